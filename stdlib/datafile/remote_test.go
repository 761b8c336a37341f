package datafile

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/seiche-go/seiche/assimilation"
)

var published = strings.Repeat("0 0.5\n", 20000)

// serve publishes a file on a local server, with an empty cache and no data folder.
func serve(t *testing.T, handler http.HandlerFunc) (r Remote, cache string, requests *atomic.Int32) {
	requests = new(atomic.Int32)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		handler(w, r)
	}))
	t.Cleanup(server.Close)
	usual := pauses
	pauses = []time.Duration{0, 0, 0}
	t.Cleanup(func() { pauses = usual })
	cache = t.TempDir()
	t.Setenv("SEICHE_CACHE", cache)
	t.Setenv("SEICHE_DATA", "")
	t.Setenv("SEICHE_OFFLINE", "")
	return Remote{Name: "gauge.dat", URL: server.URL + "/gauge.dat", SHA256: fmt.Sprintf("%X", sha256.Sum256([]byte(published)))}, cache, requests
}

func sendFirst(n int) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Length", fmt.Sprint(len(published)))
		_, _ = io.WriteString(w, published[:n])
	}
}

func TestFetchDownloadsOnceAndMendsTheCache(t *testing.T) {
	r, cache, requests := serve(t, sendFirst(len(published)))
	var reports []assimilation.Progress
	path := must(r.Fetch(assimilation.WithProgress(t.Context(), func(p assimilation.Progress) { reports = append(reports, p) })))
	if !strings.HasPrefix(path, filepath.Join(cache, "downloads")) || string(must(os.ReadFile(path))) != published {
		t.Errorf("%s is not the file in the cache", path)
	}
	if last := reports[len(reports)-1]; len(reports) < 3 || !last.Finished || last.Fraction != 1 {
		t.Errorf("progress: %v", reports)
	}
	if again := must(r.Fetch(t.Context())); again != path || requests.Load() != 1 {
		t.Errorf("the second fetch gave %s after %d requests", again, requests.Load())
	}
	if err := os.Truncate(path, 10); err != nil {
		t.Fatal(err)
	}
	if string(must(os.ReadFile(must(r.Fetch(t.Context()))))) != published {
		t.Error("a damaged copy in the cache was kept")
	}
}

func TestFailedDownloadLeavesNothing(t *testing.T) {
	defer func(d time.Duration) { patience = d }(patience)
	for cause, handler := range map[string]http.HandlerFunc{
		"cut off after 1000 bytes": sendFirst(1000),
		"its SHA-256 is":           func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "<html>Sign in</html>") },
		"404 Not Found":            http.NotFound,
		"past the limit":           func(w http.ResponseWriter, _ *http.Request) { w.Header().Set("Content-Length", "9000000000") },
		"sent nothing":             func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() },
	} {
		t.Run(cause, func(t *testing.T) {
			if patience = time.Minute; cause == "sent nothing" {
				patience = 20 * time.Millisecond
			}
			r, cache, _ := serve(t, handler)
			_, err := r.Fetch(t.Context())
			wantError(t, err, cause, r.URL, "SEICHE_DATA", cache)
			if left := must(os.ReadDir(cache)); !errors.Is(err, ErrUnavailable) || len(left) > 0 {
				t.Errorf("error %v, and %v left in the cache", err, left)
			}
		})
	}
}

