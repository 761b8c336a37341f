package command

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/seiche-go/seiche/kernel/internal/about"
	"github.com/seiche-go/seiche/kernel/internal/notebook"
	"github.com/seiche-go/seiche/kernel/internal/runner"
	"github.com/seiche-go/seiche/notebooks"
)

type runFlags struct {
	output, figures string
	parameters      []string
	allowErrors     bool
}

func runCommand() *cobra.Command {
	var flags runFlags
	cmd := &cobra.Command{
		Use:   "run NOTEBOOK",
		Short: "Run a notebook or a script, with no Python",
		Long: `Run the cells of an .ipynb file, or of a .go file split by lines of "// %%",
and print their text output. The exit status is 1 at the first cell that fails.

The executed notebook is written only with -o, and then also after a failure or
an interrupt. Without -o, a script's figures go to the folder NAME-figures.

If there is no such file, NOTEBOOK may name one of those built in:
  ` + strings.Join(bundledNotebooks(), "\n  "),
		Example: "  seiche run 00-tour.ipynb -p scale=quick -o tour.ipynb\n  seiche run study.go --figures plots",
		Args:    cobra.ExactArgs(1),
		RunE:    func(cmd *cobra.Command, args []string) error { return flags.run(cmd, args[0]) },
	}
	cmd.Flags().StringVarP(&flags.output, "output", "o", "", "write the executed notebook to `OUT`")
	cmd.Flags().StringArrayVarP(&flags.parameters, "parameter", "p", nil, "set a variable of the cell tagged parameters, as `name=value`")
	cmd.Flags().BoolVar(&flags.allowErrors, "allow-errors", false, "go on after a cell fails, and exit with 0")
	cmd.Flags().StringVar(&flags.figures, "figures", "", "save the figures in `DIR`")
	return cmd
}

func (f runFlags) run(cmd *cobra.Command, path string) error {
	options := runner.Options{AllowErrors: f.allowErrors, Stdin: cmd.InOrStdin(), Stdout: cmd.OutOrStdout(), Stderr: cmd.ErrOrStderr()}
	for _, text := range f.parameters {
		name, value, ok := strings.Cut(text, "=")
		if name = strings.TrimSpace(name); !ok || name == "" {
			return fmt.Errorf("-p takes name=value, not %q", text)
		}
		options.Parameters = append(options.Parameters, runner.Parameter{Name: name, Value: value})
	}
	nb, err := readNotebook(path)
	if err != nil {
		return err
	}
	if language := nb.Language(); language != "" && !strings.EqualFold(language, about.Language) {
		return fmt.Errorf("%s is a %s notebook, and Seiche runs Go", path, language)
	}
	if f.output != "" {
		if err := checkOutput(f.output); err != nil {
			return fmt.Errorf("-o %s: %w", f.output, err)
		}
	} else if f.figures == "" && notebook.IsScript(path) {
		f.figures = strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)) + "-figures"
	}
	ctx, stop := context.WithCancel(cmd.Context())
	defer stop()
	worker, err := startWorker(func(os.Signal) { stop() })
	if err != nil {
		return err
	}
	defer worker.Close()
	if err = runner.Run(ctx, nb, worker, options); errors.Is(err, runner.ErrParameter) {
		return err
	}
	return errors.Join(err, f.save(cmd, nb))
}

func (f runFlags) save(cmd *cobra.Command, nb *notebook.Notebook) error {
	if f.output != "" {
		if err := nb.Write(f.output); err != nil {
			return fmt.Errorf("-o %s: %w", f.output, err)
		}
	}
	if f.figures == "" {
		return nil
	}
	paths, err := runner.SaveFigures(nb, f.figures)
	for _, path := range paths {
		cmd.PrintErrln("Saved", path)
	}
	return err
}

func readNotebook(path string) (*notebook.Notebook, error) {
	nb, err := notebook.Read(path)
	if errors.Is(err, fs.ErrNotExist) {
		if data, missing := notebooks.Files.ReadFile(strings.TrimSuffix(path, ".ipynb") + ".ipynb"); missing == nil {
			return notebook.Parse(data)
		}
	}
	return nb, err
}

func bundledNotebooks() []string {
	names, _ := fs.Glob(notebooks.Files, "*.ipynb") // the pattern is well formed
	return names
}

// checkOutput finds out before a long run that its result could not be kept.
func checkOutput(path string) error {
	if notebook.IsScript(path) {
		return errors.New("the output is a notebook, so name it .ipynb")
	}
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return errors.New("that is not a regular file")
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	probe, err := os.CreateTemp(filepath.Dir(path), ".seiche-")
	if err != nil {
		return err
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}
