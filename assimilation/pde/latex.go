package pde

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/seiche-go/seiche/assimilation/internal/stencil"
)

// LaTeX returns the equations typeset, between $$ and $$.
func (m *Model) LaTeX() string {
	lines := make([]string, len(m.statements))
	for k, s := range m.statements {
		left := symbol(s.Name)
		if s.Rate {
			left = `\frac{\partial ` + left + `}{\partial t}`
		}
		lines[k] = left + " &= " + typeset(s.Value, sumLevel)
	}
	return "$$\\begin{aligned}\n" + strings.Join(lines, " \\\\\n") + "\n\\end{aligned}$$"
}

// level is how tightly the parts of a formula hold together.
type level int

const (
	sumLevel level = iota
	productLevel
	// fractionLevel is that of fractions, powers and derivatives, which need
	// brackets only under a power or a derivative.
	fractionLevel
	atomLevel
)

// typeset returns e, in brackets unless it holds together at least so tightly.
func typeset(e *stencil.Expression, least level) string {
	text, own := formula(e)
	if own < least {
		return brackets(text)
	}
	return text
}

func brackets(text string) string { return `\left(` + text + `\right)` }

func formula(e *stencil.Expression) (string, level) {
	x := e.Arguments
	switch {
	case e.Kind == stencil.Number:
		return number(e.Value)
	case e.Kind == stencil.Name:
		return symbol(e.Text), atomLevel
	case e.Text == "^" || e.Text == "pow":
		return typeset(x[0], atomLevel) + "^{" + typeset(x[1], sumLevel) + "}", fractionLevel
	case e.Kind == stencil.Call:
		return call(e.Text, x)
	case len(x) == 1:
		return "-" + typeset(x[0], productLevel), sumLevel
	case e.Text == "+" || e.Text == "-":
		return typeset(x[0], sumLevel) + " " + e.Text + " " + typeset(x[1], productLevel), sumLevel
	case e.Text == "/":
		above, own := formula(x[0])
		sign := ""
		if own == sumLevel && !isSum(x[0]) {
			sign, above = "-", above[1:]
		} else {
			own = fractionLevel
		}
		return sign + `\frac{` + above + "}{" + typeset(x[1], sumLevel) + "}", own
	}
	left, own := formula(x[0])
	if isSum(x[0]) {
		left, own = brackets(left), productLevel
	}
	right, between := typeset(x[1], productLevel), `\,`
	if strings.ContainsAny(right[:1], "0123456789") || x[1].Text == "/" {
		between = ` \cdot `
	}
	return left + between + right, min(own, productLevel)
}

// isSum tells a sum from the other formulas of its level, which are products and
// fractions that start with a sign.
func isSum(e *stencil.Expression) bool {
	return len(e.Arguments) == 2 && (e.Text == "+" || e.Text == "-")
}

func call(function string, x []*stencil.Expression) (string, level) {
	switch function {
	case "dx", "dy":
		return `\frac{\partial ` + typeset(x[0], atomLevel) + `}{\partial ` + function[1:] + "}", fractionLevel
	case "lap":
		return `\nabla^2 ` + typeset(x[0], atomLevel), fractionLevel
	case "sqrt":
		return `\sqrt{` + typeset(x[0], sumLevel) + "}", atomLevel
	case "abs":
		return `\left|` + typeset(x[0], sumLevel) + `\right|`, atomLevel
	}
	arguments := make([]string, len(x))
	for k, e := range x {
		arguments[k] = typeset(e, sumLevel)
	}
	return `\operatorname{` + function + "}" + brackets(strings.Join(arguments, ", ")), atomLevel
}

func number(value float64) (string, level) {
	digits, exponent, scientific := strings.Cut(strconv.FormatFloat(value, 'g', -1, 64), "e")
	if !scientific {
		return digits, atomLevel
	}
	power, _ := strconv.Atoi(exponent)
	if digits == "1" {
		return fmt.Sprintf("10^{%d}", power), fractionLevel
	}
	return fmt.Sprintf(`%s \times 10^{%d}`, digits, power), productLevel
}

var greek = strings.Fields(`alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi omega
	Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega`)

// symbol typesets a name. What follows an underscore, or else any last digits, is a subscript.
func symbol(name string) string {
	stem, index, _ := strings.Cut(name, "_")
	if stem == name {
		stem = strings.TrimRight(name, "0123456789")
		index = name[len(stem):]
	}
	word := func(text string) string {
		switch {
		case slices.Contains(greek, text):
			return `{\` + text + "}"
		case len([]rune(text)) == 1 && text != "_":
			return text
		}
		return `\mathrm{` + strings.ReplaceAll(text, "_", `\_`) + "}"
	}
	if stem == "" || index == "" {
		return word(name)
	}
	return word(stem) + "_{" + word(index) + "}"
}
