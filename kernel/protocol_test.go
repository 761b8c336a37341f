//go:build unix

package kernel_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
)

func TestOutputKeepsItsOrder(t *testing.T) {
	c := newClient(t)
	equal(t, c.run("fmt.Print(1)\ndisplay.Show(2)\n!printf 3\nsyscall.Write(1, []byte{'4'})\n"+
		"var slot display.Slot\nslot.Show(5)\nslot.Show(6)\ndisplay.Clear()\n3 + 4"),
		"1[display_data 2]34[display_data 5][update_display_data 6][clear_output <nil>][execute_result 7]")
	if runtime.GOOS == "linux" {
		equal(t, c.run(`for range 200 { fmt.Print("o"); fmt.Fprint(os.Stderr, "e") }`), strings.Repeat("o[stderr e]", 200))
	}
	shown := c.run(`for i := range 30000 { fmt.Printf("%100d\n", i) }` + "\n42")
	contains(t, shown[1<<20:], "Output is cut", "29999\n", "[execute_result 42]")
	contains(t, c.run(`display.Bundle{Data: map[string]any{"text/html": 1}}`), "cannot show a int as text/html")
}

func TestSilentCellsAndUserExpressions(t *testing.T) {
	c := newClient(t)
	shown, reply := c.end(c.send(c.shell, "execute_request", object{
		"code": "x := 6\nfmt.Println(x)\nx", "silent": true, "user_expressions": object{"good": "x * 7", "bad": "y"},
	}))
	equal(t, shown, "")
	equal(t, reply["execution_count"], 0.0)
	values := reply["user_expressions"].(object)
	equal(t, fmt.Sprint(values["good"]), "map[data:map[text/plain:42] metadata:map[] status:ok]")
	contains(t, fmt.Sprint(values["bad"]), "status:error", "undefined: y")
	_, reply = c.end(c.begin("x"))
	equal(t, reply["execution_count"], 1.0)
}

func TestAFailureAbortsOnlyWhatWasQueued(t *testing.T) {
	c := newClient(t)
	c.run("x := 1")
	failing := c.send(c.shell, "execute_request", object{"code": "fmt.Print(\"in\")\n<-ctx.Done()"})
	queued := c.begin("x = 2")
	c.watch(failing, "in")
	c.interrupt()
	_, reply := c.end(failing)
	equal(t, reply["status"], "error")
	_, reply = c.end(queued)
	equal(t, fmt.Sprint(reply), "map[status:aborted]") // and no execution count
	equal(t, c.run("x"), "[execute_result 1]")
}

func TestACellReadsStandardInput(t *testing.T) {
	c := newClient(t)
	const code = "var n int\nfmt.Print(\"n? \")\n_, err := fmt.Scanln(&n)\nfmt.Print(n, err)"
	equal(t, c.run(code), "n? 0 EOF") // this client did not allow input
	prompt := func() []byte {
		request := c.send(c.shell, "execute_request", object{"code": code, "allow_stdin": true})
		c.watch(request, "n? ")
		msg, _ := c.receive(c.stdin)
		equal(t, msg.Type, "input_request")
		return request
	}
	request := prompt()
	c.interrupt()
	_, reply := c.end(request)
	equal(t, reply["ename"], "Interrupted")
	request = prompt()
	c.send(c.stdin, "input_reply", object{"value": "12"})
	shown, _ := c.end(request)
	equal(t, shown, "12 <nil>")
}

func TestUnreadInputEndsWithItsCell(t *testing.T) {
	c := newClient(t)
	answer := func(code, typed string) string {
		request := c.send(c.shell, "execute_request", object{"code": code, "allow_stdin": true})
		c.receive(c.stdin)
		c.send(c.stdin, "input_reply", object{"value": typed})
		shown, _ := c.end(request)
		return shown
	}
	const scan = "var n int\nfmt.Scan(&n)\nfmt.Print(n)"
	c.run("lines := bufio.NewReader(os.Stdin)")
	equal(t, answer(scan, "2.5"), "2")
	equal(t, answer(scan, strings.Repeat("3 ", 1<<18)), "3") // more than a pipe holds
	equal(t, answer(scan+"\nfmt.Scan(&n)\nfmt.Print(n)", "4 5 6"), "45")
	equal(t, answer("fmt.Print(must(lines.ReadString('\\n')))", "seven"), "seven\n")
	equal(t, answer(scan+"\nos.Stdin.Close()", "8 9"), "8")
	equal(t, answer(scan, "10"), "10")
}

