package sweep

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/lorenz"
)

// zeros finds the runs in which an axis's 0 went into a model's field where 0
// means the default, so that the row is not what its point says.
type zeros struct {
	// varied holds the fields that some run sets, and left the rows that leave each at 0.
	varied map[string]bool
	left   map[int][]string
}

func (z *zeros) add(row int, point Point, models ...assimilation.Model) {
	if z.varied == nil {
		z.varied, z.left = map[string]bool{}, map[int][]string{}
	}
	for _, model := range models {
		v := reflect.Indirect(reflect.ValueOf(model))
		if !v.IsValid() {
			continue
		}
		for _, name := range defaulted[v.Type()] {
			field, value := v.Type().Name()+"."+name, v.FieldByName(name).Float()
			onAxis := slices.ContainsFunc(point.values, func(cell any) bool {
				x, numeric := asFloat(cell)
				return numeric && x == value
			})
			if onAxis && value != 0 {
				z.varied[field] = true
			} else if onAxis && !slices.Contains(z.left[row], field) {
				z.left[row] = append(z.left[row], field)
			}
		}
	}
}

// defaulted lists the parameters of models for which 0 is a value worth trying.
var defaulted = map[reflect.Type][]string{
	reflect.TypeFor[lorenz.Model63]():    {"Sigma", "Rho", "Beta"},
	reflect.TypeFor[lorenz.Model96]():    {"Forcing"},
	reflect.TypeFor[lorenz.TwoScale96](): {"Forcing", "Coupling"},
}

func (z *zeros) warn(rows []Row) {
	for row, fields := range z.left {
		for _, field := range fields {
			if r := rows[row].Result; r != nil && z.varied[field] {
				r.Warnings = append(slices.Clip(r.Warnings), fmt.Sprintf("%s is 0, which means its default and not zero: write lorenz.Exactly(value).", field))
			}
		}
	}
}
