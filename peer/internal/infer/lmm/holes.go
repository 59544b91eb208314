package lmm

import (
	"slices"
	"sync"

	"peerreg/peer/internal/linalg/thin"
)

// Observed is a model on the rows where one column is observed. It is exact, by the cheaper of two ways:
// a model of those rows alone, or the model of all the rows with one more fixed column for each hole.
type Observed struct {
	// DF is the number of observed rows less the rank of F.
	DF    float64
	model *Model
	// holes lists those that are fixed columns. They are the columns E, whose coordinates atHoles holds.
	holes   []int
	atHoles thin.Block
	// If they are turned, E is only their combinations by the axes. The others have no part in F or in the background.
	turned bool
	axes   thin.Block
	// plain is EᵀPE at h = 0, and idle lists the holes that F already fits, such as the last one of a batch.
	plain thin.Square
	idle  []int
}

// byRow holds, for each row, its indicator's products with the whitened fixed columns and with the q_i.
type byRow struct{ fixed, vectors thin.Block }

func (m *Model) lazyByRow() func() byRow {
	return sync.OnceValue(func() byRow {
		rows := func(vectors thin.Block) thin.Block { return thin.Transpose(m.whitened(vectors), len(m.scale)) }
		return byRow{rows(m.fixed), rows(m.vectors)}
	})
}

// Observe leaves out the holes, which ascend.
func (m *Model) Observe(holes []int) Observed {
	if len(holes) > 0 && m.cheaperApart(len(holes)) {
		m, holes = m.on(Complement(holes, len(m.scale)), m.GroupRatio), nil
	}
	o := Observed{model: m, holes: holes}
	switch {
	case m.turns(len(holes)):
		fixed, vectors := thin.PickEach(m.fixed, holes), thin.PickEach(m.vectors, holes)
		o.turned, o.axes = true, thin.Basis(thin.Clone(slices.Concat(fixed, vectors)))
		o.atHoles, o.plain = thin.DotsOn(m.Pool, vectors, o.axes), lessFixed(thin.Dots(fixed, o.axes))
	case len(holes) > 0:
		o.atHoles, o.plain = thin.Pick(m.byRow().vectors, holes), m.indicatorProducts(holes)
	}
	o.idle = dependent(o.plain)
	o.DF = m.DF - float64(len(holes)-len(o.idle))
	return o
}

// Complement lists the numbers below n that are not in an ascending list.
func Complement(listed []int, n int) []int {
	rest := make([]int, 0, n-len(listed))
	for i := range n {
		if len(listed) > 0 && listed[0] == i {
			listed = listed[1:]
		} else {
			rest = append(rest, i)
		}
	}
	return rest
}

// turns reports whether so many holes are better taken in the few combinations that F and the background have a part in.
func (m *Model) turns(holes int) bool {
	return m.GroupRatio == 0 && holes > 2*(len(m.fixed)+len(m.values))
}

func (m *Model) cheaperApart(holes int) bool {
	apart, within := holeWork(len(m.scale), len(m.values), len(m.Ratios), holes, m.turns(holes))
	return apart < within
}

// holeWork counts the multiplications of the two ways round some holes among n rows.
func holeWork(n, vectors, steps, count int, turned bool) (apart, within float64) {
	// A decomposition takes as long as so many products of its size, and so many columns are usually compared.
	const decomposition, columns = 20, 30
	holes, rank := float64(count), float64(vectors)
	rows := float64(n) - holes
	order := min(rows, rank)
	apart = order*(2*rows*rank+decomposition*order*order) + columns*rows*(order+4)
	if turned {
		return apart, holes * (rank + 1) * (decomposition/2*rank + columns)
	}
	return apart, holes * (holes/2 + columns) * (rank + float64(steps)*holes)
}

// dependent lists the indicators that the earlier ones span, given their inner products, which are at most 1.
func dependent(products thin.Square) []int {
	const rounding = 1e-6
	root := thin.Clone(products)
	thin.Cholesky(root)
	return thin.Where(len(root), func(i int) bool { return root[i][i] < rounding })
}

// lessFixed returns the inner products of orthonormal vectors less F, given their coordinates in it.
func lessFixed(fixed thin.Block) thin.Square {
	products := thin.Identity(len(fixed))
	thin.AddScaled(products, -1, thin.Dots(fixed, fixed))
	return products
}

// indicatorProducts returns (TE)ᵀ(TE) for the indicators E of some rows.
func (m *Model) indicatorProducts(rows []int) thin.Square {
	products := lessFixed(thin.Pick(m.byRow().fixed, rows))
	if m.GroupRatio == 0 {
		return products
	}
	for a, i := range rows {
		for b, l := range rows {
			if group := m.groups[i]; group == m.groups[l] {
				products[a][b] -= m.scale[i] * m.scale[l] * m.GroupRatio / (1 + m.GroupRatio*m.sizes[group])
			}
		}
	}
	return products
}
