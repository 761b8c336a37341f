// Package program reads the file of the running program.
package program

import (
	"crypto/sha256"
	"io"
	"os"
	"sync"
)

// Open opens the running program. On Linux that works even if its file has been replaced since it started.
func Open() (*os.File, error) {
	if file, err := os.Open("/proc/self/exe"); err == nil {
		return file, nil
	}
	name, err := os.Executable()
	if err != nil {
		return nil, err
	}
	return os.Open(name)
}

// Hash returns the SHA-256 of the running program.
var Hash = sync.OnceValues(func() ([]byte, error) {
	file, err := Open()
	if err != nil {
		return nil, err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hash.Sum(nil), err
})
