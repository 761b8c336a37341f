package chart

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"slices"
	"strings"
	"time"

	"github.com/seiche-go/seiche/stdlib/internal/raster"
)

const (
	maxFrames = 300
	// animationBudget is the most bytes that an animation adds to a notebook,
	// before they are encoded as text.
	animationBudget = 600 << 10
)

// Animate plays figures one after another, in a loop. All frames get the same
// axes, colour scales and scales of arrows; give each its time as a title.
//
// In a notebook an animation takes at most 600 kB, for which it gives up
// first resolution and then frames. Saved, it keeps both.
func Animate(frames ...*Figure) *Figure {
	if len(frames) == 0 || len(frames) > maxFrames {
		return failed("Animate got %d frames: it takes 1 to %d", len(frames), maxFrames)
	}
	f := &Figure{frames: slices.Clone(frames), frameRate: 5}
	for k, frame := range frames {
		switch err := frame.Err(); {
		case err != nil:
			return &Figure{err: fmt.Errorf("%w (in frame %d)", err, k)}
		case frame.frames != nil:
			return failed("frame %d is itself an animation", k)
		case len(frame.panels) != len(frames[0].panels):
			return failed("frame %d has %d panels, and the first has %d", k, len(frame.panels), len(frames[0].panels))
		}
		for _, stamp := range frame.stamps {
			f.Stamp(stamp)
		}
	}
	return f
}

// FrameRate sets the frames per second of an animation, by default 5.
func (f *Figure) FrameRate(perSecond float64) *Figure {
	if !(perSecond >= 0.1 && perSecond <= 50) {
		return f.fail("a frame rate of %g is not between 0.1 and 50 a second", perSecond)
	}
	f.frameRate = perSecond
	return f
}

// framePages lays out the frames, all at the size of the first.
func (f *Figure) framePages(ctx context.Context, note string) ([]*page, error) {
	pages, shared := make([]*page, len(f.frames)), new(looks)
	for k, frame := range f.frames {
		own := *frame
		own.shareColors, own.shareY = own.shareColors || f.shareColors, own.shareY || f.shareY
		own.stamps, own.width, own.height = f.stamps, cmp.Or(f.width, own.width), cmp.Or(f.height, own.height)
		own.title = strings.Trim(f.title+"\n"+own.title, "\n")
		pages[k] = newPage(&own, shared)
		pages[k].note = note
	}
	for position := range pages[0].views {
		views := make([]*view, len(pages))
		for k, pg := range pages {
			views[k] = pg.views[position]
			if len(views[k].legend.entries) > 0 {
				views[k].legend.place = beside // where it need not dodge the data
			}
		}
		shareColors(views)
		shareAxis(views, xAxis)
		shareAxis(views, yAxis)
	}
	for _, pg := range pages {
		if err := pg.arrange(ctx); err != nil {
			return nil, err
		}
		if pg.size != pages[0].size {
			pg.wanted = pages[0].size
			if err := pg.arrange(ctx); err != nil {
				return nil, err
			}
		}
	}
	return pages, nil
}

func (f *Figure) film(ctx context.Context, pages []*page, dpi int) (raster.Film, error) {
	frames := make([]*image.Paletted, len(pages))
	if err := raster.CheckFilmSize(len(pages), pages[0].size.X.Dots(float64(dpi)), pages[0].size.Y.Dots(float64(dpi))); err != nil {
		return raster.Film{}, err
	}
	for k, pg := range pages {
		picture, err := pg.picture(ctx, dpi)
		if err != nil {
			return raster.Film{}, err
		}
		frames[k] = raster.Quantize(picture)
	}
	return raster.NewFilm(ctx, frames, time.Duration(float64(time.Second)/f.frameRate))
}

// smallFilm returns an animated PNG within the budget, and its number of frames.
func (f *Figure) smallFilm(ctx context.Context, pages []*page) (file []byte, frames int, err error) {
	// A few frames tell whether all would fit at full resolution.
	sample := []*page{pages[0], pages[len(pages)/2], pages[len(pages)-1]}
	film, err := f.film(ctx, sample, raster.DPI)
	if err != nil {
		return nil, 0, err
	}
	if file, err = film.APNG(ctx); err != nil {
		return nil, 0, err
	}
	dpi := raster.DPI
	if len(file)*len(pages)/len(sample) > animationBudget {
		dpi /= 2
	}
	if film, err = f.film(ctx, pages, dpi); err != nil {
		return nil, 0, err
	}
	for stride := 1; ; stride = max(stride+1, stride*len(file)/animationBudget) {
		thinned := film.Every(stride)
		if file, err = thinned.APNG(ctx); err != nil || len(file) <= animationBudget || thinned.Len() == 1 {
			return file, thinned.Len(), err
		}
	}
}
