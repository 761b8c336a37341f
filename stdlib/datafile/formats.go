package datafile

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/hdf5"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/matfile"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/netcdf"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/numpy"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/text"
	"github.com/seiche-go/seiche/stdlib/datafile/internal/xlsx"
)

type format int

const (
	textFormat format = iota
	workbookFormat
	classicFormat
	hdf5Format
	matFormat
	npyFormat
	npzFormat
)

var errZarr = errors.New("it is a Zarr store, which is not supported: convert it with xarray's `open_zarr('old.zarr').to_netcdf('new.nc')`")

// foreignFormats are known by their first bytes, and refused with the way to convert them.
var foreignFormats = []struct {
	starts       []string
	name, remedy string
}{
	{[]string{"II*\x00", "MM\x00*", "II+\x00", "MM\x00+"}, "a TIFF or GeoTIFF image", "convert it with `gdal_translate -of netCDF old.tif new.nc`"},
	{[]string{"PAR1\x15"}, "a Parquet file", "convert it with pandas' `read_parquet('old.parquet').to_csv('new.csv')`"},
	{[]string{"ARROW1\x00"}, "an Arrow or Feather file", "convert it with pandas' `read_feather('old.feather').to_csv('new.csv')`"},
	{[]string{"Octave-1-"}, "in Octave's own binary format", "load it in Octave, and `save -v7 new.mat`"},
	{[]string{"GRIB\x00", "GRIB\xff"}, "a GRIB file", "convert it with `cdo -f nc4 copy old.grib new.nc`"},
	{[]string{"\x0e\x03\x13\x01"}, "an HDF4 file", "convert it with `h4toh5 old.hdf new.h5`"},
	{[]string{"\xd0\xcf\x11\xe0"}, "an .xls workbook, or one with a password", "save it as plain .xlsx or as CSV"},
	{[]string{"\xfd7zXZ\x00", "\x28\xb5\x2f\xfd", "BZh91AY&SY", "\x1f\x9d", "7z\xbc\xaf"}, "compressed by another program than gzip", "unpack it"},
}

// octaveText is the start of a variable in what Octave saves by default.
var octaveText = regexp.MustCompile(`(?m)^[#%] name: \S+\s+[#%] type: `)

// source is an open file, unpacked if it was gzip.
type source struct {
	// ctx ends any reading of the file.
	ctx     context.Context
	options Options
	file    *io.SectionReader
	// path is empty if the contents are not those of a file on disk.
	path   string
	format format
}

// withSource opens a file for use.
func withSource[T any](ctx context.Context, o Options, path string, use func(source) (T, error)) (result T, err error) {
	if err := o.check(); err != nil {
		return result, err
	}
	return readFile(path, func(file *io.SectionReader) (result T, err error) {
		s := source{ctx: ctx, options: o, path: path, file: io.NewSectionReader(interruptible{ctx, file}, 0, file.Size())}
		if err = s.identify(); err == nil {
			result, err = use(s)
		}
		if ctx.Err() != nil {
			err = ctx.Err()
		}
		return result, err
	})
}

// interruptible reads until its context ends.
type interruptible struct {
	ctx  context.Context
	file io.ReaderAt
}

func (r interruptible) ReadAt(b []byte, offset int64) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.file.ReadAt(b, offset)
}

// readFile opens a file for read, and puts its name before any error.
func readFile[T any](path string, read func(*io.SectionReader) (T, error)) (result T, err error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return result, err
	case info.IsDir() && slices.ContainsFunc(zarrFiles, func(name string) bool { _, err := os.Stat(filepath.Join(path, name)); return err == nil }):
		return result, fmt.Errorf("%s: %w", path, errZarr)
	case !info.Mode().IsRegular():
		return result, fmt.Errorf("%s: it is a folder, a pipe or a device, not a file", path)
	case info.Size() == 0:
		return result, fmt.Errorf("%s: the file is empty", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return result, err
	}
	defer file.Close()
	if result, err = read(io.NewSectionReader(file, 0, info.Size())); err != nil {
		var zero T
		return zero, fmt.Errorf("%s: %w", path, err)
	}
	return result, nil
}

var zarrFiles = []string{".zgroup", ".zarray", "zarr.json"}

