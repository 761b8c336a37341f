package worker

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/seiche-go/seiche/kernel/internal/magic"
)

const (
	defaultRuns = 7
	maxRuns     = 1000
	// runLength is the least time that the loops of one run should take.
	runLength = 100 * time.Millisecond
)

// argsOffset is where in the cell the last n bytes of a magic's line start.
func (e *execution) argsOffset(part magic.Part, args string) int {
	return part.Start + strings.LastIndex(e.source[part.Start:part.End], args)
}

func (e *execution) timeLine(part magic.Part) error {
	return e.timed(func() error {
		if command, ok := strings.CutPrefix(part.Args, "!"); ok && !e.isNegation(command) {
			return e.shell(command)
		}
		return e.runGo(e.argsOffset(part, part.Args), part.Args)
	})
}

func (e *execution) timeCell(part magic.Part) error {
	if part.Args != "" {
		return usage("%%%%time takes nothing on its own line; use %%time for one line")
	}
	return e.timed(func() error { return e.runFrom(part.End - len(part.Body)) })
}

func (e *execution) timed(run func() error) error {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	start, startCPU := time.Now(), cpuTime()
	if err := run(); err != nil {
		return err
	}
	wall, cpu := time.Since(start), cpuTime()-startCPU
	runtime.ReadMemStats(&after)
	e.printf("Wall time: %s, CPU time: %s, allocated: %.1f MB\n",
		seconds(wall.Seconds()), seconds(cpu.Seconds()), float64(after.TotalAlloc-before.TotalAlloc)/1e6)
	return nil
}

var timeitOption = regexp.MustCompile(`^-([nr]) ?(\d+)(\s+|$)`)

func (e *execution) timeit(part magic.Part) error {
	options, code := map[string]int{}, part.Args
	for option := timeitOption.FindStringSubmatch(code); option != nil; option = timeitOption.FindStringSubmatch(code) {
		n, err := strconv.Atoi(option[2])
		if err != nil || n < 1 || option[1] == "r" && n > maxRuns {
			return usage("-n must be at least 1, and -r from 1 to %d", maxRuns)
		}
		options[option[1]], code = n, code[len(option[0]):]
	}
	offset := e.argsOffset(part, code)
	if part.Kind == magic.Cell {
		if code != "" {
			return usage("%%%%timeit takes only -n and -r on its own line, not %q", code)
		}
		offset, code = part.End-len(part.Body), part.Body
	}
	if strings.TrimSpace(code) == "" {
		return usage("%s has no code to time", fullName(part))
	}
	program, err := e.session.CompilePrivate(e.count, e.inPlace(offset, code))
	if err != nil {
		return err
	}
	loop := func(n int) (time.Duration, error) {
		start := time.Now()
		err := program.Repeat(e.ctx, n)
		return time.Since(start), err
	}
	loops := options["n"]
	if loops == 0 {
		if loops, err = calibrate(loop); err != nil {
			return err
		}
	}
	times := make([]float64, cmp.Or(options["r"], defaultRuns))
	for i := range times {
		elapsed, err := loop(loops)
		if err != nil {
			return err
		}
		times[i] = elapsed.Seconds() / float64(loops)
	}
	mean, deviation := stat.PopMeanStdDev(times, nil)
	e.printf("%s ± %s per loop (mean ± std. dev. of %s, %s each; best %s)\n",
		seconds(mean), seconds(deviation), plural(len(times), "run"), plural(loops, "loop"), seconds(slices.Min(times)))
	return nil
}

// calibrate returns the first of 1, 2, 5, 10, 20… loops that takes long enough.
func calibrate(loop func(n int) (time.Duration, error)) (int, error) {
	for scale := 1; ; scale *= 10 {
		for _, n := range []int{scale, 2 * scale, 5 * scale} {
			if elapsed, err := loop(n); err != nil || elapsed >= runLength || n >= 1e9 {
				return n, err
			}
		}
	}
}

// seconds gives three digits in the unit that suits.
func seconds(s float64) string {
	units := []string{"s", "ms", "µs", "ns"}
	for len(units) > 1 && s < 0.9995 {
		s, units = s*1000, units[1:]
	}
	if s >= 999.5 || s < 0.001 {
		return fmt.Sprintf("%.0f %s", math.Round(s), units[0])
	}
	return fmt.Sprintf("%.3g %s", s, units[0])
}

func plural(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
