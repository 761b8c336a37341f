package kernelspec

import (
	_ "embed" // for the translator
	"errors"
	"os"
	"path/filepath"
	"strings"

	"github.com/seiche-go/seiche/kernel/internal/about"
)

//go:embed seiche_papermill.py
var translator []byte

const (
	translatorModule = "seiche_papermill.py"
	translatorInfo   = "seiche_papermill-1.dist-info"
)

// InstallTranslator adds the Python package seiche-papermill to a site-packages
// folder, in the form that pip lists and can remove.
func InstallTranslator(site string) error {
	if err := os.MkdirAll(filepath.Join(site, translatorInfo), 0o755); err != nil {
		return err
	}
	if err := writeAll(site, map[string][]byte{translatorModule: translator}); err != nil {
		return err
	}
	info := map[string][]byte{
		"METADATA":         []byte("Metadata-Version: 2.1\nName: seiche-papermill\nVersion: 1\n"),
		"INSTALLER":        []byte(about.Name + "\n"),
		"entry_points.txt": []byte("[papermill.engine]\nseiche = seiche_papermill:Engine\n"),
	}
	record := []string{translatorModule, translatorInfo + "/RECORD"}
	for name := range info {
		record = append(record, translatorInfo+"/"+name)
	}
	info["RECORD"] = []byte(strings.Join(record, ",,\n") + ",,\n")
	return writeAll(filepath.Join(site, translatorInfo), info)
}

// UninstallTranslator undoes [InstallTranslator].
func UninstallTranslator(site string) error {
	return errors.Join(os.RemoveAll(filepath.Join(site, translatorInfo)), os.RemoveAll(filepath.Join(site, translatorModule)))
}
