package lmm

import (
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Columns is some vectors as a model sees them.
type Columns struct {
	// Raw holds them over all the rows, values holds T times them, and coordinates their products with the q_i.
	Raw, values, coordinates thin.Block
	// byHidden holds the values' products with the hidden factors'.
	byHidden thin.Block
	sizes    []size
	// gram is nil, or holds the values' products with each other, which the diagonal may lack.
	gram thin.Square
}

// size holds the sums of squares of a raw column and of its values.
type size struct {
	raw, squares float64
	// spanned says that its coordinates are all there is to it.
	spanned bool
}

// Columns takes vectors over all the rows, which it keeps and never changes.
func (m *Model) Columns(raw thin.Block) Columns { return m.columns(raw, m.Transform(raw), false) }

// Predictors is Columns for columns of X, which are free of F already.
func (m *Model) Predictors(raw thin.Block) Columns {
	if m.GroupRatio > 0 {
		return m.Columns(raw)
	}
	return m.columns(raw, raw, m.spans)
}

func (m *Model) columns(raw, values thin.Block, spanned bool) Columns {
	dots := thin.DotsOn
	if spanned {
		// Such a column's products cancel no digits, as they all come from its coordinates.
		dots = thin.RoughDots
	}
	c := Columns{Raw: raw, values: values, coordinates: dots(m.Pool, m.vectors, values), byHidden: thin.DotsOn(m.Pool, m.hidden.values, values)}
	if spanned {
		values = c.coordinates
	}
	for j, v := range values {
		c.sizes = append(c.sizes, size{thin.SumSquares(raw[j]), thin.SumSquares(v), spanned})
	}
	return c
}

func (m *Model) setHidden() {
	m.hidden = m.Columns(m.Hidden)
	m.hidden.byHidden = thin.Dots(m.hidden.values, m.hidden.values)
}

// Pick keeps the listed columns.
func (c Columns) Pick(at []int) Columns {
	picked := Columns{thin.Pick(c.Raw, at), thin.Pick(c.values, at), thin.Pick(c.coordinates, at), thin.Pick(c.byHidden, at), thin.Pick(c.sizes, at), nil}
	if c.gram != nil {
		picked.gram = thin.PickEach(thin.Pick(c.gram, at), at)
	}
	return picked
}

// beside returns the predictors and then some traits, among which so many pairs are to be compared. Each trait needs a few rows of its
// predictors' products. Where the traits share most of their predictors, it is quicker to form all of those once.
func (c Columns) beside(m *Model, traits thin.Block, pairs int) Columns {
	const few = 4
	count, all := len(c.values), c.Join(m.Columns(traits))
	if !m.spans && count*len(all.values) < few*pairs {
		rows := thin.DotsOn(m.Pool, all.values, c.values)
		all.gram = slices.Concat(rows, thin.Scatter(thin.Transpose(rows, len(all.values))[count:], thin.Range(count), len(all.values)))
	}
	return all
}

// plain returns the products of the listed columns' values with those of them all.
func (c Columns) plain(pool *parallel.Pool, listed []int) thin.Block {
	if c.gram != nil {
		return thin.Clone(thin.Pick(c.gram, listed))
	}
	rows, outside := thin.DotsOn(pool, c.coordinates, thin.Pick(c.coordinates, listed)), c.unspanned(thin.Range(len(c.sizes)))
	from := c.unspanned(listed)
	for a, products := range thin.DotsOn(pool, thin.Pick(c.values, outside), thin.Pick(c.values, thin.Pick(listed, from))) {
		for b, product := range products {
			rows[from[a]][outside[b]] = product
		}
	}
	return rows
}

// unspanned returns the places, in a list, of the columns that are not spanned.
func (c Columns) unspanned(listed []int) []int {
	return thin.Where(len(listed), func(at int) bool { return !c.sizes[listed[at]].spanned })
}

// Join returns the columns, and then the others.
func (c Columns) Join(others Columns) Columns {
	return Columns{
		slices.Concat(c.Raw, others.Raw), slices.Concat(c.values, others.values), slices.Concat(c.coordinates, others.coordinates),
		slices.Concat(c.byHidden, others.byHidden), slices.Concat(c.sizes, others.sizes), nil,
	}
}
