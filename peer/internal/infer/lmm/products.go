package lmm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Products is the inner products aᵀPb among some columns, on the rows where the first is observed, at some ratios: its steps.
// It forms rows as they are asked for.
type Products struct {
	Pool *parallel.Pool
	// DF is the number of observed rows less the rank of F, and LogDeterminants holds log |V| + log |FᵀV⁻¹F| at each step.
	DF              float64
	LogDeterminants []float64
	// Diagonal[step][j] is the product of column j with itself.
	Diagonal thin.Block

	// A product is that of the columns' values, less those of their entries atHoles, of their
	// coordinates under a step's smoother, and of what the step's nuisance columns have taken.
	columns            Columns
	atHoles, smoothers thin.Block
	taken              []thin.Block
	// rows[i][step] is nil until it is needed.
	rows []thin.Block
}

// Products takes columns whose values at the holes, which ascend, do not matter. The ratios are any one, or the kinship's first few.
func (m *Model) Products(columns Columns, holes []int, ratios []float64) *Products {
	m, columns, holes = m.Observe(columns, holes)
	p := &Products{DF: m.DF - float64(len(holes)+len(m.Hidden)), Pool: m.Pool, columns: columns, rows: make([]thin.Block, len(columns.Raw))}
	g, all := m.exact, m.hidden.Join(columns)
	if len(ratios) == 1 {
		g = m.newGrid(m.values, ratios)
	} else if len(holes)+len(m.Hidden) > 0 {
		g = m.banded
	}
	p.smoothers, p.LogDeterminants = g.smoothers[:len(ratios)], slices.Clone(g.logDeterminants[:len(ratios)])
	switch {
	case m.byEquations(holes):
		atHoles := thin.PickEach(all.values, holes)
		p.atHoles, p.smoothers = atHoles[len(m.Hidden):], thin.New(len(ratios), len(m.values))
		p.LogDeterminants = thin.Constant(len(ratios), m.logDeterminant)
		p.eliminate(m.withEquations(all, atHoles, holes), func(steps []thin.Block) {
			for step, ratio := range ratios {
				m.addPrior(steps[step], ratio)
			}
		})
	case len(holes)+len(m.Hidden) > 0:
		plain, coordinates := m.withIndicators(all, holes)
		p.eliminate(plain, func(steps []thin.Block) { g.SubtractGrams(steps, coordinates) })
	}
	p.setDiagonal()
	return p
}

// eliminate takes the rows of the nuisance columns, and what turns a copy of them into those of each step.
func (p *Products) eliminate(plain thin.Block, toSteps func(steps []thin.Block)) {
	// These columns have length 1, and no background leaves so little of one. F fits some, such as the last hole of a batch.
	const dependent = 1e-11
	count, width, steps := len(plain), thin.Len(plain), make([]thin.Block, len(p.smoothers))
	space := kernel.Borrow(len(steps) * count * width)
	defer space.Return()
	for step := range steps {
		steps[step] = thin.Split(space.Take(count*width), count, width)
		for a, row := range plain {
			copy(steps[step][a], row)
		}
	}
	toSteps(steps)
	for step, rows := range steps {
		p.Pool.Check()
		thin.Eliminate(rows, dependent)
		for a, row := range rows {
			if row[a] > 0 {
				p.LogDeterminants[step] += 2 * math.Log(row[a])
			} else if step == 0 {
				p.DF++
			}
			rows[a] = row[count:]
		}
		p.taken = append(p.taken, thin.Clone(rows))
	}
}

func (p *Products) setDiagonal() {
	// What F and the holes leave of a column below this share of it is rounding.
	const rounding = 1e-11
	atHoles := thin.EachSumSquares(p.atHoles)
	p.Diagonal = thin.Dots(thin.Squared(p.columns.coordinates), p.smoothers)
	sums, zeros := make([]float64, len(p.rows)), make([]float64, len(p.rows))
	for step, diagonal := range p.Diagonal {
		for a := 0; p.taken != nil && a < len(p.taken[step]); a++ {
			kernel.AddMoments(sums, diagonal, p.taken[step][a], zeros)
		}
		floats.Add(diagonal[:len(atHoles)], atHoles)
		for j, squares := range p.columns.squares {
			if diagonal[j] = squares[1] - diagonal[j]; diagonal[j] <= rounding*squares[0] {
				diagonal[j] = 0
			}
		}
	}
}

// keep drops the later steps.
func (p *Products) keep(steps int) {
	p.LogDeterminants, p.Diagonal, p.smoothers = p.LogDeterminants[:steps], p.Diagonal[:steps], p.smoothers[:steps]
	p.taken = p.taken[:min(steps, len(p.taken))]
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
	pool, picked := p.Pool, p.columns.Pick(listed)
	plain := p.columns.plain(pool, listed)
	if p.atHoles != nil {
		thin.AddScaled(plain, -1, thin.DotsOn(pool, p.atHoles, thin.Pick(p.atHoles, listed)))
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
	for step, taken := range p.taken {
		thin.SubMix(p.Rows(step, listed), thin.Transpose(thin.PickEach(taken, listed), len(listed)), taken)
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
	// DF counts what the leads leave, and LogDeterminant is the Products' plus log |X_LᵀPX_L|.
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
