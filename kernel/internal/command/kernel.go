package command

import (
	"context"
	"errors"
	"log"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/seiche-go/seiche/kernel/internal/about"
	"github.com/seiche-go/seiche/kernel/internal/server"
	"github.com/seiche-go/seiche/kernel/internal/supervisor"
	"github.com/seiche-go/seiche/kernel/internal/wire"
)

func kernelCommand() *cobra.Command {
	var file string
	cmd := &cobra.Command{
		Use:                   "kernel -f FILE",
		Short:                 "Run the kernel; this is what Jupyter starts",
		DisableFlagsInUseLine: true,
		// Some front ends add arguments of their own.
		FParseErrWhitelist: cobra.FParseErrWhitelist{UnknownFlags: true},
		Args: func(*cobra.Command, []string) error {
			if file == "" {
				return errors.New("-f must name Jupyter's connection file")
			}
			return nil
		},
		RunE: func(cmd *cobra.Command, _ []string) error { return serve(cmd.Context(), file) },
	}
	cmd.Flags().StringVarP(&file, "connection-file", "f", "", "Jupyter's connection `FILE`")
	return cmd
}

func serve(ctx context.Context, file string) error {
	log.SetPrefix(about.Name + ": ")
	connection, err := wire.ReadConnection(file)
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	worker, err := startWorker(func(sig os.Signal) {
		if sig != os.Interrupt {
			stop()
		}
	})
	if err != nil {
		return err
	}
	defer worker.Close()
	if os.Getenv("JPY_PARENT_PID") != "" {
		go whenOrphaned(stop)
	}
	return server.Serve(ctx, connection, worker)
}

// startWorker starts a supervised worker whose cell any signal to this process
// interrupts, after onSignal has seen it.
func startWorker(onSignal func(os.Signal)) (*supervisor.Supervisor, error) {
	signals := make(chan os.Signal, 2)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	// With this, a write to a closed pipe fails and does not end the process.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)
	worker, err := supervisor.New()
	if err != nil {
		return nil, err
	}
	go func() {
		for sig := range signals {
			onSignal(sig)
			if worker.Interrupt(); sig != os.Interrupt {
				worker.Close() // nobody is there to ask twice
			}
		}
	}()
	return worker, nil
}

// whenOrphaned calls stop once the Jupyter that started the kernel has died.
func whenOrphaned(stop func()) {
	for parent := os.Getppid(); os.Getppid() == parent; {
		time.Sleep(time.Second)
	}
	stop()
}
