package cell_test

import "testing"

// TestWithCompiledCode hands a cell's types and functions to the bundled packages.
func TestWithCompiledCode(t *testing.T) {
	runScripts(t, map[string][]step{
		"matrix": {
			{`type ramp struct{ n int }
func (r ramp) Dims() (int, int) { return r.n, r.n }
func (r ramp) At(i, j int) float64 { return float64(i + 2*j) }
func (r ramp) T() mat.Matrix { return mat.Transpose{Matrix: r} }
var product mat.Dense
product.Mul(ramp{2}, ramp{2}.T())
product.RawMatrix().Data`, "= [4 6 6 10]"},
		},
		"embedded compiled type": {
			{"type labelled struct { *mat.Dense; name string }\nm := labelled{mat.NewDense(1, 2, []float64{3, 4}), \"m\"}\nmat.Norm(m, 2)", "= 5"},
			{"type own mat.Dense\no := (*own)(m.Dense)\ncopied := *o\nruntime.GC()\n(*mat.Dense)(&copied).At(0, 1)", "= 4"},
			{"type log struct{ bytes.Buffer }\nvar l log\nfmt.Fprint(&l, 12)\n&l", "= 12"},
		},
		"unexported compiled types": {
			{"binary.LittleEndian.Uint16([]byte{1, 1})", "= 257"},
			{"var order binary.ByteOrder = binary.BigEndian\nf := order.Uint16\nf([]byte{1, 0})", "= 256"},
			{"type node struct{ *ast.Ident }\nvar e ast.Expr = node{ast.NewIdent(\"x\")}\ne.Pos().IsValid()", "= false"},
		},
		"model": {
			{`type halving struct{ assimilation.Model }
inner := must(ode.New(ode.System{Variables: 1, TimeStep: 1, Tendency: func(dxdt, x, p []float64, t float64) { dxdt[0] = 2 }}))
x := []float64{1}
check(assimilation.Forecast(ctx, halving{inner}, x, 0, 3))
math.Round(x[0])`, "= 7"},
		},
		"panic on a goroutine of gonum": {
			{"kept := 1\noptimize.Minimize(optimize.Problem{Func: func(x []float64) float64 { return x[3] }}, []float64{0}, nil, nil)",
				"Panic: runtime error: index out of range [3] with length 1"},
			{"kept", "= 1"},
		},
		"method names outside ASCII": {
			{`type S struct{}
func (S) Δ() int { return 1 }
func (S) δ() int { return 2 }
func (S) zeta() int { return 3 }
func (S) String() string { return "s" }
var i interface { δ() int; Δ() int; zeta() int } = S{}
fmt.Sprint(i.Δ(), i.δ(), i.zeta(), i, reflect.TypeOf(i).Method(1).Name)`, "= 1 2 3 sΔ"},
		},
		"variables of packages": {
			{"saved := os.Args\nos.Args = []string{\"a\"}\nn := len(os.Args)\nos.Args = saved\nn", "= 1"},
			{"old := log.Writer()\nlog.SetOutput(io.Discard)\nlog.Fatalf(\"%d\", 1)", "Exit: exit status 1"},
			{"log.SetOutput(old)", ""},
		},
	})
}
