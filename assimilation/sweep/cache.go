package sweep

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"time"

	"github.com/seiche-go/seiche/assimilation/sweep/internal/store"
)

const (
	limitVariable = "SEICHE_CACHE_MB"
	defaultLimit  = 2000e6
	// trimEvery is how long a sweep may leave the cache past its limit.
	trimEvery = 30 * time.Second
)

// Usage is an amount of cached runs.
type Usage struct {
	// Dir is the cache: the folder runs in SEICHE_CACHE, or else seiche/runs
	// in the user's cache folder.
	Dir   string
	Runs  int
	Bytes int64
}

// String describes the usage in one line.
func (u Usage) String() string {
	return fmt.Sprintf("%s, %.1f MB in %s", countRuns(u.Runs), float64(u.Bytes)/1e6, u.Dir)
}

// CacheUsage returns what the cache holds. Sweeps keep that within 2,000 MB, or
// SEICHE_CACHE_MB if it is set, by dropping the runs that were used longest ago.
func CacheUsage() (Usage, error) { return visitCache(store.Store.Usage) }

// ClearCache empties the cache, and returns what it held. It removes no file
// that a sweep did not write.
func ClearCache() (Usage, error) { return visitCache(store.Store.Clear) }

func visitCache(visit func(store.Store) (int, int64, error)) (Usage, error) {
	cache, err := openCache()
	if err != nil {
		return Usage{}, err
	}
	runs, bytes, err := visit(cache)
	return Usage{Dir: string(cache), Runs: runs, Bytes: bytes}, err
}

func openCache() (store.Store, error) {
	if cache := os.Getenv("SEICHE_CACHE"); cache != "" {
		return store.Store(filepath.Join(cache, "runs")), nil
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("there is no cache folder, so set SEICHE_CACHE: %w", err)
	}
	return store.Store(filepath.Join(cache, "seiche", "runs")), nil
}

// CacheLimit returns the most bytes that the cached runs may take: 2,000 MB, or
// SEICHE_CACHE_MB if it is set.
func CacheLimit() (int64, error) {
	text := os.Getenv(limitVariable)
	if text == "" {
		return defaultLimit, nil
	}
	megabytes, err := strconv.ParseFloat(text, 64)
	if err != nil || !(megabytes > 0) {
		return 0, fmt.Errorf("%s is %q: it must be a positive number of megabytes", limitVariable, text)
	}
	return int64(min(megabytes, 1e12) * 1e6), nil
}

func countRuns(n int) string {
	if n == 1 {
		return "1 run"
	}
	return fmt.Sprint(n, " runs")
}