func TestDownloadRetriesAfterAPassingFault(t *testing.T) {
	defer func(d time.Duration) { patience = d }(patience)
	status := func(code int, wait string) http.HandlerFunc {
		return func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Retry-After", wait)
			w.WriteHeader(code)
		}
	}
	for name, c := range map[string]struct {
		fault            http.HandlerFunc
		faults, requests int32
		cause            string
	}{
		"busy":           {status(503, ""), 3, 4, ""},
		"cut off":        {sendFirst(1000), 1, 2, ""},
		"dropped":        {func(http.ResponseWriter, *http.Request) { panic(http.ErrAbortHandler) }, 1, 2, ""},
		"silent":         {func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() }, 1, 2, ""},
		"asks for 1 s":   {status(429, "1"), 1, 2, ""},
		"asks for a day": {status(429, "86400"), 1, 1, "429"},
		"down":           {status(502, ""), 9, 4, "4 times"},
		"not found":      {http.NotFound, 1, 1, "404"},
		"another file":   {func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "edited") }, 1, 1, "SHA-256"},
	} {
		t.Run(name, func(t *testing.T) {
			if patience = time.Minute; name == "silent" {
				patience = time.Second
			}
			var served atomic.Int32
			r, _, requests := serve(t, func(w http.ResponseWriter, r *http.Request) {
				if served.Add(1) <= c.faults {
					c.fault(w, r)
				} else {
					sendFirst(len(published))(w, r)
				}
			})
			start := time.Now()
			path, err := r.Fetch(t.Context())
			if c.cause != "" {
				wantError(t, err, c.cause)
			} else if check(t, err); string(must(os.ReadFile(path))) != published {
				t.Error("the file differs")
			}
			if requests.Load() != c.requests || name == "asks for 1 s" && time.Since(start) < time.Second {
				t.Errorf("%d requests in %v, want %d", requests.Load(), time.Since(start), c.requests)
			}
		})
	}
}

func TestStopEndsThePauseBeforeARetry(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	r, _, requests := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.WriteHeader(http.StatusServiceUnavailable)
		time.AfterFunc(50*time.Millisecond, cancel)
	})
	pauses = []time.Duration{time.Hour}
	if _, err := r.Fetch(ctx); !errors.Is(err, context.Canceled) || requests.Load() != 1 {
		t.Errorf("got %v after %d requests", err, requests.Load())
	}
}

func TestFetchPrefersTheDataFolder(t *testing.T) {
	r, _, requests := serve(t, http.NotFound)
	wrong := tempFile(t, "gauge.dat", "edited")
	t.Setenv("SEICHE_DATA", filepath.Dir(wrong))
	t.Setenv("SEICHE_OFFLINE", "1")
	_, err := r.Fetch(t.Context())
	wantError(t, err, "SEICHE_OFFLINE", wrong, "its SHA-256 is")

	right := filepath.Join(filepath.Dir(wrong), "sub", "folder", "gauge.dat")
	if err := writeFile(right, []byte(published)); err != nil {
		t.Fatal(err)
	}
	if path := must(r.Fetch(t.Context())); path != right || requests.Load() != 0 {
		t.Errorf("got %s after %d requests", path, requests.Load())
	}
}

func TestInterruptedFetchIsNotUnavailable(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	r, _, _ := serve(t, func(_ http.ResponseWriter, r *http.Request) { cancel(); <-r.Context().Done() })
	if _, err := r.Fetch(ctx); !errors.Is(err, context.Canceled) || errors.Is(err, ErrUnavailable) {
		t.Errorf("got %v", err)
	}
}

func TestFetchChecksItsRemote(t *testing.T) {
	r, _, _ := serve(t, http.NotFound)
	_, err := Remote{Name: "../x", URL: r.URL, SHA256: r.SHA256}.Fetch(t.Context())
	wantError(t, err, "plain file name")
	_, err = Remote{Name: "x", URL: r.URL}.Fetch(t.Context())
	wantError(t, err, "64 hexadecimal digits")
}

func TestTohoku(t *testing.T) {
	t.Setenv("SEICHE_OFFLINE", "1")
	t.Setenv("SEICHE_CACHE", t.TempDir())
	t.Setenv("SEICHE_DATA", sharedData(t))
	for name := range tohokuFiles {
		must(Tohoku(t.Context(), name))
	}
	_, err := Tohoku(t.Context(), "805.dat")
	wantError(t, err, `"805.dat"`, `"806.dat"`)

	path := must(Tohoku(t.Context(), "tsunami_initial_condition_336.mat"))
	h, delta := must(ReadArray(path, "h")), must(ReadArray(path, "Delta"))
	if !slices.Equal(h.Shape, []int{336, 336}) || math.Abs(slices.Max(h.Data)-8.34) > 0.005 || math.Abs(delta.At(0, 0)-4646.952) > 0.001 {
		t.Errorf("read %v and %v", h, delta)
	}
}
