package lower

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"reflect"
	"testing"
	"time"

	"github.com/seiche-go/seiche/kernel/internal/cell/internal/host"
)

// The standard library's own calls of os.Exit would end the process, and lose
// the session. These equivalents end only the cell.
func init() {
	fatal := func(l *log.Logger, text string) {
		_ = l.Output(2, text) // as in package log, which has nowhere to report it
		host.Quit(1)
	}
	equivalents["(*log.Logger).Fatal"] = func(l *log.Logger, v ...any) { fatal(l, fmt.Sprint(v...)) }
	equivalents["(*log.Logger).Fatalln"] = func(l *log.Logger, v ...any) { fatal(l, fmt.Sprintln(v...)) }
	equivalents["(*log.Logger).Fatalf"] = func(l *log.Logger, format string, v ...any) { fatal(l, fmt.Sprintf(format, v...)) }
	equivalents["(*flag.FlagSet).Parse"] = parseFlags
	equivalents["flag.Parse"] = func() { _ = parseFlags(flag.CommandLine, os.Args[1:]) }
	equivalents["testing.Main"] = testingMain
}

func parseFlags(set *flag.FlagSet, arguments []string) error {
	if set.ErrorHandling() != flag.ExitOnError {
		return set.Parse(arguments)
	}
	set.Init(set.Name(), flag.ContinueOnError)
	defer set.Init(set.Name(), flag.ExitOnError)
	if err := set.Parse(arguments); errors.Is(err, flag.ErrHelp) {
		host.Quit(0)
	} else if err != nil {
		host.Quit(2)
	}
	return nil
}

// testingMain calls MainStart by reflection, since any Go release may change its
// signature, and that should not stop the kernel from being built.
func testingMain(match matcher, tests []testing.InternalTest, benchmarks []testing.InternalBenchmark, examples []testing.InternalExample) {
	var arguments []reflect.Value
	for _, argument := range []any{match, tests, benchmarks, []testing.InternalFuzzTarget(nil), examples} {
		arguments = append(arguments, reflect.ValueOf(argument))
	}
	host.Quit(reflect.ValueOf(testing.MainStart).Call(arguments)[0].Interface().(*testing.M).Run())
}

// A matcher is what MainStart asks of "go test", with no profiles, coverage or fuzzing.
type matcher func(pattern, name string) (bool, error)

type corpusEntry = struct {
	Parent, Path string
	Data         []byte
	Values       []any
	Generation   int
	IsSeed       bool
}

func (m matcher) MatchString(pattern, name string) (bool, error) { return m(pattern, name) }

func (matcher) ImportPath() string                          { return "" }
func (matcher) ModulePath() string                          { return "" }
func (matcher) SetPanicOnExit0(bool)                        {}
func (matcher) StartCPUProfile(io.Writer) error             { return errors.ErrUnsupported }
func (matcher) StopCPUProfile()                             {}
func (matcher) StartTestLog(io.Writer)                      {}
func (matcher) StopTestLog() error                          { return errors.ErrUnsupported }
func (matcher) WriteProfileTo(string, io.Writer, int) error { return errors.ErrUnsupported }
func (matcher) RunFuzzWorker(func(corpusEntry) error) error { return errors.ErrUnsupported }
func (matcher) CheckCorpus([]any, []reflect.Type) error     { return nil }
func (matcher) ResetCoverage()                              {}
func (matcher) SnapshotCoverage()                           {}

func (matcher) ReadCorpus(string, []reflect.Type) ([]corpusEntry, error) {
	return nil, errors.ErrUnsupported
}

func (matcher) CoordinateFuzzing(time.Duration, int64, time.Duration, int64, int, []corpusEntry, []reflect.Type, string, string) error {
	return errors.ErrUnsupported
}

func (matcher) InitRuntimeCoverage() (string, func(string, string) (string, error), func() float64) {
	return "", nil, nil
}
