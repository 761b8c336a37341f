package progen

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// Reference returns what each program prints when the Go compiler builds it.
// It builds them all as one binary, whose source it writes to the folder dir.
func Reference(ctx context.Context, dir string, programs []Program) ([]string, error) {
	const separator = "end of program"
	source, calls := []string{"package main", prelude}, []string{}
	for _, p := range programs {
		main := fmt.Sprint("main", p.Seed)
		source = append(source, p.as(main))
		calls = append(calls, main+"()", fmt.Sprintf("fmt.Print(%q)", separator))
	}
	source = append(source, "func main() {", lines(calls...), "}")
	if err := os.WriteFile(filepath.Join(dir, "main.go"), []byte(lines(source...)), 0o644); err != nil {
		return nil, err
	}
	var complaints bytes.Buffer
	// Without optimisation it builds in half the time.
	command := exec.CommandContext(ctx, "go", "run", "-gcflags=-N -l", "main.go")
	command.Dir, command.Stderr = dir, &complaints
	output, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("go run: %w\n%s", err, &complaints)
	}
	return strings.Split(string(output), separator)[:len(programs)], nil
}
