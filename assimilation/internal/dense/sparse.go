package dense

import "slices"

// SegmentLen is the number of entries in a [Segment].
const SegmentLen = 8

// Segment is a run of entries in one row of a sparse matrix.
type Segment struct {
	// Start is the column of the first value.
	Start  int32
	Values [SegmentLen]float32
}

// SparseRows is some rows of a sparse matrix, stored in single precision.
// Its zero value has no rows.
type SparseRows struct {
	segments []Segment
	ends     []int
	// reach is the least length of a vector that covers every segment.
	reach int
}

// Reset removes all rows and keeps their memory.
func (s *SparseRows) Reset() { *s = SparseRows{segments: s.segments[:0], ends: s.ends[:0]} }

// Put stores an entry of the row in progress. Runs of rising columns pack best.
func (s *SparseRows) Put(column int, value float32) {
	last := len(s.segments) - 1
	if last < 0 || len(s.ends) > 0 && s.ends[len(s.ends)-1] > last || uint(column-int(s.segments[last].Start)) >= SegmentLen {
		mustMatch(column >= 0 && column == int(int32(column)))
		s.segments = append(s.segments, Segment{Start: int32(column)})
		s.reach = max(s.reach, column+SegmentLen)
		last++
	}
	segment := &s.segments[last]
	segment.Values[column-int(segment.Start)] += value
}

// EndRow finishes the row in progress.
func (s *SparseRows) EndRow() { s.ends = append(s.ends, len(s.segments)) }

// Reserve makes room, unless there is some already, for this many rows in all,
// if they are about as long as the finished ones.
func (s *SparseRows) Reserve(rows int) {
	if need := len(s.segments) * rows / max(len(s.ends), 1); cap(s.segments) < need-need/8 {
		s.segments = slices.Grow(s.segments, need+need/32-len(s.segments))
	}
}

// MulVec sets dst to the product of the rows with x, which must run on for
// SegmentLen finite values past the last column.
func (s *SparseRows) MulVec(dst, x []float64) {
	mustMatch(len(dst) == len(s.ends) && len(x) >= s.reach)
	start := 0
	for i, end := range s.ends {
		dst[i] = segmentDot(s.segments[start:end], x)
		start = end
	}
}

func segmentDotGo(segments []Segment, x []float64) float64 {
	total := 0.0
	for i := range segments {
		sum := 0.0
		for k, v := range x[segments[i].Start:][:SegmentLen] {
			sum += float64(segments[i].Values[k]) * v
		}
		total += sum
	}
	return total
}
