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
	// observed, unless it is nil, is the experiment with its observations made.
	observed *twin.Observed
}

func newJob(row int, s settings) *job {
	if _, ok := s.Method.(Limit); ok && s.Experiment.TruthNoise == nil {
		s.Experiment.Seed = 0 // It does not depend on that.
	}
	encoded, err := registry().Encode(s)
	if err != nil {
		copied := snapshot.Take(&s)
		return &job{row: row, opaque: s, copied: copied, notPlain: err}
	}
	return &job{row: row, encoded: encoded, key: keyOf(encoded)}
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
	// passing marks a failure that another attempt might not meet.
	passing bool
}

// run makes the run. Any error, and any panic, becomes its outcome.
func (j *job) run(ctx context.Context) outcome {
	result, err := j.attempt(ctx)
	if err == nil {
		return outcome{Result: newRecord(result)}
	}
	_, panicked := errors.AsType[*assimilation.PanicError](err)
	return outcome{Failure: err.Error(), passing: panicked || ctx.Err() != nil || errors.Is(err, assimilation.ErrTooLarge)}
}

func (j *job) attempt(ctx context.Context) (_ *twin.Result, err error) {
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
	if limit, ok := s.Method.(Limit); ok {
		return experiment.Limit(ctx, limit.Window)
	}
	return experiment.Run(ctx, s.Method)
}
