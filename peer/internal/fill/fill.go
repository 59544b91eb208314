// Package fill is the model that fills holes, in which both X and the other responses say which rows are alike.
// What the strong effects leave of Y has a matrix t distribution,
//
//	Z | Σ ~ N(0, Ω ⊗ Σ),   Ω = I + n FFᵀ + hK,   Σ ~ inverse Wishart about D = ν diag(s),
//
// for the fixed columns F, the kinship K and each response's own noise s. The holes minimise log |Ω + Z D⁻¹ Zᵀ|.
// Only h and ν are tuned. A row, old or new, is then filled with its mean under the covariance D + ZᵀΩ⁻¹Z.
package fill

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// Model is a fit to q columns of n rows, in their own units.
type Model struct {
	// Noise is the covariance of a row about its mean, scaled so that 90% intervals hold 90% of the hidden entries.
	Noise noise.Model
	// Each column's mean has the coordinates Level in Rows.Fixed, and Background in Rows.Vectors.
	Level, Background thin.Block
}

// Affordable reports whether Learn may be called: each of its few dozen iterations takes n q min(n, q) multiplications.
func Affordable(y *response.Y) bool {
	n, q := len(y.Rows), y.Live()
	return q > 0 && n >= constants.RowsPerParameter && float64(n)*float64(q)*float64(min(n, q)) <= constants.Work/5
}

// Learn fits the model to the observed entries of z, which has the mean zero but for the fixed columns.
func Learn(z *response.Y, rows Rows) Model {
	n, q := z.Dims()
	rms := roots(z.Variance())
	live := thin.Used(thin.One(rms))
	units := thin.Pick(rms, live)
	columns := thin.ScaledEach(thin.Inverses(units), z.PickColumns(response.Fit{}, response.Residual, live))
	seen := z.Seen()
	if seen != nil {
		seen = thin.Pick(seen, live)
	}

	c := newCompletion(z.Pool, columns, seen)
	best := tune(c, rows)
	c.adopt(best.completion)
	omega := rows.covariance(z.Pool, n, best.ratio)
	c.settle(omega, best.strength, tolerance/3)

	covariance := c.covariance(omega, best.strength)
	floats.Scale(best.calibration(covariance), units)
	m := Model{Level: thin.New(q, len(rows.Fixed)), Background: thin.New(q, len(rows.Vectors))}
	m.Noise.Loadings = thin.Scatter(thin.ScaledEntries(units, covariance.Loadings), live, q)
	m.Noise.SD = thin.Scatter(thin.ScaledEntries(units, thin.One(covariance.SD)), live, q)[0]
	for c, mean := range omega.means(c.z) {
		j := live[c]
		floats.ScaleTo(m.Level[j], rms[j], mean[:len(rows.Fixed)])
		floats.ScaleTo(m.Background[j], rms[j], mean[len(rows.Fixed):])
	}
	return m
}

// Errors returns the covariance of errors that are independent from row to row. Where Learn is too dear, it has few factors.
func Errors(rng *rand.Rand, errors *response.Y) noise.Model {
	if !Affordable(errors) || errors.Live() == 1 {
		return noise.Learn(rng, errors, response.Fit{})
	}
	return Learn(errors, Rows{}).Noise
}

// covariance returns D + ZᵀΩ⁻¹Z + C, up to its scale. Directions beyond the leading ones count as independent errors.
func (c *completion) covariance(omega rowCovariance, strength float64) noise.Model {
	q, variances := len(c.z), c.prior(strength)
	sd := roots(variances)
	white := thin.ScaledEach(thin.Inverses(sd), omega.whiten(c.z))
	total := thin.EachSumSquares(white)

	var squares []float64
	var directions thin.Block
	if c.spread == nil {
		squares, directions = thin.Principal(c.pool, white)
	} else {
		spread := thin.ScaledEach(thin.Inverses(sd), thin.ScaledEntries(thin.Inverses(sd), c.spread))
		floats.Add(total, diagonal(spread))
		thin.AddGram(c.pool, spread, white)
		squares, directions = thin.EigenOn(c.pool, spread)
	}

	rank := len(thin.Where(min(len(squares), constants.FillFactors), func(k int) bool { return squares[k] > constants.Negligible }))
	loadings := thin.ScaledEach(roots(squares[:rank]), directions[:rank])
	for j, kept := range thin.EachSumSquares(thin.Transpose(loadings, q)) {
		variances[j] *= 1 + max(0, total[j]-kept)
	}
	return noise.Model{Loadings: thin.ScaledEntries(sd, loadings), SD: roots(variances)}
}

func roots(squares []float64) []float64 {
	roots := make([]float64, len(squares))
	for i, square := range squares {
		roots[i] = math.Sqrt(square)
	}
	return roots
}

func diagonal(a thin.Square) []float64 {
	entries := make([]float64, len(a))
	for i, row := range a {
		entries[i] = row[i]
	}
	return entries
}
