package host

const (
	intRegisters, floatRegisters = 16, 16
	// stackArguments is the distance from the saved registers to the caller's
	// arguments, past the rest of callback's frame and the caller's link.
	stackArguments = 320 - 120 + 8
)

func callback() //nolint:unused // function values point to it

func callbackAddress() uintptr
