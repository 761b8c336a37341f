package display_test

import (
	"strings"
	"testing"

	"github.com/seiche-go/seiche/assimilation"
	"github.com/seiche-go/seiche/stdlib/display"
)

func TestOnlyColumnsOfDatedTimesAreWrittenAsDates(t *testing.T) {
	table := display.Table{Header: []string{"time (s)", "time (ns)", "cost", "end"}}
	table.Add(1299822384.0, 2e8, 1.3e9, 0.0)
	table.Add(1299822444.5, 3e8, 1.3e9, 2e8)
	const want = "time (UTC) time (ns) cost end 2011-03-11 05:46:24 200000000 1.3e+09 0 2011-03-11 05:47:24.5 300000000 1.3e+09 200000000"
	if got := strings.Join(strings.Fields(form(t, table, "text/plain")), " "); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	if got := form(t, []assimilation.Observation{{Time: 1299822384}}, "text/html"); !strings.Contains(got, "2011-03-11 05:46:24") {
		t.Errorf("observations show as %s", got)
	}
}
