//go:build unix

package kernel_test

import (
	"strings"
	"testing"
)

// Go's test/fixedbugs/issue56990.go ends as the last two cases do.
func TestExitsInTheStandardLibraryEndOnlyTheCell(t *testing.T) {
	c := newClient(t)
	c.run(`kept := 42
logger := log.New(os.Stdout, "at ", 0)
func test(f func(*testing.T)) {
	testing.Main(func(a, b string) (bool, error) { return true, nil }, []testing.InternalTest{{"TestIt", f}}, nil, nil)
}`)
	for _, step := range [][3]string{
		{`logger.Fatal("noon", 1)`, "at noon1\n", "exit status 1"},
		{`logger.Fatalln("noon", 2)`, "at noon 2\n", "exit status 1"},
		{`f := logger.Fatalf; f("%03d", 3)`, "at 003\n", "exit status 1"},
		{`flag.NewFlagSet("", flag.ExitOnError).Parse([]string{"-x"})`, "not defined: -x", "exit status 2"},
		{`flag.NewFlagSet("sea", flag.ExitOnError).Parse([]string{"-h"})`, "Usage of sea", ""},
		{`os.Args = []string{"sea", "-y"}; flag.Parse()`, "not defined: -y", "exit status 2"},
		{`os.Args = os.Args[:1]; test(func(t *testing.T) { t.Log("quiet") })`, "PASS\n", ""},
		{`test(func(t *testing.T) { t.Fatal("too deep") })`, "too deep\nFAIL\n", "exit status 1"},
	} {
		shown := c.run(step[0] + "\nfmt.Print(\"went\", \"on\")")
		contains(t, shown, step[1], step[2])
		if strings.Contains(shown, "wenton") || strings.Contains(shown, "[error") != (step[2] != "") {
			t.Errorf("%s showed %s", step[0], shown)
		}
		equal(t, c.run("kept"), "[execute_result 42]")
	}
	equal(t, c.run("set := flag.NewFlagSet(\"\", flag.ExitOnError)\nn := set.Int(\"n\", 0, \"\")\nset.Parse([]string{\"-n=3\"})\n*n"), "[execute_result 3]")
}
