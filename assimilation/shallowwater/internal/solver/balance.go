package solver

import "time"

// timedStep is step, and notes how long it took.
func (b *band) timedStep() {
	start := time.Now()
	b.step()
	b.took = time.Since(start)
}

// balance moves the cut between each two bands towards the one that took longer
// over the last step. Cores differ in speed, by design or by what shares them.
func (s *Stepper) balance() {
	for k, below := range s.bands[1:] {
		above := s.bands[k]
		rows, took := below.to-above.from, above.took+below.took
		if took <= 0 {
			continue
		}
		// Half of what would make them level, and little of it: one slow step may be chance.
		most := max(1, rows/64)
		shift := max(-most, min(most, int(int64(rows)*int64(below.took-above.took)/int64(4*took))))
		least := s.grid.tuning.BandRows
		above.to = max(above.from+least, min(below.to-least, above.to+shift))
		below.from = above.to
	}
}
