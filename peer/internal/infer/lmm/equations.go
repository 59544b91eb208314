package lmm

import (
	"slices"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// withEquations returns the rows of N in [N Z]ᵀ A [N Z], where A keeps the observed rows, and N is F, the hidden
// factors and the q_i. It also returns the columns' values at the holes.
func (m *Model) withEquations(columns Columns, holes []int) (plain, atHoles thin.Block) {
	fixed := len(m.fixed)
	count := fixed + len(m.Hidden) + len(m.values)
	plain = thin.New(count, count+len(columns.values))
	for a, row := range plain {
		row[a] = 1
	}
	for a, byHidden := range m.hidden.byHidden {
		copy(plain[fixed+a][fixed:], slices.Concat(byHidden, m.hidden.coordinates[a]))
	}
	for c, byHidden := range columns.byHidden {
		for a, product := range slices.Concat(byHidden, columns.coordinates[c]) {
			plain[fixed+a][count+c] = product
		}
	}
	atHoles = m.atHoles(columns, holes)
	whole := kernel.Bands{Edges: []int{thin.Len(atHoles)}, Shares: thin.Identity(1)}
	kernel.SubtractGrams[float64](m.Pool, whole, []thin.Block{plain}, atHoles)
	return plain, atHoles[count:]
}

// atHoles returns the entries of N and of the columns' values at the holes, or shorter vectors with the same products.
// N spans the predictors, and there also a trait, which is zero but for F. So one factor of N's products serves a trait's every visit.
func (m *Model) atHoles(columns Columns, holes []int) thin.Block {
	nuisance := slices.Concat(m.fixed, m.hidden.values, m.vectors)
	outside := columns.unspanned(thin.Range(len(columns.Raw)))
	// The factors of all the traits are to take no more room than Y.
	if len(nuisance)*len(nuisance) > len(m.scale) || len(outside) > 1 || len(thin.Used(thin.PickEach(thin.Pick(columns.Raw, outside), holes))) > 0 {
		return thin.PickEach(slices.Concat(nuisance, columns.values), holes)
	}
	stored, known := m.roots.Load(&holes[0])
	if !known {
		root := thin.Gram(m.Pool, thin.PickEach(nuisance, holes))
		thin.Cholesky(root)
		for a, row := range root {
			clear(row[a+1:])
		}
		stored, _ = m.roots.LoadOrStore(&holes[0], root)
	}
	root := stored.(thin.Block)
	entries := thin.Mix(columns.coordinates, root[len(root)-len(m.values):], len(root))
	for _, c := range outside {
		entries[c] = thin.Mix(thin.Scaled(-1, thin.Dots(m.fixed, columns.Raw[c:c+1])), root[:len(m.fixed)], len(root))[0]
	}
	return slices.Concat(root, entries)
}

// solveEquations eliminates the columns that have no prior once, and then the q_i at each ratio.
// The coefficient of √(hλ_i) q_i has the prior precision 1.
func (p *Products) solveEquations(m *Model, holes []int, ratios []float64) {
	plain, atHoles := m.withEquations(p.columns, holes)
	free, rank := len(plain)-len(m.values), len(m.values)
	logDeterminant, dependent := eliminate(plain[:free])
	p.DF, p.LogDeterminants = p.DF+float64(len(dependent)), thin.Constant(len(ratios), m.logDeterminant+logDeterminant)
	taken, left := thin.Transpose(plain[:free], rank+len(atHoles)), thin.Within(plain[free:], free, len(plain)+len(atHoles))
	thin.SubMix(left, taken[:rank], plain[:free])
	for c, values := range atHoles {
		p.lost = append(p.lost, slices.Concat(values, taken[rank+c]))
	}
	p.smoothers = thin.New(len(ratios), rank)
	p.eliminateEach(left, func(steps []thin.Block) {
		for step, rows := range steps {
			scales := thin.Roots(thin.Scaled(ratios[step], thin.One(m.values))[0])
			thin.ScaleEach(scales, rows)
			thin.ScaleEntries(scales, thin.Within(rows, 0, rank))
			for i, row := range rows {
				row[i]++
			}
		}
	})
}
