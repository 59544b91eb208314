// Package impute is the model that fills holes, in which both X and the other responses say which rows are alike.
// What the strong effects leave of Y has a matrix t distribution,
//
//	Z | Σ ~ N(0, Ω ⊗ Σ),   Ω = I + n FFᵀ + hK,   Σ ~ inverse Wishart about D = ν diag(s),
//
// for the fixed columns F, the kinship K and each response's own noise s. The holes minimise log |Ω + Z D⁻¹ Zᵀ|.
// Only h and ν are tuned. A row, old or new, is then filled with its mean under the covariance D + ZᵀΩ⁻¹Z.
package impute

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/tails"
)

// Model is a fit to q columns of n rows, in their own units.
type Model struct {
	// Noise is the covariance of a row about its mean, scaled so that 90% intervals hold 90% of the hidden entries.
	Noise factor.Model
	// Each column's mean has the coordinates Level in Rows.Fixed, and Background in Rows.Vectors.
	Level, Background thin.Block
	// evidence is the z-statistic of what the fills of the hidden entries gain over zero.
	evidence float64
}

// Affordable reports whether Learn takes no more than some seconds, beside a basis of so many vectors.
func Affordable(y *response.Y, vectors int) bool {
	const mostWork = 2e9
	n, q := len(y.Rows), y.Live()
	return q > 0 && n >= tails.RowsPerParameter && work(n, q, vectors) <= mostWork
}

// work is the number of multiplications in one product with the covariances. Learn takes a few dozen of those.
func work(n, q, vectors int) float64 { return float64(n) * float64(q) * float64(min(n, q)+vectors) }

// Learn fits the model to the observed entries of z, which has the mean zero but for the fixed columns.
func Learn(z *response.Y, rows Rows) Model {
	_, q := z.Dims()
	c, live, rms := standardised(z, rows)
	units := thin.Pick(rms, live)
	best := tune(c, rows)
	evidence := best.evidence(c.z)
	c.adopt(best.completion)
	omega := best.omega
	c.settle(omega, best.strength, tolerance/3)

	covariance := c.covariance(omega, best.strength)
	floats.Scale(best.calibration(covariance), units)
	m := Model{Level: thin.New(q, len(rows.Fixed)), Background: thin.New(q, len(rows.Vectors)), evidence: evidence}
	m.Noise.Loadings = thin.Scatter(thin.ScaledEntries(units, covariance.Loadings), live, q)
	m.Noise.SD = thin.Scatter(thin.ScaledEntries(units, thin.One(covariance.SD)), live, q)[0]
	for c, mean := range omega.means(c.z) {
		j := live[c]
		floats.ScaleTo(m.Level[j], rms[j], mean[:len(rows.Fixed)])
		floats.ScaleTo(m.Background[j], rms[j], mean[len(rows.Fixed):])
	}
	return m
}

// standardised starts a completion of the responses that vary, which it lists, each divided by its root mean square.
func standardised(z *response.Y, rows Rows) (c *completion, live []int, rms []float64) {
	rms = thin.Roots(z.Variance())
	live = thin.Used(thin.One(rms))
	columns := z.PickColumns(response.Fit{}, response.Residual, live)
	thin.ScaleEach(thin.Inverses(thin.Pick(rms, live)), columns)
	c = newCompletion(z.Pool, columns, thin.Pick(z.HoleRows(), live))
	if n := len(z.Rows); len(live) > n {
		c.leverage = rows.leverage(z.Pool, n, live, rms)
	}
	return c, live, rms
}

// Regress returns the coefficients of z on some orthonormal columns by the likelihood of its observed entries, for
// independent rows. It also returns how many times each response's errors pass, in size, its observed entries of z.
func Regress(z *response.Y, fixed thin.Block) (coef thin.Block, inflation []float64) {
	n, q := z.Dims()
	c, live, rms := standardised(z, Rows{Fixed: fixed})
	omega := Rows{Fixed: fixed}.covariance(z.Pool, n, 0)
	// A prior worth a row for each response is the weakest that still holds a full covariance.
	c.settle(omega, float64(len(live)), tolerance/20)
	coef, inflation = thin.New(q, len(fixed)), thin.Constant(q, 1)
	squares := thin.EachSumSquares(omega.whiten(c.z))
	for k, mean := range omega.means(c.z) {
		floats.ScaleTo(coef[live[k]], rms[live[k]], mean)
		if c.spread != nil {
			inflation[live[k]] = math.Sqrt((squares[k] + c.spread[k][k]) / float64(n))
		}
	}
	return thin.Transpose(coef, len(fixed)), inflation
}

// Errors returns the covariance of errors that are independent from row to row, given a model of them with a few factors.
// That model stands, unless the hidden entries show clearly that the responses speak for each other.
func Errors(errors *response.Y, rows Rows, few factor.Model) factor.Model {
	// With more responses than rows, only a factor that stands out can be estimated.
	if q := errors.Live(); !Affordable(errors, 0) || q == 1 || q > len(errors.Rows) && len(few.Loadings) == 0 {
		return few
	}
	if m := Learn(errors, rows); m.evidence > tails.Significant || len(few.Loadings) > 0 {
		return m.Noise
	}
	return few
}

// faint is the variance of a direction, as a share of one response's own, that would change no fill.
const faint = 0.005

// covariance returns D + ZᵀΩ⁻¹Z + C, up to its scale. Directions beyond the leading ones count as independent errors.
func (c *completion) covariance(omega *rowCovariance, strength float64) factor.Model {
	q, variances := len(c.z), c.prior(strength)
	sd := thin.Roots(variances)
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

	rank := thin.Count(min(len(squares), factor.FillFactors), func(k int) bool { return squares[k] > faint })
	loadings := thin.ScaledEach(thin.Roots(squares[:rank]), directions[:rank])
	for j, kept := range thin.RowSquares(loadings, q) {
		variances[j] *= 1 + max(0, total[j]-kept)
	}
	return factor.Model{Loadings: thin.ScaledEntries(sd, loadings), SD: thin.Roots(variances)}
}

func diagonal(a thin.Square) []float64 {
	entries := make([]float64, len(a))
	for i, row := range a {
		entries[i] = row[i]
	}
	return entries
}
