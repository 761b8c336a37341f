package dense

// Target names a row to update, and its weights by their place in a table.
type Target struct{ Row, Weights int32 }

// pairs lists the ways to choose two of the Rank weights, with a bit for each.
var pairs = [...]int{0b0011, 0b0101, 0b0110, 0b1001, 0b1010, 0b1100}

// Targets is the different rows that one [LowRankUpdate] moves. Those at the edge of its
// reach have only one or two weights that are not zero, and are set apart, as half the work.
type Targets struct {
	// all holds the targets with no weights but those of each of the pairs in turn, and then the rest.
	all []Target
	// ends holds where those of each pair end.
	ends [len(pairs)]int32
	// rows and entries are the least lengths of a matrix and of a table that hold them.
	rows, entries int
}

// NewTargets sorts a copy of the list by its weights in the table.
func NewTargets(list []Target, weights [][Rank]float32) Targets {
	// Fewer targets than this do not pay for a call of their own.
	const fewest = 8
	t, masks := Targets{all: make([]Target, 0, len(list))}, make([]int, len(list))
	var counts [1 << Rank]int
	for i, target := range list {
		mustMatch(target.Row >= 0)
		t.rows, t.entries = max(t.rows, int(target.Row)+1), max(t.entries, int(target.Weights)+1)
		for k, weight := range weights[target.Weights] {
			if weight != 0 {
				masks[i] |= 1 << k
			}
		}
		counts[masks[i]]++
	}
	take := func(allowed int) {
		for i, mask := range masks {
			if mask >= 0 && mask&^allowed == 0 {
				t.all, masks[i] = append(t.all, list[i]), -1
			}
		}
	}
	for p, pair := range pairs {
		low := pair & -pair
		if counts[pair]+counts[low]+counts[pair-low] >= fewest {
			take(pair)
			counts[low], counts[pair-low] = 0, 0
		}
		t.ends[p] = int32(len(t.all))
	}
	take(len(counts) - 1)
	return t
}

// All returns the targets, which the caller must not change.
func (t *Targets) All() []Target { return t.all }
