//go:build !(unix && (amd64 || arm64)) && !(windows && amd64)

package executable

import "errors"

func allocate(int) ([]byte, error) { return nil, errors.ErrUnsupported }

func seal([]byte) error { return errors.ErrUnsupported }

func release([]byte) {}
