//go:build !linux

package supervisor

func newCapture() (*capture, error) { return newPlainCapture() }
