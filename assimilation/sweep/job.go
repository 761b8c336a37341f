package sweep

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"strings"
	"sync"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/internal/parallel"
	"github.com/seiche-go/seiche/assimilation/internal/source"
	"github.com/seiche-go/seiche/assimilation/sweep/internal/snapshot"
	"github.com/seiche-go/seiche/assimilation/sweep/internal/store"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/internal/trace"
)

// settings are, with the code, all that determines a run.
type settings struct {
	Experiment twin.Experiment
	Method     assimilation.Method
}

// job is the run of one row.
type job struct {
	row int
	// Plain settings are held as bytes, under their key. The run is rebuilt from
	// those, so it is what was hashed whatever Setup changes afterwards.
	encoded []byte
	key     string
	// Other settings are held as a copy, with what is not plain about them.
	opaque   settings
	copied   *snapshot.Snapshot
	notPlain error
	// traced is nil unless the kernel has traced those. They then have a key, or else
	// notCached says why not.
	traced    *traced
	notCached error
	// observed, unless it is nil, is the experiment with its observations made.
	observed *twin.Observed
}

func newJob(row int, s settings) *job {
	if _, ok := s.Method.(Limit); ok && s.Experiment.TruthNoise == nil {
		s.Experiment.Seed = 0 // It does not depend on that.
	}
	encoded, err := registry().Encode(s)
	if err != nil {
		return &job{row: row, opaque: s, notPlain: err, notCached: err}
	}
	return &job{row: row, encoded: encoded, key: keyOf(encoded)}
}

// detach readies a job whose settings are not plain to run on this machine.
func (r *runner) detach(j *job) {
	if trace.Take == nil || r.compared == nil { // else it runs on the experiment that was observed
		j.copied = snapshot.Take(&j.opaque)
	}
	if trace.Take == nil {
		return
	}
	j.traced = &traced{Trace: trace.Take(&j.opaque, registry().Describer)}
	if r.cache == "" {
		j.notCached = nil
		return
	}
	fingerprint, err := j.traced.Fingerprint()
	if err == nil {
		err = r.compared.outdated()
	}
	if j.notCached = err; err == nil {
		j.key = keyOf(append([]byte("traced "), fingerprint...))
	}
}

func keyOf(encoded []byte) string {
	hash := sha256.New()
	hash.Write([]byte(codeVersion()))
	hash.Write(encoded)
	return hex.EncodeToString(hash.Sum(nil))
}

// codeVersion identifies the numerical code: our sources, and what they are built with.
var codeVersion = sync.OnceValue(func() string {
	sources, err := source.Fingerprint(source.Files)
	if err != nil {
		panic(err) // the files are embedded
	}
	parts := []string{sources, runtime.Version(), runtime.GOARCH}
	if build, ok := debug.ReadBuildInfo(); ok {
		for _, module := range build.Deps {
			if module.Path == "gonum.org/v1/gonum" {
				parts = append(parts, "gonum@"+module.Version)
			}
		}
		for _, setting := range build.Settings {
			if setting.Key == "GOAMD64" || setting.Key == "-tags" {
				parts = append(parts, setting.Value)
			}
		}
	}
	return strings.Join(parts, " ")
})

func (j *job) lookUp(runs store.Store) (o outcome, found bool) {
	found = runs != "" && j.key != "" && runs.Get(j.key, &o)
	return o, found
}

// outcome is how a run ended.
type outcome struct {
	Result  *record `json:"result,omitempty"`
	Failure string  `json:"failure,omitempty"`
	// Background is what a backgroundKeeper packed.
	Background []byte `json:"background,omitempty"`
	// passing marks a failure that another attempt might not meet.
	passing bool
}

// run makes the run. Any error, and any panic, becomes its outcome.
func (j *job) run(ctx context.Context) outcome {
	var keeper backgroundKeeper
	result, err := j.attempt(ctx, &keeper)
	if err == nil {
		return outcome{Result: newRecord(result), Background: keeper.packed}
	}
	_, panicked := errors.AsType[*assimilation.PanicError](err)
	stopped := ctx.Err() != nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
	return outcome{Failure: err.Error(), passing: panicked || stopped || errors.Is(err, assimilation.ErrTooLarge)}
}

func (j *job) attempt(ctx context.Context, keeper *backgroundKeeper) (_ *twin.Result, err error) {
	defer parallel.Catch(&err)
	s := j.opaque
	if j.notPlain == nil {
		if err := registry().Decode(&s, j.encoded); err != nil {
			return nil, fmt.Errorf("reading the run's settings: %w", err)
		}
	}
	var experiment interface {
		Run(context.Context, assimilation.Method) (*twin.Result, error)
		Limit(context.Context, float64) (*twin.Result, error)
	} = s.Experiment
	if j.observed != nil {
		experiment = j.observed
	}
	switch method := s.Method.(type) {
	case Limit:
		return experiment.Limit(ctx, method.Window)
	case lastBackground:
		keeper.filter = method.Filter
		return experiment.Run(ctx, keeper)
	}
	return experiment.Run(ctx, s.Method)
}
