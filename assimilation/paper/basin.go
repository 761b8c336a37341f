package paper

import (
	"math"
	"slices"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/assimilation/background"
	"github.com/seiche-go/seiche/assimilation/shallowwater"
	"github.com/seiche-go/seiche/assimilation/twin"
	"github.com/seiche-go/seiche/assimilation/variational"
)

const (
	minute = 60
	hour   = 60 * minute
	day    = 24 * hour

	sigma = 0.01
	// basinSide is the synthetic sea's number of cells each way.
	basinSide = 21
)

// physics returns the paper's sea on this grid.
func physics(nx, ny int, spacing, timeStep float64, depth []float64) shallowwater.Config {
	return shallowwater.Config{
		NX: nx, NY: ny, Spacing: spacing, TimeStep: timeStep, Depth: depth,
		Coriolis: []float64{1e-4}, Viscosity: []float64{1e-3}, Friction: []float64{1e-5},
	}
}

// basin returns the synthetic sea, 210 km square, and its initial state.
func basin(timeStep float64) (*shallowwater.Model, []float64) {
	var depth, u, v, h []float64
	for i := range basinSide {
		for j := range basinSide {
			x, y := 2*math.Pi*float64(i+1)/basinSide, 2*math.Pi*float64(j+1)/basinSide
			depth = append(depth, 100+100*(1+math.Sin(x)/2)*(1+math.Sin(y)/2))
			u, v = append(u, 0.5+math.Sin(x+y)/2), append(v, 0.5-math.Cos(x-y)/2)
			h = append(h, 2*math.Sin(x)*math.Cos(y))
		}
	}
	sea, err := shallowwater.New(physics(basinSide, basinSide, 10e3, timeStep, depth))
	if err != nil {
		panic(err) // the settings are constants
	}
	return sea, slices.Concat(u, v, h)
}

func experiment(sea *shallowwater.Model, truth []float64, start, end float64, observed assimilation.Selection) twin.Experiment {
	return twin.Experiment{
		Model: sea, Truth: truth, Start: start, End: end, TimeUnit: "s",
		Operator: observed, Noise: assimilation.Variance(sigma * sigma), Every: sea.TimeStep(), Seed: 1,
		PriorVariance: sigma * sigma / 0.001,
		Scored:        velocities(sea, 1),
	}
}

func velocities(sea *shallowwater.Model, every int) assimilation.Selection {
	return append(sea.Cells(shallowwater.U, every), sea.Cells(shallowwater.V, every)...)
}

func filter(window float64, iterations, b int) variational.Filter {
	return variational.Filter{Window: window, Iterations: iterations, Background: background.FlowDependent{Windows: b}}
}
