package sweep

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/seiche-go/seiche/assimilation/twin"
)

// version1 must load for ever.
const version1 = "testdata/version1.json"

func TestReadsAndWritesVersion1(t *testing.T) {
	path := filepath.Join(t.TempDir(), "new", "results.json")
	check(table().Save(path))
	// As an editor on Windows would save it.
	edited := filepath.Join(t.TempDir(), "edited.json")
	check(os.WriteFile(edited, []byte("\ufeff"+strings.ReplaceAll(string(must(os.ReadFile(version1))), "\n", "\r\n")), 0o600))
	for _, path := range []string{version1, path, edited} {
		if got := must(Load(path)); !reflect.DeepEqual(got, table()) {
			t.Errorf("%s holds %+v", path, got.Rows)
		}
	}
}

func TestEveryFieldOfAResultIsKept(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := rapid.Make[twin.Result]().Draw(t, "result")
		want.State = append(want.State, math.NaN(), math.Inf(1), math.Inf(-1), math.Copysign(0, -1))
		want.Errors, want.AnalysisErrors = append(want.Errors, 1), append(want.AnalysisErrors, 2)
		want.Times, want.AnalysisTimes = make([]float64, len(want.Errors)), make([]float64, len(want.AnalysisErrors))
		want.Times[0], want.AnalysisTimes[0] = 3, 4
		got := must(decode(must(Collect(&want).encode()))).Rows[0].Result
		if fmt.Sprintf("%#v", *got) != fmt.Sprintf("%#v", want) {
			t.Fatalf("got %#v", *got)
		}
	})
}

func TestBadFilesAreRefused(t *testing.T) {
	sound, path := string(must(table().encode())), filepath.Join(t.TempDir(), "bad.json")
	for _, c := range [][3]string{
		{sound, "", "damaged"},
		{"]}\n", "", "damaged"},
		{"seiche-results", "seiche-run", `format is "seiche-run"`},
		{`"version":1,"code":"code"`, `"version":2,"code":[]`, "version 2"},
		{"é", "\xe9", "not UTF-8"},
		{`"rows"`, `"rose"`, "no list of rows"},
		{`[0.5,3,`, `[0.5,`, "row 0 has 2 values for 3 axes"},
		{`[0.5,3,`, `[0.5,3.5,`, `row 0, axis "n"`},
		{`[0.5,3,`, `[0.5,null,`, "no value"},
		{`"int"`, `"complex"`, `"complex" is none of`},
		{`"name":"n"`, `"name":"r"`, "two axes"},
		{`[9,4]`, `[9]`, "differ in number"},
		{`[9,4]`, `[9,null]`, "null is not a number"},
		{`"blew up"`, `""`, "row 2 must have either"},
	} {
		check(os.WriteFile(path, []byte(strings.Replace(sound, c[0], c[1], 1)), 0o600))
		_, err := Load(path)
		wantError(t, err, c[2])
		wantError(t, err, path)
	}
	wantError(t, table().Save(filepath.Dir(path)), "cannot save")
}

func FuzzLoad(f *testing.F) {
	f.Add(must(table().encode()))
	f.Fuzz(func(t *testing.T, data []byte) {
		if r, err := decode(data); err == nil {
			r.Sort(r.header()...).Table()
			if _, err := r.encode(); err != nil {
				t.Errorf("what was loaded cannot be saved: %v", err)
			}
		}
	})
}
