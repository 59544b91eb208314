package single

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/mixed"
)

// workingSet is the statistics of one column's residual r at a few predictors, under its background. One serves many columns in turn.
type workingSet struct {
	x          *Predictors
	predictors []int
	step       int
	// values and coordinates hold the predictors' columns, and squares their xᵀx.
	values, coordinates thin.Block
	squares             []float64
	// scores holds xᵀPr and information xᵀPx. A score has the variance σ² / precision.
	scores, information, precision []float64
	// shares is what the groups leave of each predictor's information. It is nil where they take none.
	shares []float64
	// gram holds the rows of XᵀPX that have been needed.
	gram thin.Block
	// errors and products are scratch, of a value for each row.
	errors, products []float64
}

// load takes gathered predictors, and the residuals V⁻¹P r, where V is that of the column's groups.
func (w *workingSet) load(predictors []int, step int, groups mixed.Intercepts, residuals []float64) {
	w.predictors, w.step, w.shares = predictors, step, nil
	w.values, w.coordinates, w.gram, w.squares, w.information = w.values[:0], w.coordinates[:0], w.gram[:0], w.squares[:0], w.information[:0]
	for _, j := range predictors {
		x := w.x.gathered[j]
		w.values, w.coordinates, w.gram = append(w.values, x.values), append(w.coordinates, x.coordinates), append(w.gram, nil)
		w.squares, w.information = append(w.squares, x.squares), append(w.information, x.information[step])
	}
	if groups.Repeatability > 0 {
		w.shares = groups.Shares(w.values)
		floats.Mul(w.information, w.shares)
	}
	w.scores, w.precision = thin.Dots(w.values, thin.One(residuals))[0], thin.Inverses(w.information)
	w.errors = append(w.errors[:0], residuals...)
	w.x.Ridge.LeaveOut(w.errors, step)
	w.allowForTails()
}

// allowForTails lowers the precision of a score where large errors meet large values of its predictor. The sandwich estimate's
// excess variance counts only as far as the errors' tails are heavier than normal ones; in full it would halve the power.
func (w *workingSet) allowForTails() {
	// Below this kurtosis, a variance could not grow by a hundredth unless the estimate doubled it.
	const slight = 0.02
	n := float64(len(w.errors))
	meanSquare := thin.SumSquares(w.errors) / n
	kurtosis := w.squaresTimesErrors(w.errors)/n/(meanSquare*meanSquare) - 3
	if !(kurtosis > slight) {
		return
	}
	for i, x := range w.values {
		if excess := w.squaresTimesErrors(x)/(w.squares[i]*meanSquare) - 1; excess > 0 && !math.IsInf(excess, 1) {
			w.precision[i] /= 1 + excess*kurtosis/(kurtosis+2)
		}
	}
}

// squaresTimesErrors is Σ_i v_i² e_i².
func (w *workingSet) squaresTimesErrors(v []float64) float64 {
	w.products = append(w.products[:0], v...)
	kernel.Multiply(w.products, w.errors)
	return thin.SumSquares(w.products)
}

// times writes XᵀPX v into dst, for a v that is mostly zero.
func (w *workingSet) times(dst, v []float64) {
	if absent := thin.Where(len(v), func(i int) bool { return v[i] != 0 && w.gram[i] == nil }); len(absent) > 0 {
		w.prepare(absent)
	}
	clear(dst)
	for i, weight := range v {
		if weight != 0 {
			kernel.AddScaled(dst, weight, w.gram[i])
		}
	}
}

func (w *workingSet) prepare(rows []int) {
	ridge, picked := w.x.Ridge, thin.Pick(w.coordinates, rows)
	var gram thin.Block
	if ridge.Basis.Exact {
		// The basis spans the predictors, so their coordinates say all.
		gram = thin.Dots(w.coordinates, thin.ScaledEntries(w.x.left[w.step], picked))
	} else {
		gram = thin.Dots(w.values, thin.Pick(w.values, rows))
		thin.AddScaled(gram, -1, thin.Dots(w.coordinates, thin.ScaledEntries(ridge.Smoother(w.step), picked)))
	}
	for k, i := range rows {
		w.gram[i] = gram[k]
		for l, share := range w.shares {
			gram[k][l] *= math.Sqrt(share * w.shares[i])
		}
	}
}
