package cell

import (
	"errors"
	"fmt"
	"go/types"
	"reflect"
	"strconv"
	"strings"
	"time"
)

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

// SetParameter sets a variable to text, read as the variable's type: a string
// as it stands, a bool, a number, a time.Duration, or a slice of one of them
// separated by commas.
func (s *Session) SetParameter(name, text string) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	object := s.scope.Lookup(name)
	v, ok := object.(*types.Var)
	switch {
	case object == nil || v == s.scope.Context():
		return fmt.Errorf("there is no variable %s", name)
	case !ok:
		return fmt.Errorf("%s is not a variable", name)
	}
	value, err := s.parse(v.Type(), text)
	if err != nil {
		return fmt.Errorf("%s has type %s: %w", name, types.TypeString(v.Type(), s.scope.Qualifier), err)
	}
	reflect.NewAt(value.Type(), s.linker.Variable(v).Addr().UnsafePointer()).Elem().Set(value)
	return nil
}

// parse returns a value that is laid out as one of type t.
func (s *Session) parse(t types.Type, text string) (reflect.Value, error) {
	slice, ok := t.Underlying().(*types.Slice)
	if !ok {
		return s.parseScalar(t, text)
	}
	list := reflect.Zero(reflect.SliceOf(s.linker.Shape(slice.Elem())))
	if strings.TrimSpace(text) == "" {
		return list, nil
	}
	for item := range strings.SplitSeq(text, ",") {
		value, err := s.parseScalar(slice.Elem(), strings.TrimSpace(item))
		if err != nil {
			return list, err
		}
		list = reflect.Append(list, value)
	}
	return list, nil
}

func (s *Session) parseScalar(t types.Type, text string) (reflect.Value, error) {
	v := reflect.New(s.linker.Shape(t)).Elem()
	var err error
	switch trimmed := strings.TrimSpace(text); {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case t.String() == "time.Duration":
		err = set(time.ParseDuration(trimmed))(v)
	case v.Kind() == reflect.Bool:
		err = set(strconv.ParseBool(trimmed))(v)
	case v.CanInt():
		err = set(strconv.ParseInt(trimmed, base(trimmed), v.Type().Bits()))(v)
	case v.CanUint():
		err = set(strconv.ParseUint(trimmed, base(trimmed), v.Type().Bits()))(v)
	case v.CanFloat():
		err = set(strconv.ParseFloat(trimmed, v.Type().Bits()))(v)
	case v.CanComplex():
		err = set(strconv.ParseComplex(trimmed, v.Type().Bits()))(v)
	default:
		return v, errors.New("only strings, bools, numbers, durations and slices of them can be set")
	}
	if errors.Is(err, strconv.ErrRange) {
		return v, fmt.Errorf("%q is out of its range", text)
	} else if err != nil {
		return v, fmt.Errorf("%q is not a value of that type", text)
	}
	return v, nil
}

// base allows Go's prefixes, but reads 010 as ten, as a job array's index would mean it.
func base(text string) int {
	if strings.ContainsAny(text, "xXoObB_") {
		return 0
	}
	return 10
}

func set[T any](value T, err error) func(reflect.Value) error {
	return func(dst reflect.Value) error {
		dst.Set(reflect.ValueOf(value).Convert(dst.Type()))
		return err
	}
}
