package lettering

import (
	"math"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
)

func sans() font.Face {
	return font.DefaultCache.Lookup(font.Font{Typeface: plot.DefaultFont.Typeface, Variant: "Sans"}, em)
}

func needFontFor(t *testing.T, text string) {
	if missing := Missing(sans(), text); missing != nil && os.Getenv("CI") != "" {
		t.Fatalf("no font has %q; see .ci/setup-fonts", missing)
	} else if missing != nil {
		t.Skipf("no font has %q", missing)
	}
}

func TestLettersComeFromTheSystemsFonts(t *testing.T) {
	needFontFor(t, "宮古")
	// An ideograph is one em wide.
	if got, want := Width(sans(), "宮古 bay"), 2*em+Width(sans(), " bay"); math.Abs(float64(got-want)) > 0.1*em {
		t.Errorf("the width is %v, want %v", got, want)
	}
	if a, b := len(set(sans(), "宮").path), len(set(sans(), "古").path); a <= b || b < 15 {
		t.Errorf("宮 has %d parts and 古 has %d", a, b)
	}
}

func TestArabicIsJoined(t *testing.T) {
	needFontFor(t, "بحر")
	if joined, apart := Width(sans(), "بحر"), Width(sans(), "ب")+Width(sans(), "ح")+Width(sans(), "ر"); joined > 0.9*apart {
		t.Errorf("the word is %v wide, and its letters %v", joined, apart)
	}
}

func TestHebrewRunsFromTheRight(t *testing.T) {
	first := func(text string) any { return set(sans(), text).path[0].Pos }
	if Plain(sans(), "ים") || first("ים") != first("ם") || first("ים 7") != first("7") || first("a ים") != first("a") {
		t.Error("the wrong letter is leftmost")
	}
}

func TestALetterThatNoFontHasIsABox(t *testing.T) {
	const unassigned = "\u0378"
	if l := set(sans(), unassigned); !slices.Equal(l.missing, []rune(unassigned)) || len(l.path) != 10 || l.width != boxWidth {
		t.Errorf("got %+v", l)
	}
	if !Plain(sans(), "σ é Ж −") {
		t.Error("the font's own letters are not plain")
	}
}
