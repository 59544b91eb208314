package lmm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/mixed"
)

// Scores returns Pz over its standard deviation for complete columns z, each at its own ratio.
// The square of a predictor's product with that, over xᵀPx, is its χ² in a score test.
func (m *Model) Scores(z Columns, ratios []float64) thin.Block {
	scores := m.residuals(z, ratios)
	for c, residuals := range scores {
		if variance := floats.Dot(residuals, z.values[c]) / m.DF; variance > 0 {
			floats.Scale(1/math.Sqrt(variance), residuals)
		} else {
			clear(residuals)
		}
	}
	m.whiten(scores)
	return scores
}

// residuals returns the columns' values less their backgrounds.
func (m *Model) residuals(z Columns, ratios []float64) (residuals thin.Block) {
	var taken thin.Block
	for c, ratio := range ratios {
		taken = append(taken, mixed.Smoother(m.values, ratio))
		floats.Mul(taken[c], z.coordinates[c])
	}
	residuals = thin.MixOn(m.Pool, taken, m.vectors, len(m.scale))
	for c, fitted := range residuals {
		floats.SubTo(fitted, z.values[c], fitted)
	}
	return residuals
}

// LessBackground returns complete columns less their likeliest backgrounds, with no regard to groups.
func (p *Panel) LessBackground(columns thin.Block) thin.Block {
	m, left := p.At(0), make(thin.Block, len(columns))
	p.Pool.Ranges(len(columns), columnsAtOnce, func(from, to int) {
		z := m.Columns(columns[from:to])
		copy(left[from:], m.residuals(z, thin.Pick(p.Ratios, m.bestSteps(z))))
	})
	return left
}

// columnsAtOnce keeps the copies of many columns small.
const columnsAtOnce = 100

// Scan is a question about the χ² of every predictor for some traits.
type Scan struct {
	matrix.Scan
	// Traits has the trait of each vector.
	Traits []int
}

// Scans returns scans, of no kind yet, that screen the predictors for the listed traits. They only approximate the model:
// holes count as zero residuals, and h is at the likeliest step, or where lower puts that.
// If a trait has an entry in left, that stands for its values.
func (p *Panel) Scans(listed []int, left thin.Block, lower func(step int) int) (scans []Scan) {
	for _, traits := range p.byLevel(listed) {
		level := p.Traits[traits[0]].Level
		m, steps, scores := p.At(level), make([]int, len(traits)), make(thin.Block, len(traits))
		p.Pool.Ranges(len(traits), columnsAtOnce, func(from, to int) {
			z := m.Columns(p.masked(traits[from:to], left))
			for i, step := range m.bestSteps(z) {
				if steps[from+i] = step; lower != nil {
					steps[from+i] = lower(step)
				}
			}
			copy(scores[from:], m.Scores(z, thin.Pick(p.Ratios, steps[from:to])))
		})
		for i, c := range traits {
			floats.Scale(1/math.Sqrt(p.Traits[c].Inflation), scores[i])
		}
		mixed.ByStep(steps, func(step int, at []int) {
			scan := matrix.Scan{Vectors: thin.Pick(scores, at), Weights: p.Precisions(level, p.Ratios[step])}
			scans = append(scans, Scan{scan, thin.Pick(traits, at)})
		})
	}
	return scans
}

// Run answers the scans in one rough pass over X.
func (p *Panel) Run(scans []Scan) {
	questions := make([]matrix.Scan, len(scans))
	for i, scan := range scans {
		questions[i] = scan.Scan
	}
	for i, answer := range p.Problem.X.Rough().Scan(questions...) {
		scans[i].Scan = answer
	}
}

// masked returns the traits less F on their observed rows, with zeros at the holes.
func (p *Panel) masked(listed []int, left thin.Block) thin.Block {
	// Each projection leaves about the holes' share of what the last one left.
	const projections, perTask = 3, 12
	values, fixed := thin.New(len(listed), len(p.Scale)), slices.Concat(p.At(0).fixed, p.Hidden)
	p.Pool.Ranges(len(listed), perTask, func(from, to int) {
		for i, c := range listed[from:to] {
			if copy(values[from+i], p.Traits[c].Values); left != nil {
				copy(values[from+i], left[c])
			}
		}
		for range projections {
			thin.ProjectOut(values[from:to], fixed)
			for i, c := range listed[from:to] {
				for _, hole := range p.Traits[c].Holes {
					values[from+i][hole] = 0
				}
			}
		}
	})
	return values
}

// bestSteps returns the step of greatest likelihood for each complete column.
func (m *Model) bestSteps(z Columns) (steps []int) {
	for _, profile := range m.profiles(z) {
		steps = append(steps, floats.MaxIdx(profile))
	}
	return steps
}
