package datafile

import (
	"fmt"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// findName returns the index of the one name that is want. Failing that it
// tries the aliases, and then both in any letter case.
func findName(what string, names, aliases []string, want string) (int, error) {
	want = norm.NFC.String(want)
	for _, same := range []func(a, b string) bool{func(a, b string) bool { return a == b }, strings.EqualFold} {
		for _, candidates := range [][]string{names, aliases} {
			var found []int
			for i, name := range candidates {
				if name != "" && same(norm.NFC.String(name), want) {
					found = append(found, i)
				}
			}
			if len(found) == 1 {
				return found[0], nil
			}
			if len(found) > 1 {
				return 0, fmt.Errorf("more than one %s is called %q: it holds %s", what, want, quoteAll(names))
			}
		}
	}
	return 0, fmt.Errorf("no %s is called %q: it holds %s", what, want, quoteAll(names))
}

// quoteAll lists names for a message, cutting a long list short.
func quoteAll(names []string) string {
	const most = 20
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, fmt.Sprintf("%.60q", name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return strings.Join(quoted, ", ")
}
