package lmm

import (
	"slices"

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
	atHoles = thin.PickEach(columns.values, holes)
	thin.AddScaled(thin.Within(plain, 0, count), -1, m.unseen.gram)
	thin.AddScaled(thin.Within(plain, count, count+len(atHoles)), -1, thin.DotsOn(m.Pool, atHoles, m.unseen.values))
	return plain, atHoles
}

// unseen is the entries of N at some holes, and their inner products.
type unseen struct {
	values thin.Block
	gram   thin.Square
}

// withUnseen returns a copy of the model that serves these holes alone.
func (m Model) withUnseen(holes []int) *Model {
	m.unseen.values = thin.PickEach(slices.Concat(m.fixed, m.hidden.values, m.vectors), holes)
	m.unseen.gram = thin.Gram(m.Pool, m.unseen.values)
	return &m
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