func TestOutputIsShownAgain(t *testing.T) {
	c := newClient(t)
	equal(t, c.run("%output"), "No cell's output is kept.\n")
	c.run("fmt.Print(\"gone\")\ndisplay.Clear()\nvar slot display.Slot\nslot.Show(1)\nslot.Show(2)\n3")
	c.run("fmt.Print(\"four\")\nos.Exit(5)")
	const first = "In [2]: fmt.Print(\"gone\")\n[display_data 2][display_data 3]"
	last := c.run("%output")
	contains(t, last, "In [3]: fmt.Print(\"four\")\nfour[stderr Exit")
	equal(t, c.run("%output 9"), first+last)
	contains(t, c.run("%output all"), "takes a number of cells")
}

func TestTabOffersFiles(t *testing.T) {
	c := newClient(t)
	c.write("sub dir/lib.go", "")
	c.write("sums $1.csv", "")
	c.run("%env HOME=" + c.dir)
	for typed, want := range map[string]string{
		"%load su":                        "%load sub dir/|%load sums $1.csv",
		"x := 1\n%load sub dir/l":         "x := 1\n%load sub dir/lib.go",
		`%load "~/sub dir/`:               `%load "~/sub dir/lib.go`,
		"%cd ":                            "%cd sub dir/",
		"%%writefile -a sum":              "%%writefile -a sums $1.csv",
		"!wc -l <su":                      `!wc -l <sub\ dir/|!wc -l <sums\ \$1.csv`,
		`%%time` + "\n" + `!ls sub\ dir/`: `%%time` + "\n" + `!ls sub\ dir/lib.go`,
		`%time !cat 'sum`:                 `%time !cat 'sums $1.csv`,
		`!cat "sum`:                       `!cat "sums \$1.csv`,
		`!cat "sub dir"/l`:                `!cat "sub dir"/lib.go`,
		"!./sum":                          `!./sums\ \$1.csv`,
		"!ls fmt":                         "",
		"!strings.HasP":                   "!strings.HasPrefix",
		"%load x\nstrings.HasP":           "%load x\nstrings.HasPrefix",
	} {
		reply := c.ask(c.shell, "complete_request", object{"code": typed, "cursor_pos": len(typed)})
		var completed []string
		for _, match := range reply["matches"].([]any) {
			completed = append(completed, typed[:int(reply["cursor_start"].(float64))]+match.(string))
		}
		equal(t, strings.Join(completed, "|"), want)
	}
}

func TestErrorsNameALoadedFile(t *testing.T) {
	c := newClient(t)
	c.write("wrong.go", "x := 1\nx = missing")
	c.write("lib.go", "func at(i int) int {\n\treturn []int{}[i]\n}")
	c.write("outer.go", "%load shell.go")
	c.write("shell.go", "!exit 3")
	contains(t, c.run("%load wrong.go"), "wrong.go, line 2, column 5")
	contains(t, c.run("%load lib.go\nat(1)"), "lib.go, line 2", "In [2], line 2")
	contains(t, c.run("at(2)"), "lib.go, line 2", "In [3], line 1")
	contains(t, c.run("%load outer.go"), "exit status 3   in shell.go   in outer.go")
}

func TestTimedCodeKeepsItsDeclarations(t *testing.T) {
	c := newClient(t)
	c.run("x, seen := 5, 0\ntype T struct{ A int }\nfunc (v T) Get() int { return v.A }\nfunc get() int { return x }")
	for _, code := range []string{
		" x := 1; seen += x + get()",
		" x := x + 1; seen += x",
		" var x = 1; seen += x + get()",
		" var x, y int; x++; y += 5; seen += x + y",
		` x, y := "ab", 4; seen += len(x) + y; x`,
		" const x = 6; type T struct{ B int }; seen += T{x}.B",
		" x := 3; y := func() int { return x }; seen += 2 * y()",
		"\nx := 2\nfunc thrice() int { return 3 * x }\nseen += thrice()",
	} {
		magic := "%timeit -n 2 -r 2"
		if code[0] == '\n' {
			magic = "%" + magic
		}
		c.run("seen = 0")
		contains(t, c.run(magic+code), "2 runs, 2 loops")
		equal(t, c.run("fmt.Print(x, get(), T{A: 7}.Get(), seen)"), "5 5 7 24")
		contains(t, c.run("y"), "undefined: y")
	}
}

