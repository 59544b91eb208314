package lmm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// Products is the inner products aᵀPb among some columns, at each step of a Grid. It forms rows as they are asked for.
type Products struct {
	Grid
	// Diagonal[step][j] is that of column j with itself.
	Diagonal thin.Block

	columns Columns
	// byHoles[step] is what the holes take from every column, in orthonormal coordinates.
	byHoles []thin.Block
	beyond  thin.Block
	// rows[i][step] is nil until it is needed.
	rows []thin.Block
}

// own returns columns of the model that the holes were left out of, as those of the Observed's own model.
func (o Observed) own(columns Columns) Columns {
	if columns.model != o.model {
		return o.model.Columns(columns.Raw)
	}
	return columns
}

// Products takes columns whose values at the holes do not matter.
func (g Grid) Products(columns Columns) *Products {
	p := &Products{Grid: g, columns: g.own(columns), rows: make([]thin.Block, len(columns.Raw))}
	moments := g.moments(p.columns)
	p.beyond = moments.beyond
	for step := range g.smoothers {
		diagonal, byHoles := g.diagonal(moments, step)
		p.Diagonal, p.byHoles = append(p.Diagonal, diagonal), append(p.byHoles, byHoles)
	}
	return p
}

// moments is what the steps share of some columns.
type moments struct {
	// squares holds each column's sum of squares after T, and squared its squared coordinates.
	squares, least []float64
	squared        thin.Block
	// atHoles holds EᵀP times the columns at h = 0, and byBand the parts that a background takes from that.
	atHoles, byBand thin.Block
	// beyond holds each column's values at turned holes, less their part along the axes.
	beyond thin.Block
}

func (g *Grid) moments(columns Columns) moments {
	// What F and the holes leave of a column below this share of it is rounding.
	const rounding = 1e-11
	z := moments{squares: thin.EachSumSquares(columns.values), least: thin.EachSumSquares(columns.Raw), squared: thin.Squared(columns.coordinates)}
	floats.Scale(rounding, z.least)
	if len(g.holes) == 0 {
		return z
	}
	values := columns.values
	if g.model.GroupRatio > 0 {
		values = g.model.whitened(values)
	}
	atHoles := thin.PickEach(values, g.holes)
	if g.turned {
		z.beyond, atHoles = atHoles, thin.DotsOn(g.model.Pool, g.axes, atHoles)
		thin.AddMixOn(g.model.Pool, z.beyond, thin.Scaled(-1, atHoles), g.axes)
		floats.Sub(z.squares, thin.EachSumSquares(z.beyond))
	}
	z.atHoles, z.byBand = thin.Transpose(atHoles, len(g.plain)), g.byBand(columns.coordinates)
	return z
}

func (g *Grid) diagonal(z moments, step int) (diagonal []float64, byHoles thin.Block) {
	diagonal = thin.Dots(z.squared, g.smoothers[step:step+1])[0]
	floats.SubTo(diagonal, z.squares, diagonal)
	if len(g.plain) > 0 {
		byHoles = g.lessBands(z.atHoles, z.byBand, step)
		thin.SolveLower(g.roots[step], byHoles)
		for _, taken := range byHoles {
			for j, value := range taken {
				diagonal[j] -= value * value
			}
		}
	}
	for j, least := range z.least {
		if diagonal[j] <= least {
			diagonal[j] = 0
		}
	}
	return diagonal, byHoles
}

// Rows returns, at one step, the products of the listed columns with every column. They are read-only.
func (p *Products) Rows(step int, listed []int) thin.Block {
	if absent := slices.DeleteFunc(slices.Clone(listed), func(i int) bool { return p.rows[i] != nil }); len(absent) > 0 {
		p.form(absent)
	}
	rows := make(thin.Block, len(listed))
	for at, i := range listed {
		rows[at] = p.rows[i][step]
	}
	return rows
}

func (p *Products) form(listed []int) {
	pool, picked := p.model.Pool, p.columns.Pick(listed)
	plain := thin.DotsOn(pool, p.columns.values, picked.values)
	if p.turned {
		thin.AddScaled(plain, -1, thin.DotsOn(pool, p.beyond, thin.Pick(p.beyond, listed)))
	}
	var smoothed thin.Block
	for _, coordinates := range picked.coordinates {
		smoothed = append(smoothed, thin.ScaledEntries(coordinates, p.smoothers)...)
	}
	taken := thin.DotsOn(pool, p.columns.coordinates, smoothed)
	for at, i := range listed {
		p.rows[i], taken = taken[:len(p.smoothers)], taken[len(p.smoothers):]
		for _, row := range p.rows[i] {
			floats.SubTo(row, plain[at], row)
		}
	}
	for step, byHoles := range p.byHoles {
		thin.SubMix(p.Rows(step, listed), thin.Transpose(thin.PickEach(byHoles, listed), len(listed)), byHoles)
	}
	for _, i := range listed {
		for step, row := range p.rows[i] {
			row[i] = p.Diagonal[step][i]
		}
	}
}

// Swept is the columns' regression on some of them, the leads, at one ratio.
type Swept struct {
	// Root is the Cholesky factor of X_LᵀPX_L, and Taken is Root⁻¹ X_LᵀP times every column.
	// So the leads leave aᵀPb − Σ_l Taken[l][a] Taken[l][b].
	Root, Taken thin.Block
	// DF counts what the leads leave, and LogDeterminant is the Observed's plus log |X_LᵀPX_L|.
	DF, LogDeterminant float64
}

// Sweep regresses every column on the leads.
func (p *Products) Sweep(step int, leads []int) Swept {
	rows := p.Rows(step, leads)
	s := Swept{Root: thin.PickEach(rows, leads), DF: p.DF, LogDeterminant: p.LogDeterminants[step]}
	thin.Cholesky(s.Root)
	s.Taken = thin.SolvedLower(s.Root, rows)
	for l, row := range s.Root {
		if row[l] > 0 {
			s.DF--
			s.LogDeterminant += 2 * math.Log(row[l])
		}
	}
	return s
}

// Left returns what the leads leave of a column's squares. An exact fit leaves rounding, which must have a logarithm.
func (s Swept) Left(squares float64, taken []float64) float64 {
	const rounding = 1e-13
	return max(squares-thin.SumSquares(taken), rounding*squares, math.SmallestNonzeroFloat64)
}

// LogLikelihood is the restricted one, with σ² profiled out, of a column of which the leads leave the given squares.
func (s Swept) LogLikelihood(left float64) float64 {
	return -(s.DF*math.Log(left) + s.LogDeterminant) / 2
}

// Of returns Taken[·][j].
func (s Swept) Of(j int) []float64 {
	taken := make([]float64, len(s.Taken))
	for l, row := range s.Taken {
		taken[l] = row[j]
	}
	return taken
}

// Coefficients returns those of column j on the leads.
func (s Swept) Coefficients(j int) []float64 {
	coefficients := thin.Transpose(thin.One(s.Of(j)), len(s.Taken))
	thin.SolveLowerTransposed(s.Root, coefficients)
	return slices.Concat(coefficients...)
}
