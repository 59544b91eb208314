package lmm

import (
	"math"
	"slices"

	"peerreg/peer/internal/linalg/thin"
)

// Grid is an Observed at some ratios, its steps.
type Grid struct {
	Observed
	// LogDeterminants holds log |V| + log |FᵀV⁻¹F| at each step.
	LogDeterminants []float64
	smoothers       thin.Block

	// The holes' products are summed over bands of eigenvalues, which end at the edges. Each band's s_i are a step's
	// share for it, times the weights. So one product serves all the steps.
	edges            []int
	weighted, shares thin.Block
	// roots holds the Cholesky factor of EᵀPE at each step.
	roots []thin.Square
}

// At returns the grid of one ratio.
func (o Observed) At(ratio float64) Grid {
	g := Grid{Observed: o, edges: []int{len(o.model.values)}}
	g.weighted = thin.ScaledEntries(smoother(o.model.values, ratio), o.atHoles)
	g.extend(o.model.values, ratio, []float64{1}, g.byBand(o.atHoles))
	return g
}

// First returns the grid of the kinship's first ratios, with no holes.
func (m *Model) First(steps int) Grid {
	g := Grid{Observed: m.Observe(nil)}
	for _, ratio := range m.Ratios[:steps] {
		g.extend(m.values, ratio, nil, nil)
	}
	return g
}

// Plausible returns the grid of the kinship's ratios, up to where the likelihood of every column has fallen hopelessly far
// below its best. An effect can only lower the ratio that a column needs.
//
// With holes, each eigenvalue is rounded to the mean of its band. That changes a χ² by well under a hundredth.
func (o Observed) Plausible(columns Columns) Grid {
	const hopeless = 10
	columns = o.own(columns)
	g, values, means := Grid{Observed: o, weighted: o.atHoles}, o.model.values, []float64(nil)
	if len(o.plain) > 0 {
		g.edges, means, values = bands(values)
	}
	ofHoles, best := g.gramByBand(), thin.Constant(len(columns.Raw), math.Inf(-1))
	moments := g.moments(columns)
	for step, ratio := range o.model.Ratios {
		g.extend(values, ratio, smoother(means, ratio), ofHoles)
		open := false
		diagonal, _ := g.diagonal(moments, step)
		for c, squares := range diagonal {
			likelihood := -(o.DF*math.Log(max(squares, math.SmallestNonzeroFloat64)) + g.LogDeterminants[step]) / 2
			best[c] = max(best[c], likelihood)
			open = open || likelihood > best[c]-hopeless
		}
		if !open {
			break
		}
	}
	return g
}

// bands splits descending values where they have fallen by √2. It returns the ends, the means, and each value's mean.
func bands(values []float64) (edges []int, means, rounded []float64) {
	for from, to := 0, 0; from < len(values); from = to {
		for to < len(values) && values[to]*math.Sqrt2 > values[from] {
			to++
		}
		edges, means = append(edges, to), append(means, thin.Mean(values[from:to]))
		rounded = append(rounded, thin.Constant(to-from, thin.Mean(values[from:to]))...)
	}
	return edges, means, rounded
}

// byBand returns, for each band, the products of some coordinates with those of the holes, hole after hole.
func (g *Grid) byBand(coordinates thin.Block) thin.Block {
	products, from := make(thin.Block, len(g.edges)), 0
	for band, to := range g.edges {
		products[band] = slices.Concat(thin.DotsOn(g.model.Pool, within(coordinates, from, to), within(g.weighted, from, to))...)
		from = to
	}
	return products
}

// gramByBand is byBand for the holes' own coordinates, where they have no weights. That is symmetric, and half the work.
func (g *Grid) gramByBand() thin.Block {
	products, from := thin.New(len(g.edges), len(g.plain)*len(g.plain)), 0
	for band, to := range g.edges {
		thin.AddGram(g.model.Pool, thin.Split(products[band], len(g.plain), len(g.plain)), within(g.atHoles, from, to))
		from = to
	}
	return products
}

func within(a thin.Block, from, to int) thin.Block {
	view := make(thin.Block, len(a))
	for k, v := range a {
		view[k] = v[from:to]
	}
	return view
}

// lessBands returns the products at h = 0, less the bands' at a step.
func (g *Grid) lessBands(plain, byBand thin.Block, step int) thin.Block {
	flat := thin.Mix(thin.Scaled(-1, g.shares[step:step+1]), byBand, len(plain)*thin.Len(plain))[0]
	left := thin.Split(flat, len(plain), thin.Len(plain))
	thin.AddScaled(left, 1, plain)
	return left
}

// extend adds a step, given the eigenvalues, and the holes' shares and products by band.
func (g *Grid) extend(values []float64, ratio float64, shares []float64, ofHoles thin.Block) {
	logDeterminant := g.model.logDeterminant + logDeterminantOf(values, ratio)
	g.smoothers, g.shares = append(g.smoothers, smoother(values, ratio)), append(g.shares, shares)
	if len(g.plain) > 0 {
		root := g.lessBands(g.plain, ofHoles, len(g.roots))
		for _, i := range g.idle {
			root[i][i] = 0
		}
		thin.Cholesky(root)
		for i, row := range root {
			if row[i] > 0 {
				logDeterminant += 2 * math.Log(row[i])
			}
		}
		g.roots = append(g.roots, root)
	}
	g.LogDeterminants = append(g.LogDeterminants, logDeterminant)
}

// smoother returns the s_i.
func smoother(values []float64, ratio float64) []float64 {
	shares := make([]float64, len(values))
	for i, value := range values {
		shares[i] = ratio * value / (1 + ratio*value)
	}
	return shares
}

// logDeterminantOf is Σ_i log(1 + hλ_i). It takes a logarithm only before the product would overflow.
func logDeterminantOf(values []float64, ratio float64) (total float64) {
	product := 1.0
	for _, value := range values {
		if product *= 1 + ratio*value; product > 1e200 {
			total, product = total+math.Log(product), 1
		}
	}
	return total + math.Log(product)
}
