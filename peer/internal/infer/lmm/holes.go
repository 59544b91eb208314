package lmm

import (
	"math"
	"slices"
	"sync"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// A column's holes are left out exactly, in the cheapest of three ways. Each hole gets a fixed column of its own; or the mixed
// model's equations (Henderson 1975) are formed on the observed rows; or those rows get a model of their own.
// The first two give a matrix [N Z]ᵀ A [N Z] at each step, from which the nuisance columns N are then eliminated.

// Observe returns the model of the observed rows, with the columns in it and no holes, if that is the cheapest way.
// Otherwise it returns its arguments.
func (m *Model) Observe(columns Columns, holes []int) (*Model, Columns, []int) {
	apart, within := holeWork(len(m.scale), len(m.values), len(m.Ratios), len(holes), m.byEquations(holes))
	if len(holes) == 0 || within <= apart {
		return m, columns, holes
	}
	m = m.on(thin.Complement(holes, len(m.scale)), m.GroupRatio)
	return m, m.Columns(columns.Raw), nil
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
// factors. The columns start with those factors. It also returns the coordinates of N and Z.
func (m *Model) withIndicators(columns Columns, holes []int) (plain, coordinates thin.Block) {
	plain = thin.New(len(holes), len(holes)+len(columns.values))
	if len(holes) > 0 {
		m.setIndicatorProducts(plain, holes)
		coordinates = thin.Pick(m.byRow().vectors, holes)
	}
	for c, values := range m.timesW(columns.values) {
		for a, i := range holes {
			plain[a][len(holes)+c] = values[i]
		}
	}
	return append(plain, m.ofHidden(columns, len(holes))...), append(coordinates, columns.coordinates...)
}

// withEquations returns those rows where A keeps the observed rows, and N is F, the q_i and the hidden factors.
// It takes the columns' values at the holes.
func (m *Model) withEquations(columns Columns, atHoles thin.Block, holes []int) thin.Block {
	count := len(m.fixed) + len(m.values)
	plain := thin.New(count, count+len(atHoles))
	for a, row := range plain {
		row[a] = 1
	}
	for c, coordinates := range columns.coordinates {
		for i, value := range coordinates {
			plain[len(m.fixed)+i][count+c] = value
		}
	}
	plain = append(plain, m.ofHidden(columns, count)...)
	all := slices.Concat(thin.PickEach(m.fixed, holes), thin.PickEach(m.vectors, holes), atHoles)
	kernel.Bands{Edges: []int{len(holes)}, Shares: thin.Identity(1), Weights: thin.Constant(len(holes), 1)}.SubtractGrams([]thin.Block{plain}, all)
	return plain
}

// addPrior turns the rows of withEquations into those at a ratio. The coefficient of √(hλ_i) q_i has the prior precision 1.
func (m *Model) addPrior(rows thin.Block, ratio float64) {
	scales := thin.Constant(thin.Len(rows), 1)
	for i, value := range m.values {
		scales[len(m.fixed)+i] = math.Sqrt(ratio * value)
	}
	thin.ScaleEach(scales, rows)
	thin.ScaleEntries(scales, rows)
	for i := range m.values {
		rows[len(m.fixed)+i][len(m.fixed)+i]++
	}
}

// ofHidden returns the hidden factors' products with the columns at h = 0, after so many zeros.
func (m *Model) ofHidden(columns Columns, zeros int) thin.Block {
	rows := thin.Transpose(columns.byHidden, len(m.Hidden))
	for a, row := range rows {
		rows[a] = slices.Concat(make([]float64, zeros), row)
	}
	return rows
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
