package worker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/seiche-go/seiche/internal/safefile"
	"github.com/seiche-go/seiche/kernel/internal/cell"
	"github.com/seiche-go/seiche/kernel/internal/magic"
	"github.com/seiche-go/seiche/kernel/internal/notebook"
)

const (
	maxLoadSize  = 4 << 20
	maxLoadDepth = 16
)

type magicCommand struct {
	name, args, summary string
	run                 func(*execution, magic.Part) error
}

func magicCommands() []magicCommand {
	return []magicCommand{
		{"%help", "", "show this list", func(e *execution, _ magic.Part) error { return e.help("") }},
		{"%time", "CODE", "run CODE once and time it", (*execution).timeLine},
		{"%%time", "", "run the cell once and time it", (*execution).timeCell},
		{"%timeit", "[-n LOOPS] [-r RUNS] CODE", "time CODE over many loops", (*execution).timeit},
		{"%%timeit", "[-n LOOPS] [-r RUNS]", "time the cell over many loops", (*execution).timeit},
		{"%who", "", "list what the cells have defined", (*execution).who},
		{"%compiled", "[-form] [NAME]", "tell which functions and loops are machine code", (*execution).compiled},
		{"%output", "[N]", "show again the output of the last N cells, as after a reload", (*execution).recall},
		{"%reset", "", "forget what the cells have defined", func(e *execution, _ magic.Part) error { e.reset(); return nil }},
		{"%load", "FILE", "run a Go file, and put its text in the cell", (*execution).load},
		{"%%writefile", "[-a] FILE", "write the rest of the cell to FILE, or append it", (*execution).writeFile},
		{"%cd", "[DIR | -]", "change folder: to DIR, back, or home", (*execution).changeDir},
		{"%pwd", "", "show the working folder", (*execution).printDir},
		{"%env", "[NAME[=VALUE]]", "list the environment, or show or set a variable", (*execution).env},
	}
}

func findMagic(name string) (magicCommand, bool) {
	commands := magicCommands()
	if at := slices.IndexFunc(commands, func(c magicCommand) bool { return c.name == name }); at >= 0 {
		return commands[at], true
	}
	return magicCommand{}, false
}

func (c magicCommand) synopsis() string { return strings.TrimSpace(c.name + " " + c.args) }

func fullName(part magic.Part) string {
	if part.Kind == magic.Cell {
		return "%%" + part.Name
	}
	return "%" + part.Name
}

func (e *execution) runMagic(part magic.Part) error {
	command, ok := findMagic(fullName(part))
	if !ok {
		return usage("there is no magic %s; %%help lists them", fullName(part))
	}
	if required := strings.HasSuffix(command.args, "FILE") || strings.HasSuffix(command.args, "CODE"); required && part.Args == "" {
		return usage("%s", command.synopsis())
	}
	return command.run(e, part)
}

// help answers %help and ?name.
func (e *execution) help(name string) error {
	if name != "" {
		text := e.inspect(name, len(name))
		if text == "" {
			return usage("nothing is known of %s", name)
		}
		e.reply.Page += text + "\n"
		return nil
	}
	table := tabwriter.NewWriter(e.ends.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprint(table, "Cells are Go. Bundled packages need no import, and the last value is shown.\n"+
		"ctx ends when you press stop, and must(f()) returns f's value or fails the cell.\n\n")
	for _, c := range magicCommands() {
		fmt.Fprintf(table, "%s\t%s\n", c.synopsis(), c.summary)
	}
	fmt.Fprint(table, "!COMMAND\trun a shell command\n?NAME\tshow a signature and its documentation\n")
	return table.Flush()
}

func (e *execution) who(magic.Part) error {
	names := e.session.Names()
	if len(names) == 0 {
		e.printf("Nothing is defined.\n")
	}
	table := tabwriter.NewWriter(e.ends.Stdout, 0, 0, 2, ' ', 0)
	for _, name := range names {
		fmt.Fprintf(table, "%s\t%s\t%s\n", name.Name, name.Kind, name.Type)
	}
	return table.Flush()
}

// typeOf returns the type of a name that cells have defined, or "".
func (w *worker) typeOf(name string) string {
	for _, defined := range w.session.Names() {
		if defined.Name == name {
			return defined.Type
		}
	}
	return ""
}

func (e *execution) load(part magic.Part) error {
	if e.depth == maxLoadDepth {
		return usage("%%load goes more than %d files deep; does %s load itself?", maxLoadDepth, part.Args)
	}
	path := pathArgument(part.Args)
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxLoadSize+1))
	if len(data) > maxLoadSize {
		return usage("%s is larger than %%load's limit of %d MiB", part.Args, maxLoadSize>>20)
	}
	if err == nil {
		data, err = notebook.DecodeText(data)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", part.Args, err)
	}
	code := strings.ReplaceAll(string(data), "\r\n", "\n")
	loaded := &execution{worker: e.worker, ctx: e.ctx, count: cell.FileCount(path), source: code, depth: e.depth + 1}
	if err := loaded.runFrom(0); err != nil {
		return inFile(e.ctx, err, path)
	}
	e.values = loaded.values
	// What an earlier %load in this cell has put in stays; the rest is as it was.
	if e.reply.NextInput == "" {
		e.reply.NextInput = e.source
	}
	before := e.reply.NextInput[:len(e.reply.NextInput)-len(e.source[part.Start:])]
	e.reply.NextInput = before + "// Loaded from " + part.Args + "\n" + strings.TrimRight(code, "\n") + e.source[part.End:]
	return nil
}

