package chart

import (
	"image/color"
	"slices"
)

// looks remembers what labels have been given, so that they keep it in all
// panels of a figure.
type looks struct {
	colors map[string]color.NRGBA
	marks  []string
}

// known returns the pen of a curve, unless its colour is still to be chosen.
func (l *looks) known(c *curve) (pen, bool) {
	if p, ok := c.ownPen(); ok {
		return p, true
	}
	shade, ok := l.colors[c.Label]
	return pen{color: shade}, ok
}

func (l *looks) remember(label string, shade color.NRGBA) {
	if l.colors == nil {
		l.colors = map[string]color.NRGBA{}
	}
	if label != "" {
		l.colors[label] = shade
	}
}

// rankMarks deals the frames to the panels' labels in alphabetical order, so
// that they do not depend on where the marks fall.
func (l *looks) rankMarks(panels []*panel) {
	var labels []string
	for _, p := range panels {
		for _, t := range layersOf[*heatTable](p) {
			for _, m := range t.Marks {
				labels = append(labels, m.Label)
			}
		}
	}
	slices.Sort(labels)
	for _, label := range labels {
		l.markPen(label)
	}
}

// markPen returns the frame for the cells of a table that have this label.
func (l *looks) markPen(label string) pen {
	if !slices.Contains(l.marks, label) {
		l.marks = append(l.marks, label)
	}
	rank, shades := slices.Index(l.marks, label), []color.NRGBA{hex(0xd55e00), hex(0x000000), hex(0xcc79a7)}
	return pen{color: shades[rank%len(shades)], dash: Solid + Dash(rank)%DashDotted, width: 1.5, outline: true}
}

// choosePens gives each layer its look, and fills the legend.
func (v *view) choosePens() {
	v.pens = map[layer]pen{}
	v.chooseCurvePens()
	for k, r := range layersOf[rule](v.panel) {
		p := pen{color: grey, width: 0.9, dash: Dashed}
		if r.label != "" {
			p.dash += Dash(k % 3)
		}
		v.pens[r] = p
		v.legend.add(r.label, p)
	}
	for _, t := range layersOf[*heatTable](v.panel) {
		for _, m := range t.Marks {
			v.legend.add(m.Label, v.looks.markPen(m.Label))
		}
	}
}

// freeColors returns the colours that none of the curves has yet, in the order of use.
func (v *view) freeColors(curves []*curve) (free []color.NRGBA) {
	taken := map[color.NRGBA]bool{}
	for _, c := range curves {
		if p, ok := v.looks.known(c); ok {
			taken[p.color] = true
		}
	}
	if len(layersOf[colored](v.panel)) > 0 && !taken[ink] {
		free = append(free, ink) // Any hue could be taken for a value.
	}
	for _, shade := range cycle {
		if !taken[shade] || len(taken) >= len(cycle) {
			free = append(free, shade)
		}
	}
	return free
}

func (v *view) chooseCurvePens() {
	curves := layersOf[*curve](v.panel)
	free := v.freeColors(curves)
	byLabel, lines, markers, next := map[string]pen{}, map[color.NRGBA]int{}, 0, 0
	for _, c := range curves {
		p, ok := v.looks.known(c)
		earlier, repeated := byLabel[c.Label]
		switch {
		case repeated && c.Color == nil:
			p = earlier
		case !ok:
			p.color, next = free[next%len(free)], next+1
			v.looks.remember(c.Label, p.color)
		}
		if c.line && c.Label != "" && !repeated {
			if n := lines[p.color]; n > 0 {
				p.dash = (max(p.dash, Solid)+Dash(n)-1)%DashDotted + 1
			}
			lines[p.color]++
		}
		if c.Markers && p.marker == 0 {
			markers++
			p.marker = markers
		}
		if c.Label != "" {
			byLabel[c.Label] = p
		}
		v.pens[c] = c.finish(p)
		v.legend.add(c.Label, v.pens[c])
	}
}
