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
	// byHidden holds the values' products with the hidden factors', and squares the sums of squares of Raw and of the values.
	byHidden thin.Block
	squares  [][2]float64
	// gram is nil, or holds the values' products with each other, which the diagonal may lack.
	gram thin.Square
}

// Columns takes vectors over all the rows, which it keeps and never changes.
func (m *Model) Columns(raw thin.Block) Columns { return m.columns(raw, m.Transform(raw)) }

// Predictors is Columns for columns of X, which are free of F already.
func (m *Model) Predictors(raw thin.Block) Columns {
	if m.GroupRatio > 0 {
		return m.Columns(raw)
	}
	return m.columns(raw, raw)
}

func (m *Model) columns(raw, values thin.Block) Columns {
	c := Columns{raw, values, thin.DotsOn(m.Pool, m.vectors, values), thin.DotsOn(m.Pool, m.hidden.values, values), nil, nil}
	for j, v := range values {
		c.squares = append(c.squares, [2]float64{thin.SumSquares(raw[j]), thin.SumSquares(v)})
	}
	return c
}

func (m *Model) setHidden() {
	m.hidden = m.Columns(m.Hidden)
	m.hidden.byHidden = thin.Dots(m.hidden.values, m.hidden.values)
}

// Pick keeps the listed columns.
func (c Columns) Pick(at []int) Columns {
	picked := Columns{thin.Pick(c.Raw, at), thin.Pick(c.values, at), thin.Pick(c.coordinates, at), thin.Pick(c.byHidden, at), thin.Pick(c.squares, at), nil}
	if c.gram != nil {
		picked.gram = thin.PickEach(thin.Pick(c.gram, at), at)
	}
	return picked
}

// withGram returns the columns with the products of each with the first count, and zeros for those among the rest.
func (c Columns) withGram(pool *parallel.Pool, count int) Columns {
	rows := thin.DotsOn(pool, c.values, c.values[:count])
	c.gram = slices.Concat(rows, thin.Scatter(thin.Transpose(rows, len(c.values))[count:], thin.Range(count), len(c.values)))
	return c
}

// plain returns the products of the listed columns' values with those of them all.
func (c Columns) plain(pool *parallel.Pool, listed []int) thin.Block {
	if c.gram != nil {
		return thin.Clone(thin.Pick(c.gram, listed))
	}
	return thin.DotsOn(pool, c.values, thin.Pick(c.values, listed))
}

// Join returns the columns, and then the others.
func (c Columns) Join(others Columns) Columns {
	return Columns{
		slices.Concat(c.Raw, others.Raw), slices.Concat(c.values, others.values), slices.Concat(c.coordinates, others.coordinates),
		slices.Concat(c.byHidden, others.byHidden), slices.Concat(c.squares, others.squares), nil,
	}
}
