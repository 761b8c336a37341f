package chart

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/plot"

	"github.com/seiche-go/seiche/stdlib/internal/lettering"
)

// maxMissing is the most letters that a note names.
const maxMissing = 4

// texts returns all that the user may have given the figure to write.
func (f *Figure) texts() []string {
	texts := append([]string{f.title}, f.stamps...)
	for _, frame := range f.frames {
		texts = append(texts, frame.title)
	}
	f.each(func(p *panel) {
		texts = append(texts, p.plot.Title.Text)
		for which := range p.axes {
			a := axisOf(p.plot, which)
			texts = append(texts, a.Label.Text)
			ticks, _ := a.Tick.Marker.(plot.ConstantTicks)
			for _, tick := range ticks {
				texts = append(texts, tick.Label)
			}
		}
		for _, l := range p.layers {
			texts = append(texts, textsOf(l)...)
		}
	})
	return texts
}

func textsOf(l layer) (texts []string) {
	switch l := l.(type) {
	case *curve:
		return append([]string{l.Label}, l.Names...)
	case rule:
		return []string{l.label}
	case *arrows:
		return []string{l.unit}
	case *heatMap:
		return []string{l.scale.Label}
	case *heatTable:
		for _, m := range l.Marks {
			texts = append(texts, m.Label)
		}
		return append(texts, l.scale.Label, l.Format)
	}
	return nil
}

// missingLetters returns a note on the letters that are drawn as boxes, if there are any.
func (f *Figure) missingLetters() string {
	var codes []string
	for _, text := range f.texts() {
		runs, _ := newTypesetter().runs(text, sans(tickText))
		for _, r := range runs {
			for _, letter := range lettering.Missing(r.face, r.text) {
				if code := fmt.Sprintf("%U", letter); len(codes) <= maxMissing && !slices.Contains(codes, code) {
					codes = append(codes, code)
				}
			}
		}
	}
	switch {
	case len(codes) == 0:
		return ""
	case len(codes) > maxMissing:
		codes[maxMissing] = "…"
	}
	return "drawn as boxes, as no installed font has them: " + strings.Join(codes, " ")
}
