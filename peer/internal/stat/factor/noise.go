// Package factor models what a fit leaves of Y as a few shared factors plus independent errors.
// That is what lets a row's observed responses speak for its holes.
package factor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// Model is the covariance Σ_m Loadings[m] Loadings[m]ᵀ + diag(SD²), in the units of the weighted Y.
type Model struct {
	Loadings thin.Block
	SD       []float64
}

// Independent is the model with no shared factors, for columns with the given sums of squared residuals.
func Independent(y *response.Y, squares []float64) Model {
	// The floor keeps a response that is fitted exactly from outweighing all the others.
	const floor = 1e-8
	sd := y.Variance()
	for j, variance := range sd {
		if variance > 0 {
			sd[j] = math.Sqrt(max(squares[j]/y.Count[j], floor*variance))
		}
	}
	return Model{SD: sd}
}

// Rescale gives each response the given total variance, and keeps the correlations.
func (m Model) Rescale(variances []float64) {
	scales := thin.Constant(len(m.SD), 1)
	for j, sd := range m.TotalSD() {
		if sd > 0 && variances[j] > 0 {
			scales[j] = math.Sqrt(variances[j]) / sd
		}
	}
	thin.ScaleEntries(scales, append(thin.One(m.SD), m.Loadings...))
}

// FromCompletion reads the model off step one, at the cost of one sweep: the shared part is what
// the explained scores leave of its factors, which have mean square one.
func FromCompletion(y *response.Y, s SVD, explained thin.Block) Model {
	n, q := y.Dims()
	squares := y.ResidualSquares(s.Fit())
	// Residuals understate the errors by the share of each row and column that the factors take up.
	r := float64(len(s.D))
	floats.Scale(1/max(0.1, (1-r/float64(n))*(1-r/float64(q))), squares)
	for j, variance := range y.Variance() {
		squares[j] += 0.01 * variance * y.Count[j]
	}
	model := Independent(y, squares)
	rest := thin.Scaled(math.Sqrt(float64(n)), s.Z)
	thin.AddScaled(rest[:len(explained)], -1, explained)
	root := thin.Transpose(thin.Orthonormalize(rest), len(rest))
	model.Loadings = thin.Scaled(1/float64(n), thin.Mix(root, s.Fit().Loadings, q))
	return model
}

// priorRows is the weight of the prior on a response's variance and loadings: enough to steady one seen on a handful of rows.
const priorRows = 3

// improve is one step of EM. A weak prior, worth a few rows, holds the loadings near zero and the errors near prior.
func (m Model) improve(y *response.Y, fit response.Fit, prior []float64) Model {
	k, q := len(m.Loadings), len(m.SD)
	// With far more responses than rows, each row's factors can bend the loadings to fit that row alone.
	n := float64(len(y.Rows))
	loadingRows := priorRows + min(float64(q)/n, n)/2
	white := m.whitened(m.Loadings)
	directions, pairs, whole := m.whitened(white), response.Pairs(white), thin.Inverse(precisionOf(white))
	sums := y.Sweep(fit, response.Residual, 2+k+len(pairs), func(b *response.Block, sums thin.Block) {
		scores, seconds := posterior(b, directions, pairs, whole)
		b.AddMoments(sums[0], sums[1])
		thin.AddMix(sums[2:2+k], scores, b.Rows)
		kernel.Combine(kernel.Of(sums[2+k:]), kernel.Of(seconds), kernel.Of(b.Mask()), q)
	})
	moments := thin.Transpose(sums[2:2+k], q)
	loadings, sd := thin.Clone(moments), make([]float64, q)
	y.Pool.Ranges(q, 256, func(from, to int) {
		gram := thin.New(k, k)
		for j := from; j < to; j++ {
			response.Unpack(gram, sums[2+k:], j)
			for a := range gram {
				gram[a][a] += loadingRows
			}
			thin.Cholesky(gram)
			thin.Solve(gram, loadings[j])
			left := max(0, sums[1][j]-floats.Dot(loadings[j], moments[j]))
			sd[j] = math.Sqrt((left + priorRows*prior[j]*prior[j]) / (y.Count[j] + priorRows))
		}
	})
	return Model{thin.Transpose(loadings, k), sd}
}

// posterior returns the expected factors of a block's rows, and their second moments as a packed triangle.
// It takes the loadings over the errors' variances, the Pairs of the whitened ones, and the factors' covariance in a complete row.
func posterior(b *response.Block, directions, pairs, whole thin.Block) (scores, seconds thin.Block) {
	k, mask, hasHole := len(whole), b.Mask(), func(row []float64) bool { return slices.Contains(row, 0) }
	scores, seconds = thin.Dots(directions, b.Rows), thin.New(len(pairs), len(mask))
	if slices.ContainsFunc(mask, hasHole) {
		seconds = thin.Dots(mask, pairs)
	}
	precision := thin.New(k, k)
	for i, pull := range scores {
		covariance := whole
		if hasHole(mask[i]) {
			response.Unpack(precision, seconds, i)
			for a, row := range precision {
				row[a]++
			}
			covariance = thin.Inverse(precision)
		}
		mean, packed := thin.Dots(covariance, thin.One(pull))[0], seconds
		scores[i] = mean
		for a, row := range covariance {
			for l, value := range row[:a+1] {
				packed[l][i] = value + mean[a]*mean[l]
			}
			packed = packed[a+1:]
		}
	}
	return thin.Transpose(scores, k), seconds
}

// TotalSD returns the standard deviation of each response's error.
func (m Model) TotalSD() []float64 {
	total := slices.Clone(m.SD)
	for _, loadings := range m.Loadings {
		for j, loading := range loadings {
			total[j] = math.Hypot(total[j], loading)
		}
	}
	return total
}

// whitened divides each response's entries of some vectors by the standard deviation of its own error.
func (m Model) whitened(vectors thin.Block) thin.Block {
	return thin.ScaledEntries(thin.Inverses(m.SD), vectors)
}

// precisionOf returns that of a complete row's factors, given the whitened loadings.
func precisionOf(white thin.Block) thin.Square {
	return thin.PlusScaled(thin.Dots(white, white), 1, thin.Identity(len(white)))
}