// head returns enough of the file's start to tell its format.
func (s *source) head() []byte {
	b := make([]byte, 256)
	n, _ := s.file.ReadAt(b, 0) // a fault shows again when the file is read
	return b[:n]
}

func (s *source) identify() error {
	if bytes.HasPrefix(s.head(), []byte("\x1f\x8b")) {
		if err := s.gunzip(); err != nil {
			return err
		}
	}
	start := s.head()
	for _, f := range foreignFormats {
		if slices.ContainsFunc(f.starts, func(magic string) bool { return bytes.HasPrefix(start, []byte(magic)) }) {
			return fmt.Errorf("it is %s, which is not supported: %s", f.name, f.remedy)
		}
	}
	switch {
	case netcdf.Detect(start):
		s.format = classicFormat
	case bytes.HasPrefix(start, []byte(numpy.Magic)):
		s.format = npyFormat
	case bytes.HasPrefix(start, []byte(numpy.ArchiveMagic)):
		return s.identifyArchive()
	case matfile.Detect(start):
		s.format = matFormat
	case hdf5.Detect(s.file):
		s.format = hdf5Format
	case octaveText.Match(start):
		return errors.New("it is in Octave's text format, which is not supported: load it in Octave, and `save -v7 new.mat`")
	}
	return nil
}

func (s *source) identifyArchive() error {
	archive, err := zip.NewReader(s.file, s.file.Size())
	if err != nil {
		return fmt.Errorf("%w: %w", stored.ErrCutOff, err)
	}
	has := func(names ...string) bool {
		return slices.ContainsFunc(archive.File, func(f *zip.File) bool { return slices.Contains(names, path.Base(f.Name)) })
	}
	switch s.format = npzFormat; {
	case xlsx.Detect(archive):
		s.format = workbookFormat
	case has(zarrFiles...):
		return errZarr
	case has("content.xml", "workbook.bin"):
		return errors.New("it is an .ods or .xlsb document, which is not supported: save it as .xlsx or as CSV")
	}
	return nil
}

func (s *source) gunzip() error {
	var contents []byte
	r, err := gzip.NewReader(io.NewSectionReader(s.file, 0, s.file.Size()))
	if err == nil {
		contents, err = io.ReadAll(io.LimitReader(r, text.MaxBytes+1))
	}
	switch {
	case err != nil:
		return fmt.Errorf("gzip cannot unpack it: %w", stored.CutOff(err))
	case len(contents) > text.MaxBytes:
		return fmt.Errorf("it is gzip, and holds more than the limit of %d bytes: unpack it", text.MaxBytes)
	case len(contents) == 0:
		return errors.New("the file is empty")
	}
	s.file, s.path = io.NewSectionReader(bytes.NewReader(contents), 0, int64(len(contents))), ""
	return nil
}

func (s source) isNetCDF() bool { return s.format == classicFormat || s.format == hdf5Format }

// variables lists the file's arrays, which can be read while it is open.
func (s source) variables() ([]stored.Variable, error) {
	switch s.format {
	case classicFormat:
		return netcdf.List(s.file)
	case hdf5Format:
		return netcdf.List4(s.ctx, s.file, s.path)
	case matFormat:
		return matfile.List(s.file)
	case npyFormat:
		return numpy.List(s.file)
	case npzFormat:
		return numpy.ListArchive(s.file)
	}
	contents, settings, err := s.text()
	if err != nil {
		return nil, err
	}
	if variables, err := text.ParseGrid(contents); variables != nil || err != nil {
		return variables, err
	}
	table, err := text.ParseTable(contents, settings)
	if err != nil {
		return nil, err
	}
	return table.Variables(), nil
}

// table parses the file. If it is timed, one of its columns will be the time.
func (s source) table(timed bool) (*text.Table, error) {
	contents, settings, err := s.text()
	if err != nil {
		return nil, err
	}
	settings.Timed = timed
	return text.ParseTable(contents, settings)
}

func (s source) text() (contents string, settings text.Settings, err error) {
	switch settings = s.options.settings(); s.format {
	case textFormat:
		contents, err = text.Decode(s.file)
	case workbookFormat:
		contents, err = xlsx.CSV(s.file, s.options.Sheet)
		settings.Separator = ','
	default:
		err = errors.New("it is not a table: read NetCDF, HDF5, MAT and NumPy files with ReadArray, and unpack a zip archive")
	}
	return contents, settings, err
}
