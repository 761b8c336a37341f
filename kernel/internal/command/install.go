package command

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/seiche-go/seiche/kernel/internal/kernelspec"
)

func installCommand() *cobra.Command {
	cmd := kernelspecCommand("install", "Register the kernel with Jupyter", func(cmd *cobra.Command, dataDir, site string) error {
		if err := kernelspec.Install(dataDir); err != nil {
			return err
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Installed the kernelspec in %s\n", kernelspec.Dir(dataDir))
		if site == "" {
			cmd.PrintErrln("No papermill was found. Its -p needs a translator for Go: if you use papermill, install it and run\n" +
				"seiche install again, with --prefix if it is in another environment, or give papermill -l python.")
			return nil
		}
		if err := kernelspec.InstallTranslator(site); err != nil {
			cmd.PrintErrf("papermill's translator was not added (%v); give papermill -l python instead.\n", err)
			return nil
		}
		fmt.Fprintf(cmd.OutOrStdout(), "Added seiche-papermill, which papermill's -p needs, to %s\n", site)
		return nil
	})
	cmd.Long = `Register the kernel with Jupyter, under the name seiche.

If the environment has papermill, a small translator for its -p is added beside it.`
	return cmd
}

func uninstallCommand() *cobra.Command {
	return kernelspecCommand("uninstall", "Remove what install added", func(cmd *cobra.Command, dataDir, site string) error {
		switch found, err := kernelspec.Uninstall(dataDir); {
		case err != nil:
			return err
		case found:
			fmt.Fprintf(cmd.OutOrStdout(), "Removed %s\n", kernelspec.Dir(dataDir))
		default:
			fmt.Fprintf(cmd.OutOrStdout(), "There is no kernelspec in %s\n", kernelspec.Dir(dataDir))
		}
		if site == "" {
			return nil
		}
		return kernelspec.UninstallTranslator(site)
	})
}

// kernelspecCommand returns a command that acts on Jupyter's data folder, and on
// the site-packages folder of papermill if there is one.
func kernelspecCommand(name, summary string, act func(cmd *cobra.Command, dataDir, site string) error) *cobra.Command {
	var prefix string
	cmd := &cobra.Command{
		Use: name, Short: summary, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			dataDir, err := kernelspec.DataDir(prefix)
			if err != nil {
				return fmt.Errorf("finding Jupyter's folder: %w; use --prefix", err)
			}
			return act(cmd, dataDir, kernelspec.PapermillSite(prefix))
		},
	}
	cmd.Flags().StringVar(&prefix, "prefix", "", "use the virtual or conda environment in `DIR`, not the user's Jupyter folder")
	return cmd
}
