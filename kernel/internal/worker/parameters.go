package worker

import (
	"context"
	"errors"
	"fmt"
	"go/token"
	"math"
	"reflect"
	"strconv"
	"strings"
	"time"
)

// assignment returns the statement that sets a variable to text, parsed as the
// variable's type. The text only ever becomes a literal, never code.
func (w *worker) assignment(ctx context.Context, name, text string) (string, error) {
	var variables []string
	typeName := ""
	for _, defined := range w.session.Names() {
		switch {
		case defined.Kind == "var" && defined.Name == name:
			typeName = defined.Type
		case defined.Kind == "var":
			variables = append(variables, defined.Name)
		case defined.Name == name:
			return "", usage("%s is a %s, and only a variable can be a parameter", name, defined.Kind)
		}
	}
	if typeName == "" {
		return "", usage("there is no variable %s; there are: %s", name, strings.Join(variables, ", "))
	}
	pointer, err := w.valuesOf(ctx, "&"+name)
	if err != nil {
		return "", err
	}
	value, err := literal(reflect.TypeOf(pointer[0]).Elem(), typeName, text)
	if err != nil {
		return "", usage("%s has the type %s: %v", name, typeName, err)
	}
	return name + " = " + value, nil
}

// literal returns Go code for the value of type t that text spells.
func literal(t reflect.Type, typeName, text string) (string, error) {
	if t.Kind() != reflect.Slice {
		return scalarLiteral(t, text)
	}
	items, err := splitList(text)
	if err != nil {
		return "", err
	}
	for i, item := range items {
		if items[i], err = scalarLiteral(t.Elem(), item); err != nil {
			return "", err
		}
	}
	return typeName + "{" + strings.Join(items, ", ") + "}", nil
}

func scalarLiteral(t reflect.Type, text string) (string, error) {
	var value any
	var err error
	switch word, zero := strings.TrimSpace(text), reflect.Zero(t); {
	case t.Kind() == reflect.String:
		return strconv.Quote(text), nil
	case t == reflect.TypeFor[time.Duration]():
		d, err := time.ParseDuration(word)
		return fmt.Sprintf("%d /* %v */", d, d), err
	case t.Kind() == reflect.Bool:
		value, err = strconv.ParseBool(word)
	case zero.CanInt():
		value, err = strconv.ParseInt(word, 10, t.Bits())
	case zero.CanUint():
		value, err = strconv.ParseUint(word, 10, t.Bits())
	case zero.CanFloat():
		var x float64
		if x, err = strconv.ParseFloat(word, t.Bits()); err == nil && math.IsNaN(x-x) {
			return "", fmt.Errorf("%q is not a finite number", text)
		}
		value = strconv.FormatFloat(x, 'g', -1, t.Bits())
	default:
		return "", errors.New("a parameter must be a string, a number, a bool, a time.Duration or a slice of these")
	}
	if errors.Is(err, strconv.ErrRange) {
		return "", fmt.Errorf("%q is out of its range", text)
	} else if err != nil {
		return "", fmt.Errorf("%q is not such a value", text)
	}
	return fmt.Sprint(value), nil
}

// papermillCell runs the lines of `name = value` that papermill injects. It has
// no Go translator, so the values are spelled as in Python.
func (e *execution) papermillCell(body string) error {
	for _, line := range logicalLines(body) {
		name, value, ok := strings.Cut(line, "=")
		if name, value = strings.TrimSpace(name), strings.TrimSpace(value); !ok || !token.IsIdentifier(name) {
			return usage("a line under # Parameters must be name = value, not %q", line)
		}
		if strings.HasPrefix(value, "( ") && strings.HasSuffix(value, " )") { // on a line of its own
			value = value[2 : len(value)-2]
		}
		statement, err := e.assignment(e.ctx, name, unescape(value))
		if err != nil {
			return err
		}
		if err := e.runGo(0, statement); err != nil {
			return err
		}
	}
	return nil
}
