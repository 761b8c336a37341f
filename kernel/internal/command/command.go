// Package command is the command line of seiche.
package command

import (
	"errors"
	"fmt"
	"log"
	"os"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/seiche-go/seiche/assimilation/sweep"
	"github.com/seiche-go/seiche/docs"
	"github.com/seiche-go/seiche/kernel/internal/about"
	"github.com/seiche-go/seiche/kernel/internal/lab"
	"github.com/seiche-go/seiche/kernel/internal/link"
	"github.com/seiche-go/seiche/kernel/internal/runner"
	"github.com/seiche-go/seiche/kernel/internal/worker"
	"github.com/seiche-go/seiche/notebooks"
)

// Exit statuses.
const (
	exitFailed      = 1
	exitUsage       = 2
	exitInterrupted = 130
)

// Run carries out a command line, and returns the exit status.
func Run(args []string) int {
	started := false
	root := &cobra.Command{
		Use:   about.Name,
		Short: "A Go kernel for Jupyter, with data assimilation built in",
		Long: `Seiche is a Go kernel for Jupyter, with data assimilation built in.
Start with "seiche lab", or without Python with "seiche run".

Environment:
  SEICHE_DATA      a folder searched, with its subfolders, before any download
  SEICHE_CACHE     where downloads and finished runs are kept
  SEICHE_CACHE_MB  the most megabytes of finished runs to keep
  SEICHE_OFFLINE   if set, nothing is downloaded for a notebook`,
		Version:          fmt.Sprintf("%s (%s, %s/%s)", about.Version, runtime.Version(), runtime.GOOS, runtime.GOARCH),
		SilenceErrors:    true,
		SilenceUsage:     true,
		PersistentPreRun: func(*cobra.Command, []string) { started = true },
	}
	root.AddCommand(labCommand(), runCommand(), installCommand(), uninstallCommand(), kernelCommand(), cacheCommand(),
		&cobra.Command{Use: link.WorkerCommand, Hidden: true, RunE: func(*cobra.Command, []string) error { return worker.Main() }})
	root.SetArgs(args)
	cmd, err := root.ExecuteC()
	if err == nil {
		return 0
	}
	log.New(os.Stderr, about.Name+": ", 0).Print(err)
	switch {
	case !started:
		fmt.Fprintf(os.Stderr, "Usage: %s\nSee %q.\n", cmd.UseLine(), cmd.CommandPath()+" --help")
		return exitUsage
	case errors.Is(err, runner.ErrInterrupted):
		return exitInterrupted
	}
	return exitFailed
}

func labCommand() *cobra.Command {
	split := func(cmd *cobra.Command, args []string) (own, jupyter []string) {
		if dash := cmd.ArgsLenAtDash(); dash >= 0 {
			return args[:dash], args[dash:]
		}
		return args, nil
	}
	return &cobra.Command{
		Use:   "lab [DIR] [-- JUPYTERLAB-FLAG...]",
		Short: "Open JupyterLab on the notebooks, with the kernel ready",
		Long: `Open JupyterLab on DIR, with the kernel ready.

If DIR is new or empty, the notebooks are copied into it, and the manual into
DIR/docs. The default is the notebooks folder of a clone, and elsewhere
./seiche-notebooks. If JupyterLab is not on PATH, it is installed in a private
virtual environment. The extension that draws sliders is installed if missing.`,
		Example:               "  seiche lab\n  seiche lab work -- --no-browser --port=8900",
		DisableFlagsInUseLine: true,
		Args: func(cmd *cobra.Command, args []string) error {
			own, _ := split(cmd, args)
			return cobra.MaximumNArgs(1)(cmd, own)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			own, flags := split(cmd, args)
			dir := ""
			if len(own) > 0 {
				dir = own[0]
			}
			return lab.Open(dir, notebooks.Files, docs.Files, flags, cmd.ErrOrStderr())
		},
	}
}

func cacheCommand() *cobra.Command {
	cache := &cobra.Command{
		Use: "cache", Short: "Show the size and the limit of the cache of finished runs, or clear it", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			usage, err := sweep.CacheUsage()
			if err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), usage)
			limit, err := sweep.CacheLimit()
			if err == nil {
				fmt.Fprintf(cmd.OutOrStdout(), "The limit is %g MB, which SEICHE_CACHE_MB changes.\n", float64(limit)/1e6)
			}
			return err
		},
	}
	cache.AddCommand(&cobra.Command{
		Use: "clear", Short: "Remove the cached runs; downloads are kept", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			usage, err := sweep.ClearCache()
			if err == nil {
				fmt.Fprintln(cmd.OutOrStdout(), "Removed", usage)
			}
			return err
		},
	})
	return cache
}
