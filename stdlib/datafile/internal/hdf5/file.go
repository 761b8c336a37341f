// Package hdf5 reads the groups, attributes and arrays of HDF5 files, as far as
// NetCDF-4, h5py and MATLAB use them. It follows The HDF Group's "HDF5 File
// Format Specification", whose names it keeps.
//
// Inside the package a fault in the file unwinds as a panic of the type fault,
// which each exported function turns into its error.
package hdf5

import (
	"encoding/binary"
	"fmt"
	"io"

	"github.com/seiche-go/seiche/stdlib/datafile/internal/stored"
)

const (
	magic = "\x89HDF\r\n\x1a\n"
	// undefined is the address of what has not been written.
	undefined = -1
	// maxStructure is the most bytes in one header, heap or node.
	maxStructure = 1 << 26
	// maxDepth is the most levels in a tree, and of groups within groups.
	maxDepth = 32
)

// File is an open file. It is not safe for concurrent use.
type File struct {
	// r starts at the superblock, from which addresses count.
	r                      *io.SectionReader
	offsetSize, lengthSize int
	// budget is the bytes of structure that may still be read. It ends the work
	// on a file whose structures point to each other over and over.
	budget      int64
	collections map[int64]map[int][]byte
	// groups has the links of those groups through which a soft link has led.
	groups map[int64][]link
	root   int64
}

type fault struct{ error }

func damaged(format string, args ...any) {
	panic(fault{fmt.Errorf("%w: %s", stored.ErrCutOff, fmt.Sprintf(format, args...))})
}

func unsupported(format string, args ...any) {
	panic(fault{fmt.Errorf("it uses %s, which is not supported", fmt.Sprintf(format, args...))})
}

func check(err error) {
	if err != nil {
		panic(fault{err})
	}
}

// try returns the fault that do meets.
func try(do func()) (err error) {
	defer func() {
		switch r := recover().(type) {
		case nil:
		case fault:
			err = r.error
		default:
			panic(r)
		}
	}()
	do()
	return nil
}

// findSuperblock returns where the HDF5 part of a file starts, or undefined.
// A user's block of 512 bytes, or 1024 and so on, may come before it.
func findSuperblock(file *io.SectionReader) int64 {
	var b [len(magic)]byte
	for at := int64(0); at < file.Size(); at = max(512, 2*at) {
		if n, _ := file.ReadAt(b[:], at); string(b[:n]) == magic {
			return at
		}
	}
	return undefined
}

// Detect reports whether a file is HDF5.
func Detect(file *io.SectionReader) bool { return findSuperblock(file) != undefined }

// Open reads a file's superblock.
func Open(file *io.SectionReader) (*File, error) {
	base := findSuperblock(file)
	if base == undefined {
		return nil, stored.ErrCutOff
	}
	f := &File{r: io.NewSectionReader(file, base, file.Size()-base), collections: map[int64]map[int][]byte{}, groups: map[int64][]link{}}
	f.renewBudget()
	return f, try(f.readSuperblock)
}

func (f *File) renewBudget() { f.budget = 1<<22 + 16*f.r.Size() }

func (f *File) readSuperblock() {
	c := f.upTo(0, 256)
	c.skip(len(magic))
	version := c.int(1)
	if version > 3 {
		unsupported("version %d of the HDF5 superblock", version)
	}
	if version < 2 {
		c.skip(4)
	}
	f.offsetSize, f.lengthSize = c.int(1), c.int(1)
	for _, size := range []int{f.offsetSize, f.lengthSize} {
		if size != 2 && size != 4 && size != 8 {
			unsupported("addresses of %d bytes", size)
		}
	}
	c.skip([]int{9, 13, 1, 1}[version])
	base, _, end := c.address(), c.address(), c.address()
	if version < 2 {
		c.skip(2 * f.offsetSize) // the driver's block, and the root's name
	}
	if f.root = c.address(); version >= 2 {
		c.checksum()
	}
	check(stored.Claim(max(end-base, 0), f.r.Size()))
}

// at returns a cursor on size bytes of structure.
func (f *File) at(address int64, size int) *cursor {
	if address < 0 || address > f.r.Size() {
		damaged("an address lies outside the file")
	}
	check(stored.Claim(int64(size), f.r.Size()-address))
	if f.budget -= int64(size) + 64; size > maxStructure || f.budget < 0 {
		damaged("its structure is past the limit of %d bytes in one piece, or repeats itself", maxStructure)
	}
	b := make([]byte, size)
	check(stored.Fill(io.NewSectionReader(f.r, address, int64(size)), b))
	return f.over(b)
}

// upTo is at, for a structure whose size is not known yet.
func (f *File) upTo(address int64, size int) *cursor {
	return f.at(address, int(max(min(int64(size), f.r.Size()-address), 0)))
}

func (f *File) over(b []byte) *cursor { return &cursor{f: f, b: b} }

// cursor reads the little-endian fields of a structure.
type cursor struct {
	f  *File
	b  []byte
	at int
}

func (c *cursor) left() int { return len(c.b) - c.at }

func (c *cursor) bytes(n int) []byte {
	if n < 0 || n > c.left() {
		damaged("a field reaches past the end of its structure")
	}
	c.at += n
	return c.b[c.at-n : c.at : c.at]
}

func (c *cursor) skip(n int) { c.bytes(n) }

func (c *cursor) uint(size int) uint64 {
	var b [8]byte
	copy(b[:], c.bytes(size))
	return binary.LittleEndian.Uint64(b[:])
}

// int reads a count, and cuts it to a size that cannot overflow in a sum.
func (c *cursor) int(size int) int { return int(min(c.uint(size), stored.Huge)) }

func (c *cursor) length() int { return c.int(c.f.lengthSize) }

// orUndefined reads a number in which all bits are set if there is none.
func (c *cursor) orUndefined(size int) int64 {
	n := c.uint(size)
	if n == 1<<(8*size)-1 {
		return undefined
	}
	return int64(min(n, stored.Huge))
}

func (c *cursor) address() int64 { return c.orUndefined(c.f.offsetSize) }

func (c *cursor) signature(want string) *cursor {
	if string(c.bytes(len(want))) != want {
		damaged("the signature %s is missing", want)
	}
	return c
}

// checksum holds the next field against all the bytes before it.
func (c *cursor) checksum() {
	covered := c.b[:c.at]
	verify(covered, uint32(c.uint(4)))
}

// sealed checks the sum that ends the structure, and takes it off.
func (c *cursor) sealed() *cursor {
	whole := c.f.over(c.b)
	whole.skip(len(c.b) - 4)
	whole.checksum()
	c.b = c.b[:len(c.b)-4]
	return c
}
