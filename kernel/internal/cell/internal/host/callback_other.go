//go:build !amd64 && !arm64

package host

const intRegisters, floatRegisters, stackArguments = 0, 0, 0

func callbackAddress() uintptr { return 0 }
