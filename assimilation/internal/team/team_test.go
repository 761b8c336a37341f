package team

import (
	"runtime"
	"testing"
	"time"
)

func TestEachShareIsDoneOnceARound(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, cores := range []int{1, 2, 4} {
		runtime.GOMAXPROCS(cores)
		var counts [3]int
		team := Start(len(counts), func(share int) {
			if counts[share]++; counts[share]%100 == share {
				time.Sleep(4 * patience) // the others fall asleep
			}
		})
		for round := 1; round <= 1000; round++ {
			if team.Run(); counts != [3]int{round, round, round} {
				t.Fatalf("on %d cores, after round %d the counts are %v", cores, round, counts)
			}
		}
		team.Stop()
	}
}
