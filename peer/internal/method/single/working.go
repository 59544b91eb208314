package single

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// workingSet is the statistics of one column's residual r at a few predictors, under its background.
type workingSet struct {
	x          *Predictors
	predictors []int
	step       int
	// values and coordinates hold the predictors' columns.
	values, coordinates thin.Block
	// scores holds xᵀPr and information xᵀPx. A score has the variance σ² / precision.
	scores, information, precision []float64
	// shares is what the groups leave of each predictor's information. It is nil where they take none.
	shares []float64
	// gram holds the rows of XᵀPX that have been needed.
	gram thin.Block
}

// newWorkingSet takes gathered predictors, and the residuals V⁻¹P r, where V is that of the column's groups.
func newWorkingSet(x *Predictors, predictors []int, col *column, residuals []float64) *workingSet {
	size, step := len(predictors), col.step
	w := &workingSet{
		x: x, predictors: predictors, step: step, values: x.values(predictors),
		coordinates: make(thin.Block, size), information: make([]float64, size), gram: make(thin.Block, size),
	}
	for i, j := range predictors {
		gathered := x.gathered[j]
		w.coordinates[i], w.information[i] = gathered.coordinates, gathered.information[step]
	}
	if col.groups.Repeatability > 0 {
		w.shares = col.groups.Shares(w.values)
		floats.Mul(w.information, w.shares)
	}
	w.scores = thin.Dots(w.values, thin.One(residuals))[0]
	errors := slices.Clone(residuals)
	x.Ridge.LeaveOut(errors, step)
	w.precision = inflation(w.values, errors)
	floats.Mul(w.precision, w.information)
	w.precision = thin.Inverses(w.precision)
	return w
}

// inflation returns how many times a score's variance passes the model's, where large errors meet large values of a
// predictor. The sandwich estimate's excess t counts only as far as the errors' tails are heavier than normal ones;
// in full it would halve the power.
func inflation(values thin.Block, errors []float64) []float64 {
	inflation := thin.Constant(len(values), 1)
	meanSquare := thin.SumSquares(errors) / float64(len(errors))
	products := floats.MulTo(make([]float64, len(errors)), errors, errors)
	kurtosis := thin.SumSquares(products)/float64(len(errors))/(meanSquare*meanSquare) - 3
	// Below this, a variance could not grow by a hundredth unless the estimate doubled it.
	const slight = 0.02
	if !(kurtosis > slight) {
		return inflation
	}
	heavy := kurtosis / (kurtosis + 2)
	for i, column := range values {
		copy(products, column)
		kernel.Multiply(products, errors)
		if excess := thin.SumSquares(products)/(thin.SumSquares(column)*meanSquare) - 1; excess > 0 && !math.IsInf(excess, 1) {
			inflation[i] += heavy * excess
		}
	}
	return inflation
}

// times writes XᵀPX v into dst, for a v that is mostly zero.
func (w *workingSet) times(dst, v []float64) {
	var absent []int
	for i, value := range v {
		if value != 0 && w.gram[i] == nil {
			absent = append(absent, i)
		}
	}
	w.prepare(absent)
	clear(dst)
	for i, value := range v {
		if value != 0 {
			kernel.AddScaled(dst, value, w.gram[i])
		}
	}
}

func (w *workingSet) prepare(rows []int) {
	if len(rows) == 0 {
		return
	}
	ridge, picked := w.x.Ridge, thin.Pick(w.coordinates, rows)
	smoothed := thin.ScaledEntries(ridge.Smoother(w.step), picked)
	var gram thin.Block
	if ridge.Basis.Exact {
		// The basis spans the predictors, so their coordinates say all.
		gram = thin.Dots(w.coordinates, thin.PlusScaled(picked, -1, smoothed))
	} else {
		gram = thin.Dots(w.values, thin.Pick(w.values, rows))
		thin.AddScaled(gram, -1, thin.Dots(w.coordinates, smoothed))
	}
	for k, i := range rows {
		w.gram[i] = gram[k]
		for l, share := range w.shares {
			gram[k][l] *= math.Sqrt(share * w.shares[i])
		}
	}
}
