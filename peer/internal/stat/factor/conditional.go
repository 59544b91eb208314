package factor

import (
	"math"
	"math/rand/v2"
	"slices"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
)

// Given a row's observed responses o, its factors have the precision M = I + Σ_o l_o l_oᵀ / SD_o², where l_j holds
// the loadings of response j.

// Expected returns the shared part of Y − fit that each row's observed residuals r imply: the factors M⁻¹ Σ_o l_o r_o / SD_o².
func (m Model) Expected(y *response.Y, fit response.Fit) response.Fit {
	if len(m.Loadings) == 0 {
		return response.Fit{}
	}
	pulls := y.Project(fit, response.Residual, m.whitened(m.whitened(m.Loadings)))
	factors := thin.Transpose(pulls, len(y.Rows))
	m.eachRow(y, func(i int, _ []int, root thin.Square) { thin.Solve(root, factors[i]) })
	return response.Fit{Scores: thin.Transpose(factors, len(m.Loadings)), Loadings: m.Loadings}
}

// HoleSD writes into dst, row after row, the standard deviation √(SD_j² + l_jᵀ M⁻¹ l_j) of each hole of y,
// and zero for each observed entry.
func (m Model) HoleSD(dst []float64, y *response.Y) {
	_, q := y.Dims()
	clear(dst)
	m.eachRow(y, func(i int, holes []int, root thin.Square) {
		for h, variance := range quadratics(root, thin.PickEach(m.Loadings, holes), len(holes)) {
			dst[i*q+holes[h]] = math.Hypot(m.SD[holes[h]], math.Sqrt(variance))
		}
	})
}

// AloneSD returns the standard deviation of each response given all the others. Every SD must be positive.
func (m Model) AloneSD() []float64 {
	white := m.whitened(m.Loadings)
	root := precisionOf(white)
	thin.Cholesky(root)
	alone := quadratics(root, white, len(m.SD))
	for j, leverage := range alone {
		alone[j] = m.SD[j] / math.Sqrt(max(1-leverage, 1e-12))
	}
	return alone
}

// quadratics returns l_jᵀ M⁻¹ l_j for count responses, given Cholesky(M). It overwrites their loadings.
func quadratics(root thin.Square, loadings thin.Block, count int) []float64 {
	thin.SolveLower(root, loadings)
	return thin.RowSquares(loadings, count)
}

// eachRow visits the rows in parallel, each with its holes and with Cholesky(M), which is read-only.
func (m Model) eachRow(y *response.Y, visit func(i int, holes []int, root thin.Square)) {
	const rowsPerTask = 64
	n, q := y.Dims()
	k, white := len(m.Loadings), m.whitened(m.Loadings)
	byResponse, identity := thin.Transpose(white, q), thin.Identity(k)
	whole := precisionOf(white)
	wholeRoot := thin.Clone(whole)
	thin.Cholesky(wholeRoot)

	negated := thin.Scaled(-1, white)
	y.Pool.Ranges(n, rowsPerTask, func(from, to int) {
		root, coef := thin.New(k, k), thin.New(k, q)
		var holes, seen []int
		for i := from; i < to; i++ {
			holes, seen = holes[:0], seen[:0]
			for j, value := range y.Rows[i] {
				if math.IsNaN(value) {
					holes = append(holes, j)
				} else {
					seen = append(seen, j)
				}
			}
			if len(holes) == 0 {
				visit(i, nil, wholeRoot)
				continue
			}
			// The sum runs over the holes or over the rest, whichever are fewer.
			start, signed, listed := whole, negated, holes
			if 2*len(holes) > q {
				start, signed, listed = identity, white, seen
			}
			for a, loadings := range signed {
				copy(root[a], start[a])
				for at, j := range listed {
					coef[a][at] = loadings[j]
				}
			}
			thin.AddMix(root, coef, thin.Pick(byResponse, listed))
			thin.Cholesky(root)
			visit(i, holes, root)
		}
	})
}

// Selected lists the responses whose holes depend on the other responses, given least squares on some orthonormal columns z.
// It is the score test of those coefficients under the joint likelihood: Σ z_i c_ij over the holes of response j, where c_ij
// is what the other residuals of row i say of the hole, has the mean zero if the holes are haphazard.
func (m Model) Selected(rng *rand.Rand, y *response.Y, fit response.Fit) []int {
	n, q := y.Dims()
	if len(m.Loadings) == 0 && q <= MostComponents {
		// Selection narrows a response's range, which can hide its correlations with a few others.
		leading, _ := Whiten(y, fit, m.SD).Leading(rng, 1, 1)
		m.Loadings = thin.ScaledEntries(m.SD, leading.V)
	}
	if len(m.Loadings) == 0 || len(fit.Scores) == 0 {
		return nil
	}
	pulls := y.Project(fit, response.Residual, m.whitened(m.whitened(m.Loadings)))
	// Under weights of zero, a sweep shows the holes alone.
	sums := y.Weighted(make([]float64, q)).Sweep(response.Fit{Scores: pulls, Loadings: m.Loadings}, response.Filled, 2+len(fit.Scores),
		func(b *response.Block, sums thin.Block) {
			b.AddMoments(sums[0], sums[1])
			b.Accumulate(sums[2:], fit.Scores)
		})
	needed := 2*math.Log(float64(q*len(fit.Scores))) + tails.SignificantChiSquare
	return thin.Where(q, func(j int) bool {
		variance := sums[1][j] / float64(n) * y.Count[j] / float64(n)
		passes := slices.ContainsFunc(sums[2:], func(scores []float64) bool { return scores[j]*scores[j] > needed*variance })
		// A response needs some rows for each coefficient that is to be corrected.
		return passes && y.Count[j] >= float64(2*len(fit.Scores))
	})
}
