package single

import (
	"maps"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/mixed"
)

// Predictors is X as the regressions on some rows see it. They share the columns that it has gathered.
type Predictors struct {
	X     design.Design
	Ridge *mixed.Ridge
	// Weights holds each predictor's prior odds of an effect, beside those of an ordinary one. Zero keeps it out.
	Weights []float64

	usable []int
	// left holds the share of each direction of the basis that the background leaves, at each step that may be taken.
	left thin.Block
	// inverseSquares holds 1/xᵀx, and precisions returns 1/xᵀPx at each step, from one pass over X.
	inverseSquares []float64
	precisions     func() thin.Block
	// No working set has more than mostColumns, and about atOnce are held gathered.
	mostColumns, atOnce int
	gathered            map[int]*predictor
}

// predictor is a gathered column of X.
type predictor struct {
	values, coordinates []float64
	// squares is xᵀx, and information holds xᵀPx at each step.
	squares     float64
	information []float64
}

// NewPredictors takes each column's root mean square, the most columns that may be held, and how many to gather at a time.
func NewPredictors(x design.Design, ridge *mixed.Ridge, rms, weights []float64, mostColumns, atOnce int) *Predictors {
	n, _ := x.Dims()
	p := &Predictors{X: x, Ridge: ridge, Weights: weights, usable: thin.Used(thin.One(weights)), gathered: map[int]*predictor{}}
	p.mostColumns, p.atOnce, p.precisions = mostColumns, atOnce, sync.OnceValue(p.scanPrecisions)
	p.inverseSquares = thin.Scatter(thin.One(design.InverseSquares(thin.Pick(rms, p.usable), n)), p.usable, len(rms))[0]
	for step := range ridge.OnlyWeak(len(p.usable)).Ratios {
		ones := thin.Constant(len(ridge.Basis.Values), 1)
		p.left = append(p.left, floats.SubTo(ones, ones, ridge.Smoother(step)))
	}
	return p
}

// screened predictors from one product with X hold the few likeliest effects of a column, each with its close neighbours.
const screened = 64

// setSize is the most predictors that one product with X adds to a working set.
func (p *Predictors) setSize() int { return min(screened, p.mostColumns) }

// Crowded reports whether the limit on gathered columns cuts the working sets short.
func (p *Predictors) Crowded() bool { return p.setSize() < min(screened, len(p.usable)) }

// gather fetches the listed predictors, which ascend, and takes them to the basis. It forgets the others if there is no room.
func (p *Predictors) gather(listed []int) {
	const entriesPerTask = 1 << 16
	absent := slices.DeleteFunc(slices.Clone(listed), func(j int) bool { return p.gathered[j] != nil })
	if len(p.gathered)+len(absent) > p.atOnce {
		maps.DeleteFunc(p.gathered, func(j int, _ *predictor) bool { return !thin.Has(listed, j) })
	}
	values, fresh := p.X.Gather(absent), make([]*predictor, len(absent))
	coordinates := thin.RoughDots(p.Ridge.Pool, p.Ridge.Basis.Vectors, values)
	p.Ridge.Pool.Ranges(len(absent), 1+entriesPerTask/max(1, thin.Len(values)), func(from, to int) {
		for i := from; i < to; i++ {
			// A copy lets the rest of the batch's memory go.
			fresh[i] = &predictor{values: slices.Clone(values[i]), coordinates: slices.Clone(coordinates[i]), squares: thin.SumSquares(values[i])}
			kernel.Multiply(coordinates[i], coordinates[i])
		}
		for i, information := range thin.Dots(p.left, coordinates[from:to]) {
			fresh[from+i].setInformation(information, p.Ridge.Basis.Exact)
		}
	})
	for i, j := range absent {
		p.gathered[j] = fresh[i]
	}
}

// setInformation takes over what the background leaves of the coordinates at each step.
func (x *predictor) setInformation(information []float64, spanned bool) {
	// What the background leaves of a predictor below this share of it is rounding.
	const rounding = 1e-10
	if !spanned {
		floats.AddConst(max(0, x.squares-thin.SumSquares(x.coordinates)), information)
	}
	for step, value := range information {
		if value <= rounding*x.squares {
			information[step] = 0
		}
	}
	x.information = information
}
