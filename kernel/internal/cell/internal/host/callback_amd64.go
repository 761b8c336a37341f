package host

const (
	intRegisters, floatRegisters = 9, 15
	// stackArguments is the distance from the saved registers to the caller's
	// arguments, past callback's frame pointer and return address.
	stackArguments = 192 + 16
)

func callback() //nolint:unused // function values point to it

func callbackAddress() uintptr
