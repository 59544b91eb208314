package noise

import (
	"math"

	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// Given a row's observed responses o, its factors have the precision M = I + Σ_o l_o l_oᵀ / SD_o², where l_j holds
// the loadings of response j.

// Expected returns the shared part of Y − fit that each row's observed residuals r imply: the factors M⁻¹ Σ_o l_o r_o / SD_o².
func (m Model) Expected(y *response.Y, fit response.Fit) response.Fit {
	if len(m.Loadings) == 0 {
		return response.Fit{}
	}
	precision := thin.Inverses(m.SD)
	pulls := y.Project(fit, response.Residual, thin.ScaledEntries(precision, thin.ScaledEntries(precision, m.Loadings)))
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
	white := thin.ScaledEntries(thin.Inverses(m.SD), m.Loadings)
	root := thin.PlusScaled(thin.Dots(white, white), 1, thin.Identity(len(white)))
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
	return thin.Mix(thin.One(thin.Constant(len(root), 1)), thin.Squared(loadings), count)[0]
}

// eachRow visits the rows in parallel, each with its holes and with Cholesky(M), which is read-only.
func (m Model) eachRow(y *response.Y, visit func(i int, holes []int, root thin.Square)) {
	const rowsPerTask = 16
	n, q := y.Dims()
	k, white := len(m.Loadings), thin.ScaledEntries(thin.Inverses(m.SD), m.Loadings)
	byResponse, identity := thin.Transpose(white, q), thin.Identity(k)
	whole := thin.PlusScaled(thin.Dots(white, white), 1, identity)
	wholeRoot := thin.Clone(whole)
	thin.Cholesky(wholeRoot)

	y.Pool.Ranges(n, rowsPerTask, func(from, to int) {
		for i := from; i < to; i++ {
			holes := thin.Where(q, func(j int) bool { return math.IsNaN(y.Rows[i][j]) })
			if len(holes) == 0 {
				visit(i, nil, wholeRoot)
				continue
			}
			// The sum runs over the holes or over the rest, whichever are fewer.
			start, sign, listed := whole, -1.0, holes
			if 2*len(holes) > q {
				start, sign, listed = identity, 1, thin.Where(q, func(j int) bool { return !math.IsNaN(y.Rows[i][j]) })
			}
			loadings := thin.Pick(byResponse, listed)
			root := thin.PlusScaled(start, sign, thin.Mix(thin.Transpose(loadings, k), loadings, k))
			thin.Cholesky(root)
			visit(i, holes, root)
		}
	})
}