func TestCursorsCountCodePoints(t *testing.T) {
	c := newClient(t)
	const code = "%time s := \"𝛑é\" + strings.ToUpperS"
	end := len([]rune(code))
	reply := c.ask(c.shell, "complete_request", object{"code": code + " // more", "cursor_pos": end})
	equal(t, fmt.Sprint(reply["matches"], reply["cursor_start"], reply["cursor_end"]), fmt.Sprint([]string{"ToUpperSpecial"}, end-8, end))
	contains(t, fmt.Sprint(reply["metadata"]), "unicode.SpecialCase")
	reply = c.ask(c.shell, "inspect_request", object{"code": `"𝛑𝛑𝛑𝛑𝛑𝛑𝛑𝛑" + strings.Repeat`, "cursor_pos": 24})
	contains(t, fmt.Sprint(reply["data"]), "func", "Repeat", "copies")
	equal(t, fmt.Sprint(c.ask(c.shell, "complete_request", object{"code": "%%wr", "cursor_pos": 99})["matches"]), "[%%writefile]")
}

func TestUnknownRequestsGetAnAnswer(t *testing.T) {
	c := newClient(t)
	c.run("")
	equal(t, c.watch(c.send(c.shell, "comm_open", object{"comm_id": "1", "target_name": "x"}), ""), "[comm_close <nil>]")
	equal(t, fmt.Sprint(c.ask(c.shell, "comm_info_request", object{})), "map[comms:map[] status:ok]")
	equal(t, c.ask(c.control, "debug_request", object{})["ename"], "NotSupported")
	equal(t, c.ask(c.shell, "execute_request", object{"code": 1})["ename"], "BadRequest")
}

func TestMagics(t *testing.T) {
	c := newClient(t)
	c.write("sub dir/other.go", "var b = 2")
	for _, step := range [][]string{
		{"%help", "%timeit", "%%writefile", "!COMMAND"},
		{`%cd "sub dir"`, c.path("sub dir")},
		{"%%writefile lib.go\nfunc twice(x int) int {", "Wrote"},
		{"%%writefile -a lib.go\nreturn 2 * x }", "Appended"},
		{"%load lib.go\n%time n := twice(21)\nn", "Wall time", "[execute_result 42]"},
		{"%%time\nn++\nn", "Wall time", "[execute_result 43]"},
		{"%timeit -n 5 -r 2 n++\nn", "2 runs, 5 loops each", "[execute_result 53]"},
		{"%%timeit -r 1\ntime.Sleep(100 * time.Millisecond)", "1 run, 1 loop each"},
		{"%who", "twice", "func(x int) int"},
		{"%env COLOUR=sea green\n!echo $COLOUR\n%env COLOUR", "sea green\nsea green\n"},
		{"%env MY_TOKEN 123\n%env", "MY_TOKEN=<hidden>"},
		{"done := false\n!done", "[execute_result true]"},
		{`!strings.Contains("a", "b")`, "[execute_result true]"},
		{"ls := 1\n!ls", "lib.go"},
		{"!exit 3", "CommandError", "exit status 3"},
		{"%pwd\n%time missing()", "line 2, column 7", "undefined: missing"},
		{"%nothing", "there is no magic %nothing"},
		{"%load", "%load FILE"},
		{"%load absent.go", "absent.go: no such file"},
		{"?absent", "nothing is known of absent"},
		{"%reset\n%who", "Nothing is defined"},
		{"n", "undefined: n"},
	} {
		contains(t, c.run(step[0]), step[1:]...)
	}
	_, reply := c.end(c.begin("a := 1\n%load other.go\n?mat.NewDense\n?must"))
	contains(t, fmt.Sprint(reply["payload"]), "a := 1\n// Loaded from other.go\nvar b = 2\n?mat", "NewDense creates a new Dense matrix", "must returns value")
}
