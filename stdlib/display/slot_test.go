package display_test

import (
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/seiche-go/seiche/stdlib/display"
)

// visible returns the texts that a front end shows in an empty cell after these outputs.
func visible(outputs []display.Output) (texts []string) {
	var ids []string
	for _, o := range outputs {
		text, _ := o.Data["text/plain"].(string)
		switch at := slices.Index(ids, o.ID); {
		case o.Clear:
			ids, texts = nil, nil
		case !o.Update:
			ids, texts = append(ids, o.ID), append(texts, text)
		case at >= 0:
			texts[at] = text
		}
	}
	return texts
}

func expectVisible(t *testing.T, outputs []display.Output, want ...string) {
	t.Helper()
	if got := visible(outputs); !slices.Equal(got, want) {
		t.Errorf("the cell shows %q, want %q", got, want)
	}
}

func TestASlotIsSeenInEveryRunAndAfterClear(t *testing.T) {
	outputs := record(t)
	var slot display.Slot
	for range 2 {
		before := len(outputs())
		_, end := display.BeginCell(t.Context())
		slot.Show(1)
		slot.Show(2)
		expectVisible(t, outputs()[before:], "2")
		display.Clear()
		slot.Show(3)
		slot.Show(4)
		expectVisible(t, outputs()[before:], "4")
		end(false)
	}
	_, end := display.BeginCell(t.Context())
	end(false)
	slot.Show(5) // as from a goroutine, while no cell runs
	expectVisible(t, outputs(), "5")
}

func TestBarsWithOneLabelStayApartAndSurviveClear(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		outputs := record(t)
		ctx, end := display.BeginCell(t.Context())
		defer end(false)
		first := display.NewBar(ctx, "work", 4)
		first.Add(2)
		time.Sleep(time.Second)
		second := display.NewBar(ctx, "work", 10)
		second.Add(1)
		time.Sleep(time.Second)
		first.Add(2)
		expectVisible(t, outputs(), "work: done in 2 s", "work: 10%, 4 s left")
		display.Clear()
		second.Add(9)
		expectVisible(t, outputs(), "work: done in 1 s")
	})
}

func TestNoBarPromisesTimeOnceItsCellHasEnded(t *testing.T) {
	for failed, want := range map[bool]string{true: "work: stopped at 25% after 1 s", false: "work: at 25% after 1 s"} {
		synctest.Test(t, func(t *testing.T) {
			outputs := record(t)
			ctx, end := display.BeginCell(t.Context())
			bar := display.NewBar(ctx, "work", 4)
			time.Sleep(time.Second)
			bar.Add(1)
			display.NewBar(ctx, "too short to show", 4)
			end(failed)
			time.Sleep(8750 * time.Millisecond)
			expectVisible(t, outputs(), want)

			_, end = display.BeginCell(t.Context())
			bar.Add(1)
			time.Sleep(1250 * time.Millisecond)
			expectVisible(t, outputs(), "work: 50%, 10 s left")
			end(true)
			expectVisible(t, outputs(), "work: at 50% after 11 s")
		})
	}
}
