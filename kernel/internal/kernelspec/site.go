package kernelspec

import (
	"context"
	_ "embed" // for findSite
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

//go:embed find_site.py
var findSite string

// pythonPatience bounds the wait for an interpreter, which may be on a slow file system.
const pythonPatience = 30 * time.Second

// PapermillSite returns the site-packages folder in which papermill would find
// the translator, or "" if there is no papermill. It looks in the environment at
// prefix, or with no prefix in that of the papermill or else the Python on PATH.
func PapermillSite(prefix string) string {
	if prefix != "" {
		return siteIn(prefix)
	}
	command, err := exec.LookPath("papermill")
	if err == nil {
		command, err = filepath.EvalSymlinks(command)
	}
	if err == nil {
		if site := askPython(interpreterOf(command)); site != "" {
			return site
		}
		if site := siteIn(filepath.Dir(filepath.Dir(command))); site != "" {
			return site
		}
	}
	return askPython("python3", "python", "py") // papermill may be a shim, or be run as python -m papermill
}

// interpreterOf returns the Python that a script's first line names, or "".
func interpreterOf(script string) string {
	file, err := os.Open(script)
	if err != nil {
		return ""
	}
	defer file.Close()
	start, _ := io.ReadAll(io.LimitReader(file, 4096)) // what cannot be read names none
	line, _, _ := strings.Cut(string(start), "\n")
	if line, ok := strings.CutPrefix(line, "#!"); ok {
		for word := range strings.FieldsSeq(line) {
			if strings.HasPrefix(filepath.Base(word), "py") {
				return word
			}
		}
	}
	return ""
}

// askPython returns the answer of the first interpreter that has papermill.
func askPython(interpreters ...string) string {
	for _, python := range interpreters {
		ctx, cancel := context.WithTimeout(context.Background(), pythonPatience)
		site, err := exec.CommandContext(ctx, python, "-c", findSite).Output()
		if cancel(); err == nil && filepath.IsAbs(string(site)) {
			return string(site)
		}
	}
	return ""
}

// siteIn asks an environment's own Python, and if it has none goes by its layout.
func siteIn(prefix string) string {
	if site := askPython(filepath.Join(prefix, "bin", "python3"), filepath.Join(prefix, "bin", "python"),
		filepath.Join(prefix, "Scripts", "python.exe"), filepath.Join(prefix, "python.exe")); site != "" {
		return site
	}
	sites := []string{filepath.Join(prefix, "Lib", "site-packages")}
	versions, _ := os.ReadDir(filepath.Join(prefix, "lib")) // there are none on Windows
	for _, version := range versions {
		sites = append(sites, filepath.Join(prefix, "lib", version.Name(), "site-packages"))
	}
	for _, site := range sites {
		if _, err := os.Stat(filepath.Join(site, "papermill", "translators.py")); err == nil {
			return site
		}
	}
	return ""
}
