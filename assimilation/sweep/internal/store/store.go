// Package store keeps JSON values in a folder, one file for each key. Any
// number of processes may share it: a file appears whole or not at all, and
// one that fails its checksum counts as missing.
package store

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/seiche-go/seiche/internal/safefile"
)

const (
	format  = "seiche-run"
	version = 1
	// maxEntry is the size of the largest file that is read or written.
	maxEntry = 1 << 30
)

// ownName matches entries, and what a killed writer leaves of them.
var ownName = regexp.MustCompile(`^(?:[0-9a-f]{64}\.json|(\.tmp-)[0-9a-f]{64}\.json\d+)$`)

// Store is the path of the folder. A key is 64 hexadecimal digits.
type Store string

type entry struct {
	Format  string          `json:"format"`
	Version int             `json:"version"`
	SHA256  string          `json:"sha256"`
	Run     json.RawMessage `json:"run"`
}

// checksum covers the key, so that an entry under another's name is not served.
func checksum(key string, value []byte) string {
	sum := sha256.Sum256(append([]byte(key), value...))
	return hex.EncodeToString(sum[:])
}

func (s Store) path(key string) string { return filepath.Join(string(s), key+".json") }

// Get fills what value points to from the entry of key, if there is a sound one,
// and marks that as used.
func (s Store) Get(key string, value any) bool {
	file, err := os.Open(s.path(key))
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }()
	var e entry
	sound := json.NewDecoder(io.LimitReader(file, maxEntry)).Decode(&e) == nil &&
		e.Format == format && e.Version == version && e.SHA256 == checksum(key, e.Run) &&
		json.Unmarshal(e.Run, value) == nil
	if sound {
		s.touch(key)
	}
	return sound
}

// Put stores value under key.
func (s Store) Put(key string, value any) error {
	run, err := json.Marshal(value)
	if err != nil {
		return err
	}
	data, err := json.Marshal(entry{Format: format, Version: version, SHA256: checksum(key, run), Run: run})
	if err != nil {
		return err
	}
	if len(data) >= maxEntry {
		return errors.New("the result is past the limit of 1 GiB")
	}
	defer s.touch(key) // The file system's own clock is coarser, and may be another machine's.
	return safefile.Write(s.path(key), append(data, '\n'))
}

// touch records the use of an entry as its time of change. A store that is read-only still serves.
func (s Store) touch(key string) { _ = os.Chtimes(s.path(key), time.Time{}, time.Now()) }

// Trim removes the entries that were used longest ago, until the rest take at most
// limit bytes. It returns when the last that it removed was used, or the zero time.
func (s Store) Trim(limit int64) (newest time.Time) {
	var files []fs.FileInfo
	_, size, _ := s.visit(func(info fs.FileInfo) error {
		// A writer may be at work on a fresh temporary file.
		if !strings.HasPrefix(info.Name(), ".") || time.Since(info.ModTime()) > time.Hour {
			files = append(files, info)
		}
		return nil
	})
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	for _, info := range files {
		if size <= limit {
			break
		}
		if err := s.remove(info); err == nil || errors.Is(err, fs.ErrNotExist) {
			size, newest = size-info.Size(), info.ModTime()
		}
	}
	return newest
}

func (s Store) remove(info fs.FileInfo) error {
	return os.Remove(filepath.Join(string(s), info.Name()))
}

// Usage returns the number of entries, and the bytes that the store takes.
func (s Store) Usage() (entries int, size int64, err error) {
	return s.visit(func(fs.FileInfo) error { return nil })
}

// Clear removes the store's own files and no others. It returns what they took.
func (s Store) Clear() (entries int, size int64, err error) { return s.visit(s.remove) }

func (s Store) visit(do func(fs.FileInfo) error) (entries int, size int64, err error) {
	files, err := os.ReadDir(string(s))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return 0, 0, err
	}
	for _, file := range files {
		match := ownName.FindStringSubmatch(file.Name())
		if match == nil {
			continue
		}
		info, err := file.Info()
		if err == nil {
			err = do(info)
		}
		if errors.Is(err, fs.ErrNotExist) {
			continue // another process was quicker
		} else if err != nil {
			return entries, size, err
		}
		if size += info.Size(); match[1] == "" {
			entries++
		}
	}
	return entries, size, nil
}
