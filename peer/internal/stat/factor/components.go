package factor

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
	"peerreg/peer/internal/sys/parallel"
)

// Components is the leading principal components of some columns, each column taken in units of its own noise.
type Components struct {
	// Scores are uncorrelated, with mean square 1, and are the combinations of the columns by Weights.
	Scores, Weights thin.Block
	// Spikes counts those that pass the edge of noise, as far as the rows and columns can estimate them.
	Spikes int
}

// FindComponents finds up to most components, by subspace iteration. Each step also takes a column's noise
// to be what the spikes leave of it.
func FindComponents(pool *parallel.Pool, columns thin.Block, most int) (c Components) {
	const steps = 3
	n, total := thin.Len(columns), thin.EachSumSquares(columns)
	live := thin.Used(thin.One(total))
	if len(live) == 0 {
		return c
	}
	rows, count := float64(n), min(most, n, len(live))
	// This is Edge with no margin: a factor that is only noise costs a fit less than one that it misses.
	edge := math.Pow(math.Sqrt(rows)+math.Sqrt(float64(len(live))), 2)
	precision := thin.Scaled(rows, thin.One(thin.Inverses(total)))[0]
	// products holds the inner products of the columns with a basis of the subspace.
	products := thin.Random(rand.New(rand.NewPCG(0, 0)), count, len(columns))
	for j, squares := range total {
		for k := range products {
			products[k][j] *= math.Sqrt(squares)
		}
	}
	for range steps {
		weights := thin.ScaledEntries(precision, products)
		basis := thin.MixOn(pool, weights, columns, n)
		thin.SolveLower(thin.Orthonormalize(basis), weights)
		products = thin.DotsOn(pool, columns, basis)
		values, turn := thin.Eigen(thin.Dots(products, thin.ScaledEntries(precision, products)))
		turn = turn[:thin.Count(len(values), func(k int) bool { return values[k] > 1e-10*values[0] })]
		products = thin.Mix(turn, products, len(columns))
		c.Scores, c.Weights = thin.Mix(turn, basis, n), thin.Mix(turn, weights, len(columns))
		c.Spikes = min(thin.Count(len(turn), func(k int) bool { return values[k] > edge }), n/tails.RowsPerParameter, len(live)/2)

		// Noise adds about max(n, q) to each eigenvalue.
		own := append([]float64(nil), total...)
		for k, squares := range thin.Squared(products[:c.Spikes]) {
			floats.AddScaled(own, max(rows, float64(len(live)))/values[k]-1, squares)
		}
		for _, j := range live {
			precision[j] = rows / max(own[j], ownVariance*total[j])
		}
	}
	thin.Scale(math.Sqrt(rows), c.Scores)
	thin.Scale(math.Sqrt(rows), c.Weights)
	return c
}

// MostComponents bounds those of Y whose covariance is estimated in full. The cost of a joint search grows with its cube.
const MostComponents = 32

// Completed is Y with its holes filled from a factor model of Y alone, which is step one of PEER. Filling them from
// a fit would make the data agree with that fit's choice of predictors.
type Completed struct {
	// Columns has a vector per response, free of the fixed columns. It is read-only.
	Columns thin.Block
	Components
}

// NewCompleted takes an orthonormal basis of the fixed columns.
func NewCompleted(rng *rand.Rand, y *response.Y, fixed thin.Block) *Completed {
	var fill response.Fit
	if y.Holes > 0 {
		fill = learn(rng, y, response.Fit{}, MostFactors(len(y.Rows)), stepsToFill(y)).Expected(y, response.Fit{})
	}
	columns := y.Columns(fill, response.Filled)
	thin.ProjectOut(columns, fixed)
	return &Completed{columns, FindComponents(y.Pool, columns, MostComponents)}
}

// stepsToFill counts those of EM that the holes need. With many responses for each factor, the principal
// components are nearly the factors, and they and then each step leave only the holes' share of the error.
func stepsToFill(y *response.Y) int {
	const tolerance = 0.02
	if y.Live() <= responsesPerFactor*errorFactors {
		return mostSteps
	}
	return min(mostSteps, int(math.Log(tolerance)/math.Log(1-thin.Mean(y.RowShares))))
}
