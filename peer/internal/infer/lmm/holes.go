package lmm

import (
	"sync"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// A column's holes are left out exactly, in the cheapest of three ways. Each hole gets a fixed column of its own; or the mixed
// model's equations (Henderson 1975) are formed on the observed rows; or those rows get a model of their own.
// The first two give a matrix [N Z]ᵀ A [N Z] at each step, from which the nuisance columns N are then eliminated.

// Observe returns the model of the observed rows, with the columns in it and no holes, if that is the cheapest way.
// Otherwise it returns its arguments, with a model that may serve only these holes.
func (m *Model) Observe(columns Columns, holes []int) (*Model, Columns, []int) {
	apart, within := holeWork(len(m.scale), len(m.values), len(m.Ratios), len(holes), m.byEquations(holes))
	switch {
	case len(holes) > 0 && apart < within:
		m = m.on(thin.Complement(holes, len(m.scale)), m.GroupRatio)
		return m, m.Columns(columns.Raw), nil
	case m.byEquations(holes) && m.unseen.gram == nil:
		m = m.withUnseen(holes)
	}
	return m, columns, holes
}

// byEquations reports whether there are fewer of those than holes. Whitening the groups would mix the holes with the other rows.
func (m *Model) byEquations(holes []int) bool {
	return m.GroupRatio == 0 && len(holes) > len(m.fixed)+len(m.values)
}

// holeWork counts the multiplications that some holes among n rows take, with a model of the other rows and without.
func holeWork(n, vectors, steps, count int, byEquations bool) (apart, within float64) {
	// A decomposition takes as long as so many products of its size, and so many columns are usually compared.
	const decomposition, columns = 10, 30
	holes, rank := float64(count), float64(vectors)
	rows := float64(n) - holes
	order, nuisance, depth := min(rows, rank), holes, rank
	if byEquations {
		nuisance, depth = rank, holes
	}
	apart = order*(2*rows*rank+decomposition*order*order) + columns*rows*(order+4)
	return apart, nuisance * (nuisance/2 + columns) * (depth + float64(steps)*nuisance/2)
}

// byRow holds, for each row, its indicator's products with the whitened fixed columns and with the q_i.
type byRow struct{ fixed, vectors thin.Block }

func (m *Model) lazyByRow() func() byRow {
	return sync.OnceValue(func() byRow {
		rows := func(vectors thin.Block) thin.Block { return thin.Transpose(m.timesW(vectors), len(m.scale)) }
		return byRow{rows(m.fixed), rows(m.vectors)}
	})
}

// withIndicators returns the rows of N in the matrix at h = 0, where A is P, and N is the holes' indicators and then the hidden
// factors. It also returns the coordinates of N and Z.
func (m *Model) withIndicators(columns Columns, holes []int) (plain, coordinates thin.Block) {
	columns = m.hidden.Join(columns)
	plain = thin.New(len(holes)+len(m.Hidden), len(holes)+len(columns.values))
	if len(holes) > 0 {
		m.setIndicatorProducts(plain[:len(holes)], holes)
		coordinates = thin.Pick(m.byRow().vectors, holes)
	}
	for c, values := range m.timesW(columns.values) {
		for a, product := range append(thin.Pick(values, holes), columns.byHidden[c]...) {
			plain[a][len(holes)+c] = product
		}
	}
	return plain, append(coordinates, columns.coordinates...)
}

// setIndicatorProducts writes (TE)ᵀ(TE), for the indicators E of some rows, over the zeros at the start of the products.
func (m *Model) setIndicatorProducts(products thin.Block, rows []int) {
	fixed := thin.Pick(m.byRow().fixed, rows)
	kernel.Combine(kernel.Of(products), kernel.Of(thin.Scaled(-1, fixed)), kernel.Of(thin.Transpose(fixed, len(m.fixed))), len(rows))
	for a, i := range rows {
		products[a][a]++
		if m.GroupRatio == 0 {
			continue
		}
		for b, l := range rows {
			if group := m.groups[i]; group == m.groups[l] {
				products[a][b] -= m.scale[i] * m.scale[l] * m.GroupRatio / (1 + m.GroupRatio*m.sizes[group])
			}
		}
	}
}
