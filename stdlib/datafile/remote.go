package datafile

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// ErrUnavailable is wrapped by the error of a file that is not on this machine
// and could not be downloaded.
var ErrUnavailable = errors.New("not available")

// Remote is a published file, pinned by its checksum.
type Remote struct {
	// Name is the file's name, without a folder.
	Name string
	URL  string
	// SHA256 is the checksum of the contents, as 64 hexadecimal digits.
	SHA256 string
}

// Fetch returns the path of a copy of the file that has the right checksum.
// It looks in the folder SEICHE_DATA and its subfolders, then in the cache,
// and last downloads the file into the cache, unless SEICHE_OFFLINE is 1. The
// cache is the folder downloads in SEICHE_CACHE, or else seiche/downloads in
// the user's cache folder. A download may have 1 GiB, and is tried up to four
// times if the connection breaks or the server is busy.
func (r Remote) Fetch(ctx context.Context) (string, error) {
	r.SHA256 = strings.ToLower(r.SHA256)
	if err := r.check(); err != nil {
		return "", err
	}
	cache, err := downloadFolder()
	var notes []string
	for _, folder := range []string{os.Getenv("SEICHE_DATA"), cache} {
		path, rejected := r.search(ctx, folder)
		if path != "" {
			return path, nil
		}
		notes = append(notes, rejected...)
	}
	// The checksum in the path keeps apart different files of one name.
	path := filepath.Join(cache, r.SHA256[:16], r.Name)
	if err == nil {
		err = r.download(ctx, path)
	}
	switch {
	case err == nil:
		return path, nil
	case ctx.Err() != nil:
		return "", ctx.Err()
	}
	return "", r.unavailable(err, cache, notes)
}

func (r Remote) check() error {
	if !filepath.IsLocal(r.Name) || r.Name == "." || strings.ContainsAny(r.Name, `/\`) {
		return fmt.Errorf("the name of a remote file must be a plain file name, not %q", r.Name)
	}
	if sum, err := hex.DecodeString(r.SHA256); err != nil || len(sum) != sha256.Size {
		return fmt.Errorf("the SHA-256 of %s must be 64 hexadecimal digits, not %q", r.Name, r.SHA256)
	}
	return nil
}

func (r Remote) unavailable(cause error, cache string, notes []string) error {
	place := "a folder that the variable SEICHE_DATA names"
	if data := os.Getenv("SEICHE_DATA"); data != "" {
		place = data + " (SEICHE_DATA)"
	}
	if cache != "" {
		place += ", or in " + cache
	}
	notes = append(notes, "Get it from "+r.URL, "and put it in "+place)
	return fmt.Errorf("%s is %w: %w\n%s", r.Name, ErrUnavailable, cause, strings.Join(notes, "\n"))
}

func downloadFolder() (string, error) {
	if cache := os.Getenv("SEICHE_CACHE"); cache != "" {
		return filepath.Join(cache, "downloads"), nil
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("there is no cache folder, so set SEICHE_CACHE: %w", err)
	}
	return filepath.Join(cache, "seiche", "downloads"), nil
}

// search returns the first right copy under folder, or else what was wrong
// with each file of the same name. Folders that cannot be read are passed by.
func (r Remote) search(ctx context.Context, folder string) (found string, rejected []string) {
	if folder == "" {
		return "", nil
	}
	// The walk's only errors are those that this function returns to end it.
	_ = fs.WalkDir(os.DirFS(folder), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || entry.Name() != r.Name {
			return ctx.Err()
		}
		path := filepath.Join(folder, filepath.FromSlash(name))
		if _, err := readFile(path, func(file *io.SectionReader) (int64, error) { return r.copyVerified(io.Discard, file) }); err != nil {
			rejected = append(rejected, "Passed over "+err.Error())
			return nil
		}
		found = path
		return fs.SkipAll
	})
	return found, rejected
}

var errChecksum = errors.New("its SHA-256")

// copyVerified is io.Copy, but fails at the end unless the checksum was right.
func (r Remote) copyVerified(w io.Writer, contents io.Reader) (int64, error) {
	hash := sha256.New()
	n, err := io.Copy(io.MultiWriter(w, hash), contents)
	if sum := hex.EncodeToString(hash.Sum(nil)); err == nil && sum != r.SHA256 {
		err = fmt.Errorf("%w is %s, want %s", errChecksum, sum, r.SHA256)
	}
	return n, err
}
