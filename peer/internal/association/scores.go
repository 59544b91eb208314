package association

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/thin"
)

// fitted is the columns under a background. The χ² of predictor j for column c is (x_jᵀ residuals[c])² precisions[steps[c]][j].
type fitted struct {
	steps []int
	// residuals holds P z over its standard deviation, design effect included.
	residuals  thin.Block
	precisions map[int][]float64
}

// fit tunes each column's background. Only the tested predictors are sure to get a precision.
func (s *Scan) fit(background *mixed.Ridge, shares []float64, tested []int) fitted {
	z := background.Columns(s.columns, nil)
	f := fitted{steps: background.Tune(z)}
	f.residuals = background.Residuals(z, f.steps)
	deviations := make([]float64, len(f.residuals))
	for c, residuals := range f.residuals {
		deviations[c] = math.Sqrt(max(0, background.DesignEffect*floats.Dot(s.columns[c], residuals)/background.DF))
	}
	thin.ScaleEach(thin.Inverses(deviations), f.residuals)

	if background.Basis.Exact || len(background.Basis.Values) == 0 {
		f.precisions = s.precisions(background, shares, f.steps, tested)
		return f
	}
	kinship := s.Usable()
	if shares != nil {
		kinship = thin.Used(thin.One(shares))
	}
	sample := thin.Pick(kinship, thin.Spaced(len(kinship), constants.ExactSize))
	f.precisions = s.precisions(background, nil, f.steps, slices.Concat(tested, sample))
	s.calibrate(f, sample)
	return f
}

// calibrate makes up for what a Krylov basis lacks. Where the ratio has its greatest likelihood, χ² averages 1
// over the predictors of the kinship, so it scales each column to that end on a sample of them.
func (s *Scan) calibrate(f fitted, sample []int) {
	deviations := make([]float64, len(f.residuals))
	s.eachGathered(f, sample, func(_ int, _, chiSquares []float64) { floats.Add(deviations, chiSquares) })
	for c, total := range deviations {
		deviations[c] = math.Sqrt(total / float64(len(sample)))
	}
	thin.ScaleEach(thin.Inverses(deviations), f.residuals)
}

// eachGathered hands over, for one of some predictors after another, its place in the list, its values and its χ² for every column.
func (s *Scan) eachGathered(f fitted, predictors []int, visit func(i int, x, chiSquares []float64)) {
	for some := range slices.Chunk(thin.Range(len(predictors)), s.gatheredAtOnce()) {
		columns := s.X.Gather(thin.Pick(predictors, some))
		for at, scores := range thin.DotsOn(s.Y.Pool, f.residuals, columns) {
			j := predictors[some[at]]
			for c, score := range scores {
				scores[c] = score * score * f.precisions[f.steps[c]][j]
			}
			visit(some[at], columns[at], scores)
		}
	}
}

// gatheredAtOnce keeps a gather small, unless it is a round over a remote X.
func (s *Scan) gatheredAtOnce() int {
	if s.Remote {
		return s.MostColumns
	}
	return min(design.Streamed, s.MostColumns)
}

// scans returns, for the columns from first on, scans whose statistics are χ², and the columns of each.
func (f fitted) scans(kind matrix.ScanKind, first int) (scans []matrix.Scan, columns [][]int) {
	mixed.ByStep(f.steps[first:], func(step int, listed []int) {
		for i := range listed {
			listed[i] += first
		}
		scans = append(scans, matrix.Scan{Kind: kind, Vectors: thin.Pick(f.residuals, listed), Weights: f.precisions[step]})
		columns = append(columns, listed)
	})
	return scans, columns
}

// precisions returns 1/xᵀPx at each of some steps, for the listed predictors. It is 0 for one that the controls explain.
func (s *Scan) precisions(background *mixed.Ridge, shares []float64, steps, predictors []int) map[int][]float64 {
	const rounding = 1e-8
	n, p := s.X.Dims()
	steps = slices.Compact(slices.Sorted(slices.Values(steps)))
	listed := thin.Scatter(thin.One(thin.Constant(len(predictors), 1)), predictors, p)[0]
	smoothed := matrix.Scan{Kind: matrix.Sums, Vectors: background.Basis.Vectors, Weights: listed}
	for _, step := range steps {
		smoothed.Mix = append(smoothed.Mix, background.Smoother(step))
	}
	// The correction for a predictor's own share cancels digits.
	x := s.X
	if shares == nil {
		x = x.Rough()
	}

	precisions := map[int][]float64{}
	for at, taken := range x.Scan(smoothed)[0].Values {
		information := make([]float64, p)
		for _, j := range predictors {
			if left := s.squares[j] - taken[j]; left > rounding*float64(n)*s.RMS[j]*s.RMS[j] {
				information[j] = left
			}
			// Taking x itself out of the kinship divides both its score and its information by this (Sherman and Morrison).
			if shares != nil {
				information[j] *= max(rounding, 1-background.Ratios[steps[at]]*shares[j]*information[j])
			}
		}
		precisions[steps[at]] = thin.Inverses(information)
	}
	return precisions
}
