package datafile

import (
	"math"
	"os"
	"path/filepath"
	"testing"
	"time"
)

type score struct{ method string }

func (s score) Table() ([]string, [][]any) {
	return []string{"method", "error"}, [][]any{{s.method, 0.25}}
}

func TestWriteCSV(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "folder", "out.csv")
	err := WriteCSV(path, []string{"=a", "b"}, [][]any{
		{"b=0", 8640000.0}, {"=1+1", -3}, {" @x", 1e-9}, {"a,\"b\"", math.NaN()}, {nil, time.Unix(0, 0).UTC()},
	})
	want := "'=a,b\nb=0,8640000\n'=1+1,-3\n' @x,1e-09\n\"a,\"\"b\"\"\",NaN\n,1970-01-01T00:00:00Z\n"
	if got := string(must(os.ReadFile(path))); err != nil || got != want {
		t.Errorf("wrote %q, %v", got, err)
	}
	wantError(t, WriteCSV(path, []string{"a"}, [][]any{{1}, {1, 2}}), path, "row 1 has 2 cells, want 1")
	if string(must(os.ReadFile(path))) != want {
		t.Error("a failed write changed the file")
	}
}

func TestWriteTableThroughALink(t *testing.T) {
	target := tempFile(t, "target.csv", "old")
	link := target + ".link"
	if err := os.Symlink(target, link); err != nil {
		t.Skip("needs symbolic links: ", err)
	}
	err := WriteTable(link, score{"b=0"}, score{"enkf"})
	if got := string(must(os.ReadFile(target))); err != nil || got != "method,error\nb=0,0.25\nenkf,0.25\n" {
		t.Errorf("wrote %q, %v", got, err)
	}
}
