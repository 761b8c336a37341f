package netcdf

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// HDF5Magic starts a NetCDF-4 file.
const HDF5Magic = "\x89HDF\r\n\x1a\n"

// The limits on a conversion, whose output may be far larger than its input.
const (
	maxConverted  = 1 << 32
	maxConversion = 2 * time.Minute
)

const howToConvert = "convert it with `nccopy -k cdf5 old.nc new.nc`, or with xarray's " +
	"`open_dataset('old.nc').to_netcdf('new.nc', format='NETCDF3_64BIT')`"

// Convert has nccopy write a NetCDF-4 file in a classic format to the path converted.
func Convert(path, converted string) error {
	program, err := exec.LookPath("nccopy")
	if err != nil {
		return errors.New("it is a NetCDF-4 (HDF5) file, which is read only where nccopy is installed (it comes with netcdf-bin or libnetcdf): install that, or " + howToConvert)
	}
	// An absolute path cannot be taken for an option or an address.
	if path, err = filepath.Abs(path); err != nil {
		return err
	}
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	go watch(ctx, converted, cancel)
	output, err := exec.CommandContext(ctx, program, "-k", "cdf5", path, converted).CombinedOutput()
	if err == nil {
		return nil
	}
	cause, _, _ := strings.Cut(strings.TrimSpace(string(output))+"\n", "\n")
	if ctx.Err() != nil {
		cause = context.Cause(ctx).Error()
	}
	return fmt.Errorf("it is a NetCDF-4 (HDF5) file that nccopy could not convert (%.200s; %w): select the numeric variables that you need, and %s", cause, err, howToConvert)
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
