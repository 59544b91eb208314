package single

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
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
	// inverseSquares holds 1/xᵀx, and allPrecisions, once it is needed, 1/xᵀPx at each step.
	inverseSquares []float64
	allPrecisions  thin.Block
	// No working set has more than mostColumns, and a gather takes about atOnce.
	mostColumns, atOnce int
	gathered            map[int]predictor
	// passing lists the gathered predictors that are not to be kept, and full says that there have been such.
	passing []int
	full    bool
}

// predictor is a gathered column of X.
type predictor struct {
	values, coordinates []float64
	// information holds xᵀPx at each step.
	information []float64
}

// NewPredictors takes each column's root mean square, and the most columns that may be held at once.
// It gathers that many at a time only if X is remote, where each gather is a round.
func NewPredictors(x design.Design, ridge *mixed.Ridge, rms, weights []float64, mostColumns int, remote bool) *Predictors {
	n, _ := x.Dims()
	p := &Predictors{X: x, Ridge: ridge, Weights: weights, usable: thin.Used(thin.One(weights)), gathered: map[int]predictor{}}
	p.mostColumns, p.atOnce = mostColumns, mostColumns
	if !remote {
		const entriesAtOnce = 1 << 20
		p.atOnce = min(mostColumns, max(design.Streamed, entriesAtOnce/n))
	}
	p.inverseSquares = design.InverseSquares(rms, n)
	for j, weight := range weights {
		if weight == 0 {
			p.inverseSquares[j] = 0
		}
	}
	return p
}

// screened predictors from one product with X hold the few likeliest effects of a column, each with its close neighbours.
const screened = 64

// setSize is the most predictors that one product with X adds to a working set.
func (p *Predictors) setSize() int {
	return min(screened, p.mostColumns)
}

// Crowded reports whether the limit on gathered columns cuts the working sets short.
func (p *Predictors) Crowded() bool { return p.setSize() < min(screened, len(p.usable)) }

// makeRoom forgets the gathered predictors if there has been no room for others.
func (p *Predictors) makeRoom() {
	if p.full {
		clear(p.gathered)
		p.full = false
	}
}

// gather fetches the predictors of as many of the sets as may be held at once, takes them to the basis, and counts those sets.
// Once it holds more than it is to keep, the new predictors last only until the next call.
func (p *Predictors) gather(sets [][]int, keep int) (count int) {
	for _, j := range p.passing {
		delete(p.gathered, j)
	}
	var absent []int
	for _, set := range sets {
		if count > 0 && len(absent)+len(set) > p.atOnce {
			break
		}
		count++
		for _, j := range set {
			if _, known := p.gathered[j]; !known {
				p.gathered[j], absent = predictor{}, append(absent, j)
			}
		}
	}
	slices.Sort(absent)
	if p.passing = nil; len(p.gathered) > min(p.mostColumns, max(p.atOnce, keep)) {
		p.passing, p.full = absent, true
	}
	values := p.X.Gather(absent)
	basis, squares := p.Ridge.Basis, thin.EachSumSquares(values)
	coordinates, left := thin.RoughDots(p.Ridge.Pool, basis.Vectors, thin.Units(values)), thin.New(len(p.Ridge.Ratios), len(basis.Values))
	for step, shares := range left {
		floats.SubTo(shares, thin.Constant(len(shares), 1), p.Ridge.Smoother(step))
	}
	for i, information := range thin.DotsOn(p.Ridge.Pool, left, thin.Squared(coordinates)) {
		if !basis.Exact {
			floats.AddConst(max(0, 1-thin.SumSquares(coordinates[i])), information)
		}
		for step, share := range information {
			// What the background leaves of a predictor below this share of it is rounding.
			const rounding = 1e-10
			if information[step] = share * squares[i]; share <= rounding {
				information[step] = 0
			}
		}
		floats.Scale(math.Sqrt(squares[i]), coordinates[i])
		p.gathered[absent[i]] = predictor{values[i], coordinates[i], information}
	}
	return count
}

// values returns gathered columns.
func (p *Predictors) values(predictors []int) thin.Block {
	values := make(thin.Block, len(predictors))
	for i, j := range predictors {
		values[i] = p.gathered[j].values
	}
	return values
}
