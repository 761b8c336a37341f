package cell_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// TestWhereExecutableMemoryIsRefused runs in a process of its own, which gives up the
// right to make memory executable, as a hardened service does.
func TestWhereExecutableMemoryIsRefused(t *testing.T) {
	if os.Getenv("SEICHE_TEST_REFUSED") == "" {
		command := exec.CommandContext(t.Context(), os.Args[0], "-test.v", "-test.run", "^"+t.Name()+"$")
		command.Env = append(os.Environ(), "SEICHE_TEST_REFUSED=1", "SEICHE_COMPILE=1")
		if output, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		} else if strings.Contains(string(output), "--- SKIP") {
			t.Skipf("%s", output)
		}
		return
	}
	if err := unix.Prctl(unix.PR_SET_MDWE, unix.PR_MDWE_REFUSE_EXEC_GAIN, 0, 0, 0); err != nil {
		t.Skip("this needs Linux 6.3: ", err)
	}
	n := newNotebook(t)
	got := n.outcome("type T int\nfunc (t T) String() string { s := 0; for i := range int(t) { s += i }; return fmt.Sprint(s) }\nfmt.Sprint(T(5))")
	if got != "= 10" || n.summary() != "executable memory: permission denied" {
		t.Errorf("the cell gives %q, and the session says %q", got, n.summary())
	}
}
