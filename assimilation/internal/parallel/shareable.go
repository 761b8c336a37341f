package parallel

import "reflect"

// shareable holds the matrix types that can compute several products at once.
// It is no marker method, which a user's type would inherit by embedding.
var shareable = map[reflect.Type]bool{}

// MarkShareable records such a type. Call it from an init function.
func MarkShareable[T any]() { shareable[reflect.TypeFor[T]()] = true }

// Shareable tells whether runs that hold these matrices, which may be nil, can
// go side by side.
func Shareable(matrices ...any) bool {
	for _, m := range matrices {
		if m != nil && !shareable[reflect.TypeOf(m)] {
			return false
		}
	}
	return true
}
