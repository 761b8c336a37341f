package cell

import "go/types"

// A Name is something that a cell has declared.
type Name struct {
	Name string
	// Kind is var, const, func or type.
	Kind string
	// Type is its type, or for a type the underlying one.
	Type string
}

// Names returns what the cells have declared, sorted.
func (s *Session) Names() []Name {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	var names []Name
	for _, object := range s.scope.Declared() {
		kind, t := "var", object.Type()
		switch object.(type) {
		case *types.Const:
			kind = "const"
		case *types.Func:
			kind = "func"
		case *types.TypeName:
			kind, t = "type", t.Underlying()
		}
		names = append(names, Name{object.Name(), kind, types.TypeString(t, s.scope.Qualifier)})
	}
	return names
}