// inFile adds a file's name to the error of one of its magics or commands. An
// error of Go code has its place already.
func inFile(ctx context.Context, err error, path string) error {
	if ofCell := new(*cell.Error); errors.As(err, ofCell) {
		return err
	}
	described := describe(ctx, err)
	described.Traceback = slices.Compact(append(described.Traceback, "  in "+path))
	return described
}

// recall answers %output. The outputs are with the server, which outlives workers.
func (e *execution) recall(part magic.Part) error {
	n, err := strconv.Atoi(cmp.Or(part.Args, "1"))
	if err != nil || n < 1 {
		return usage("%%output takes a number of cells, not %q", part.Args)
	}
	e.reply.Recall = n
	return nil
}

func (e *execution) writeFile(part magic.Part) error {
	name, text := part.Args, part.Body
	if text != "" && !strings.HasSuffix(text, "\n") {
		text += "\n"
	}
	flag, rest, _ := strings.Cut(name, " ")
	if flag != "-a" && flag != "--append" {
		if err := safefile.Write(pathArgument(name), []byte(text)); err != nil {
			return fmt.Errorf("writing %s: %w", name, err)
		}
		e.printf("Wrote %s\n", name)
		return nil
	}
	file, err := os.OpenFile(pathArgument(rest), os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	defer file.Close()
	if _, err := file.WriteString(text); err != nil {
		return err
	}
	e.printf("Appended to %s\n", rest)
	return file.Close()
}

func (e *execution) changeDir(part magic.Part) error {
	dir := pathArgument(part.Args)
	switch {
	case dir == "":
		dir = pathArgument("~")
	case dir == "-" && e.lastDir != "":
		dir = e.lastDir
	}
	previous, _ := os.Getwd() // it may have been deleted
	if err := os.Chdir(dir); err != nil {
		return err
	}
	e.lastDir = previous
	return e.printDir(part)
}

func (e *execution) printDir(magic.Part) error {
	dir, err := os.Getwd()
	if err == nil {
		e.printf("%s\n", dir)
	}
	return err
}

var (
	envArgument = regexp.MustCompile(`^([^=\s]+)(\s*=\s*|\s+)(.*)$`)
	secretName  = regexp.MustCompile(`(?i)key|token|secret|passw|credential`)
)

func (e *execution) env(part magic.Part) error {
	if set := envArgument.FindStringSubmatch(part.Args); set != nil {
		return os.Setenv(set[1], unquote(set[3]))
	}
	if part.Args != "" {
		value, ok := os.LookupEnv(part.Args)
		if !ok {
			return usage("%s is not set", part.Args)
		}
		e.printf("%s\n", value)
		return nil
	}
	for _, variable := range slices.Sorted(slices.Values(os.Environ())) {
		name, value, _ := strings.Cut(variable, "=")
		if secretName.MatchString(name) { // notebooks get shared
			value = "<hidden>"
		}
		e.printf("%s=%s\n", name, value)
	}
	return nil
}

// pathArgument takes off quotes, and expands ~.
func pathArgument(text string) string { return expandHome(unquote(strings.TrimSpace(text))) }

func expandHome(path string) string {
	if home, err := os.UserHomeDir(); err == nil && (path == "~" || strings.HasPrefix(path, "~/")) {
		return filepath.Join(home, path[1:])
	}
	return path
}

func unquote(text string) string {
	if n := len(text); n >= 2 && text[0] == text[n-1] && (text[0] == '"' || text[0] == '\'') {
		return text[1 : n-1]
	}
	return text
}
