package finemap

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/infer/lmm"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
)

// regress fits each listed response of a panel to its leads, by REML on its observed rows.
func (t *table) regress(panel *lmm.Panel, listed []int, leads func(c int) []int) []lmm.Regression {
	var auxiliary thin.Block
	if panel == t.raw && len(listed) > 0 && t.Problem.Y.Holes > 0 && len(t.live) > 1 {
		auxiliary = t.auxiliary()
	}
	basis := thin.Basis(thin.Residual(auxiliary, t.Problem.Fixed))
	regressions := make([]lmm.Regression, len(panel.Traits))
	done := t.Config.Counter("estimating the effects", len(listed))
	panel.Each(listed, leads, t.mostColumns, func(c int, m *lmm.Model, columns lmm.Columns) {
		trait := &panel.Traits[c]
		if level := panel.Level(columns.Raw, trait.Holes); level != trait.Level {
			m = panel.At(level)
			columns = m.Columns(columns.Raw)
		}
		r := m.Regress(columns, trait.Holes)
		if len(r.Effects) > 0 && selected(trait.Holes, basis) {
			m.Auxiliary(&r, columns.Join(m.Columns(t.others(auxiliary, c))), trait.Holes)
		}
		floats.Scale(math.Sqrt(trait.Inflation), r.SD)
		t.onLink(&r, c, m, columns)
		regressions[c] = r
		done()
	})
	return regressions
}

// auxiliary returns the components with zeros for the holes, so that no response's values reach them through another's fill.
func (t *table) auxiliary() thin.Block {
	const atOnce = 64
	components := thin.New(len(t.weights), thin.Len(t.filled))
	for some := range slices.Chunk(t.live, atOnce) {
		thin.AddMixOn(t.raw.Pool, components, thin.PickEach(t.weights, some), t.unfilled(some))
	}
	return components
}

func (t *table) unfilled(responses []int) thin.Block {
	values := thin.Clone(thin.Pick(t.filled, responses))
	for i, c := range responses {
		for _, hole := range t.raw.Traits[c].Holes {
			values[i][hole] = 0
		}
	}
	return values
}

// selected reports whether some holes depend on the responses, whose components an orthonormal basis spans.
// Where the test sees nothing, the holes cannot bias an effect by more than a small part of its standard error.
func selected(holes []int, basis thin.Block) bool {
	const level = 0.01
	if len(holes) == 0 || len(basis) == 0 {
		return false
	}
	n, count := float64(thin.Len(basis)), float64(len(holes))
	var explained float64
	for _, values := range thin.PickEach(basis, holes) {
		explained += math.Pow(floats.Sum(values), 2)
	}
	return tails.LogBeta(explained/(count*(1-count/n)), len(basis), n-1) < math.Log(level)
}

// others returns the components without response c's own part, as many as its rows can carry.
func (t *table) others(auxiliary thin.Block, c int) thin.Block {
	// What is left of a component below this share is the response's own.
	const dependent = 1e-6
	others := thin.Extend(t.Problem.Fixed, thin.MinusMix(auxiliary, thin.PickEach(t.weights, []int{c}), t.unfilled([]int{c})), dependent)
	df := int(t.Problem.Y.Count[c]) - len(t.Problem.Fixed)
	return others[:min(len(others), max(0, df)/tails.RowsPerParameter)]
}

// onLink restates the regression of a working response by the response's own likelihood, where its link is not the identity.
// That fit has independent rows. So it is moved, and its errors widened, by as much as the mixed model differs from least squares.
func (t *table) onLink(r *lmm.Regression, c int, m *lmm.Model, columns lmm.Columns) {
	l := t.Problem.Likelihood
	if l == nil || len(r.Effects) == 0 {
		return
	}
	effects, sd := l.Effects(c, thin.ScaledEntries(thin.Inverses(t.Problem.RowScale), columns.Raw[1:]))
	if effects == nil {
		return
	}
	plain := m.LeastSquares(columns.Raw, t.raw.Traits[c].Holes)
	for i := range effects {
		if plain.SD[i] > 0 {
			scale := l.Unit[c] * sd[i] / plain.SD[i]
			r.Effects[i] = l.Unit[c]*effects[i] + scale*(r.Effects[i]-plain.Effects[i])
			r.SD[i] *= scale
		}
	}
}
