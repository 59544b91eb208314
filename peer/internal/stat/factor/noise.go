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
	for j, variance := range variances {
		total := m.SD[j] * m.SD[j]
		for _, loadings := range m.Loadings {
			total += loadings[j] * loadings[j]
		}
		if total == 0 || variance == 0 {
			continue
		}
		scale := math.Sqrt(variance / total)
		m.SD[j] *= scale
		for _, loadings := range m.Loadings {
			loadings[j] *= scale
		}
	}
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
	sums := m.posterior(y, fit, 2+k+k*(k+1)/2, func(b *response.Block, scores, seconds, sums thin.Block) {
		b.AddMoments(sums[0], sums[1])
		b.Accumulate(sums[2:2+k], scores)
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

// posterior shows each block of residuals to the visitor, with each row's expected factors,
// and with their second moments as a packed triangle over the block's rows.
func (m Model) posterior(y *response.Y, fit response.Fit, width int, visit func(b *response.Block, scores, seconds, sums thin.Block)) thin.Block {
	n, q := y.Dims()
	k, precision := len(m.Loadings), thin.Inverses(m.SD)
	white := thin.ScaledEntries(precision, m.Loadings)
	pairs, directions := response.Pairs(white), thin.ScaledEntries(precision, white)
	whole := thin.Inverse(thin.PlusScaled(thin.Dots(white, white), 1, thin.Identity(k)))
	// A hole costs k² to take out, and an inverse about k³.
	manyHoles, byResponse := y.Holes > n*k, thin.Transpose(white, q)
	scores := thin.New(k, n)
	return y.Sweep(fit, response.Residual, width, func(b *response.Block, sums thin.Block) {
		b.Project(scores, directions)
		mask, packed := b.Mask(), thin.New(len(pairs), len(b.Rows))
		if manyHoles {
			kernel.Dots(kernel.Of(packed), kernel.Of(mask), kernel.Of(pairs), q)
		}
		gram, own, pull := thin.New(k, k), thin.New(k, k), make([]float64, k)
		for i := range b.Rows {
			covariance := whole
			switch {
			case !slices.Contains(mask[i], 0):
			case manyHoles:
				covariance = invertPlusIdentity(own, gram, packed, i)
			default:
				covariance = withoutHoles(own, whole, byResponse, mask[i], pull)
			}
			for a := range pull {
				pull[a] = scores[a][b.From+i]
			}
			next := 0
			for a, row := range covariance {
				score := floats.Dot(row, pull)
				scores[a][b.From+i] = score
				for l := range a + 1 {
					packed[next][i] = row[l] + score*scores[l][b.From+i]
					next++
				}
			}
		}
		visit(b, scores, packed, sums)
	})
}

// withoutHoles fills own with the factors' covariance given a row's observed responses, from that given
// them all. It takes out each hole's loadings w by Sherman and Morrison: C + (Cw)(Cw)ᵀ / (1 − wᵀCw).
func withoutHoles(own, whole thin.Square, loadings thin.Block, mask, scratch []float64) thin.Square {
	const rounding = 1e-14
	for a := range own {
		copy(own[a], whole[a])
	}
	for j, seen := range mask {
		if seen != 0 {
			continue
		}
		clear(scratch)
		kernel.Combine(kernel.Of(thin.One(scratch)), kernel.Of(loadings[j:j+1]), kernel.Of(own), len(scratch))
		scale := 1 / max(rounding, 1-floats.Dot(scratch, loadings[j]))
		for a, value := range scratch {
			kernel.AddScaled(own[a], scale*value, scratch)
		}
	}
	return own
}

func invertPlusIdentity(inverse, scratch thin.Square, packed response.Packed, i int) thin.Square {
	response.Unpack(scratch, packed, i)
	for a := range scratch {
		scratch[a][a]++
	}
	thin.Cholesky(scratch)
	for a, v := range inverse {
		clear(v)
		v[a] = 1
		thin.Solve(scratch, v)
	}
	return inverse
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
