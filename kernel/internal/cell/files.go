package cell

import (
	"fmt"
	"slices"
	"sync"
)

// files holds the names given to FileCount. The first has the count -1.
var files struct {
	sync.Mutex
	names []string
}

// FileCount returns what to pass as the execution count of code that comes from
// a file. Errors in that code then name the file, also those of later calls.
func FileCount(name string) int {
	files.Lock()
	defer files.Unlock()
	if !slices.Contains(files.names, name) {
		files.names = append(files.names, name)
	}
	return -1 - slices.Index(files.names, name)
}

// sourceName returns the file that a cell's label stands for, or else the label.
func sourceName(label string) string {
	var count int
	files.Lock()
	defer files.Unlock()
	if _, err := fmt.Sscanf(label, "In [%d]", &count); err != nil || count >= 0 || -count > len(files.names) {
		return label
	}
	return files.names[-1-count]
}
