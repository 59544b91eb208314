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
	// Steps lists their places in the grid.
	Steps []int
	// DF is the number of observed rows less the rank of F, and LogDeterminants holds log |V| + log |FᵀV⁻¹F| at each step.
	DF              float64
	LogDeterminants []float64
	// Diagonal[step][j] is the product of column j with itself.
	Diagonal thin.Block

	// A product is that of the columns' values, less those of what they have lost at every step, of their
	// coordinates under a step's smoother, and of what the step's nuisance columns have taken.
	columns         Columns
	lost, smoothers thin.Block
	taken           []thin.Block
	// rows[i][step] is nil until it is needed.
	rows []thin.Block
}

// Products takes columns whose values at the holes, which ascend, do not matter. The steps are some of the kinship's, from 0.
func (m *Model) Products(columns Columns, holes, steps []int) *Products {
	m, columns, holes = m.Observe(columns, holes)
	if len(holes)+len(m.Hidden) > 0 {
		return m.banded.onObserved(m, columns, holes, steps)
	}
	return m.exact.onObserved(m, columns, nil, steps)
}

// At is Products with one step, which has any ratio.
func (m *Model) At(ratio float64, columns Columns, holes []int) *Products {
	m, columns, holes = m.Observe(columns, holes)
	return m.newGrid(m.values, []float64{ratio}).onObserved(m, columns, holes, []int{0})
}

// products has neither holes nor hidden factors, and no Diagonal yet.
func (g grid) products(m *Model, columns Columns, steps []int) *Products {
	return &Products{
		Pool: m.Pool, Steps: steps, DF: m.DF, LogDeterminants: thin.Pick(g.logDeterminants, steps),
		columns: columns, smoothers: thin.Pick(g.smoothers, steps), rows: make([]thin.Block, len(columns.Raw)),
	}
}

func (g grid) onObserved(m *Model, columns Columns, holes, steps []int) *Products {
	p := g.products(m, columns, steps)
	p.DF -= float64(len(holes) + len(m.Hidden))
	switch {
	case m.byEquations(holes):
		p.solveEquations(m, holes, thin.Pick(g.ratios, steps))
	case len(holes)+len(m.Hidden) > 0:
		plain, coordinates := m.withIndicators(columns, holes)
		subtract := kernel.SubtractGrams[float64]
		// In single precision only the ratio 0 shows which holes the covariates fit.
		if (g.ratios[0] == 0 || len(m.fixed) <= 1) && repaysFloat32(len(plain), len(m.values)) && thin.WithinFloat32(columns.coordinates) {
			subtract = kernel.SubtractGrams[float32]
		}
		g.Shares = thin.Pick(g.Shares, steps)
		p.eliminateEach(plain, func(steps []thin.Block) { subtract(m.Pool, g.Bands, steps, coordinates) })
	}
	p.setDiagonal()
	return p
}

// repaysFloat32 reports whether the products of so many nuisance columns take any time.
func repaysFloat32(count, depth int) bool { return count*count*depth > 1<<18 }

// eliminateEach takes the rows of the nuisance columns, and what turns a copy of them into those of each step.
func (p *Products) eliminateEach(plain thin.Block, toSteps func(steps []thin.Block)) {
	count, width, steps := len(plain), thin.Len(plain), make([]thin.Block, len(p.smoothers))
	space, giveBack := kernel.Borrow[float64](len(steps) * count * width)
	defer giveBack()
	for step := range steps {
		steps[step] = thin.Split(space[step*count*width:], count, width)
		for a, row := range plain {
			copy(steps[step][a], row)
		}
	}
	toSteps(steps)
	var dependent []int
	for step, rows := range steps {
		p.Pool.Check()
		// A column that depends on the others does so at every step, whatever the rounding.
		for _, a := range dependent {
			rows[a][a] = 0
		}
		logDeterminant, found := eliminate(rows)
		if p.LogDeterminants[step] += logDeterminant; step == 0 {
			p.DF, dependent = p.DF+float64(len(found)), found
		}
		p.taken = append(p.taken, thin.Clone(rows))
	}
}

// eliminate leaves, of the nuisance columns' rows, what they take of the other columns. It lists those that depend on earlier ones.
func eliminate(rows thin.Block) (logDeterminant float64, dependent []int) {
	// These columns have length 1, and no background leaves so little of one. F fits some, such as the last hole of a batch.
	const least = 1e-11
	thin.Eliminate(rows, thin.Constant(len(rows), least))
	for a, row := range rows {
		if rows[a] = row[len(rows):]; row[a] > 0 {
			logDeterminant += 2 * math.Log(row[a])
		} else {
			dependent = append(dependent, a)
		}
	}
	return logDeterminant, dependent
}

func (p *Products) setDiagonal() {
	// What F and the holes leave of a column below this share of it is rounding.
	const rounding = 1e-11
	lost := thin.EachSumSquares(p.lost)
	p.Diagonal = thin.Dots(thin.Squared(p.columns.coordinates), p.smoothers)
	for step, taken := range p.taken {
		floats.Add(p.Diagonal[step], thin.RowSquares(taken, len(p.rows)))
	}
	for _, diagonal := range p.Diagonal {
		floats.Add(diagonal[:len(lost)], lost)
		for j, size := range p.columns.sizes {
			if diagonal[j] = size.squares - diagonal[j]; diagonal[j] <= rounding*size.raw {
				diagonal[j] = 0
			}
		}
	}
}

// keep drops the later steps.
func (p *Products) keep(steps int) {
	p.LogDeterminants, p.Diagonal, p.smoothers = p.LogDeterminants[:steps], p.Diagonal[:steps], p.smoothers[:steps]
	p.Steps, p.taken = p.Steps[:steps], p.taken[:min(steps, len(p.taken))]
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
	pool := p.Pool
	plain := p.columns.plain(pool, listed)
	if p.lost != nil {
		thin.AddScaled(plain, -1, thin.DotsOn(pool, p.lost, thin.Pick(p.lost, listed)))
	}
	space, giveBack := kernel.Borrow[float64](len(listed) * len(p.smoothers) * thin.Len(p.smoothers))
	defer giveBack()
	smoothed := thin.Split(space, len(listed)*len(p.smoothers), thin.Len(p.smoothers))
	for s, row := range smoothed {
		copy(row, p.smoothers[s%len(p.smoothers)])
		kernel.Multiply(row, p.columns.coordinates[listed[s/len(p.smoothers)]])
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
