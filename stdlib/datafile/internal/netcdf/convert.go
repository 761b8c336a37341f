package netcdf

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

// The limits on a conversion, whose output may be far larger than its input.
const (
	maxConverted  = 1 << 32
	maxConversion = 2 * time.Minute
)

const howToConvert = "write it again with deflate, as `nccopy -F none -d 1 old.nc new.nc` and `h5repack -f GZIP=1 old.h5 new.h5` do"

// readConverted is the last resort for a variable whose filter is lacking. It
// reads the box from a temporary copy that nccopy makes without filters.
func readConverted(ctx context.Context, path, name string, box stored.Box, lacking error) ([]float64, error) {
	program, err := exec.LookPath("nccopy")
	if err != nil || path == "" {
		return nil, fmt.Errorf("%w, which is read only through nccopy (it comes with netcdf-bin or libnetcdf): install that, or %s", lacking, howToConvert)
	}
	folder, err := os.MkdirTemp("", "seiche-netcdf-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(folder)
	converted := filepath.Join(folder, "plain.nc")
	if err := convert(ctx, program, path, name, converted); err != nil {
		return nil, fmt.Errorf("%w, which nccopy could not undo (%w): %s", lacking, err, howToConvert)
	}
	file, err := os.Open(converted)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	objects, err := listObjects(io.NewSectionReader(file, 0, 2*maxConverted))
	if err != nil {
		return nil, err
	}
	for _, o := range objects {
		if o.Path == name && o.Dataset != nil && len(o.Dataset.Shape) == len(box) {
			return o.Dataset.Read(box)
		}
	}
	return nil, fmt.Errorf("%w, and nccopy left it out: %s", lacking, howToConvert)
}

func convert(ctx context.Context, program, path, name, converted string) error {
	// An absolute path cannot be taken for an option or an address.
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go watch(ctx, converted, cancel)
	variable := "/" + strings.Replace(name, renamed, "", 1)
	output, err := exec.CommandContext(ctx, program, "-k", "nc4", "-F", "none", "-V", variable, path, converted).CombinedOutput()
	if err == nil || ctx.Err() != nil {
		return context.Cause(ctx)
	}
	cause, _, _ := strings.Cut(strings.TrimSpace(string(output)), "\n")
	return fmt.Errorf("%.200s; %w", cause, err)
}

// watch cancels a conversion that passes a limit.
func watch(ctx context.Context, converted string, cancel context.CancelCauseFunc) {
	deadline, tick := time.After(maxConversion), time.Tick(50*time.Millisecond)
	for {
		select {
		case <-ctx.Done():
			return
		case <-deadline:
			cancel(fmt.Errorf("it passed the limit of %v", maxConversion))
		case <-tick:
			if info, err := os.Stat(converted); err == nil && info.Size() > maxConverted {
				cancel(fmt.Errorf("it passed the limit of %d bytes", int64(maxConverted)))
			}
		}
	}
}
