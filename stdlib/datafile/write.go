package datafile

import (
	"fmt"

	"github.com/seiche-go/seiche/internal/safefile"
)

func writeFile(path string, contents []byte) error {
	return writeError(path, safefile.Write(path, contents))
}

// writeEncoded writes what encode returns, unless that fails.
func writeEncoded(path string, encode func() ([]byte, error)) error {
	contents, err := encode()
	if err != nil {
		return writeError(path, err)
	}
	return writeFile(path, contents)
}

func writeError(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}
