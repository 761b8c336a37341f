package runner

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/seiche-go/seiche/internal/safefile"
	"github.com/seiche-go/seiche/kernel/internal/notebook"
)

// imageTypes are the forms of a figure that can be saved, best first.
var imageTypes = []struct{ mimeType, extension string }{
	{"image/gif", "gif"}, {"image/png", "png"}, {"image/jpeg", "jpg"}, {"image/svg+xml", "svg"},
}

// SaveFigures writes the images that [Run] left in nb to dir, as figure-1.png
// and so on, and returns their paths. With no images it creates nothing.
func SaveFigures(nb *notebook.Notebook, dir string) ([]string, error) {
	var paths []string
	for _, c := range nb.Cells {
		for _, output := range c.Outputs {
			data, _ := output["data"].(notebook.Object)
			content, extension, err := imageOf(data)
			if err != nil {
				return paths, fmt.Errorf("a figure of cell %d: %w", c.Count, err)
			}
			if content == nil {
				continue
			}
			if err := os.MkdirAll(dir, 0o777); err != nil {
				return paths, err
			}
			path := filepath.Join(dir, fmt.Sprintf("figure-%d.%s", len(paths)+1, extension))
			if err := safefile.Write(path, content); err != nil {
				return paths, err
			}
			paths = append(paths, path)
		}
	}
	return paths, nil
}

func imageOf(data notebook.Object) (content []byte, extension string, err error) {
	for _, image := range imageTypes {
		switch stored := data[image.mimeType].(type) {
		case []string:
			return []byte(strings.Join(stored, "")), image.extension, nil
		case json.RawMessage:
			var encoded string
			if err = json.Unmarshal(stored, &encoded); err == nil {
				content, err = base64.StdEncoding.DecodeString(encoded)
			}
			return content, image.extension, err
		}
	}
	return nil, "", nil
}
