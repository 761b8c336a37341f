package sweep

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/seiche-go/seiche/assimilation/sweep/internal/store"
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

// CacheUsage returns what the cache holds.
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

func countRuns(n int) string {
	if n == 1 {
		return "1 run"
	}
	return fmt.Sprint(n, " runs")
}
