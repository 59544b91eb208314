package lmm

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/mixed"
)

// Ladder holds the models of some rows at each level of g, which columns share. Each is decomposed when it is first needed.
type Ladder struct {
	*Rows
	ratios []float64
	models []func() *Model
}

// NewLadder has the one level 0 for independent rows.
func NewLadder(rows Rows) *Ladder {
	// As g times a group's size, the levels run from where a mean's variance barely grows to where rows are all but copies.
	// A step changes a standard error by at most a fifth, so the nearest level is within a tenth.
	const barely, copies, step = 0.25, 1e4, math.Sqrt2
	l := &Ladder{Rows: &rows, ratios: []float64{0}}
	if rows.Groups != nil {
		size := float64(len(rows.Groups)) / float64(slices.Max(rows.Groups)+1)
		for g := barely / size; g < copies; g *= step {
			l.ratios = append(l.ratios, g)
		}
	}
	for _, ratio := range l.ratios {
		l.models = append(l.models, sync.OnceValue(func() *Model { return l.Model(ratio) }))
	}
	return l
}

// At returns the model of a level.
func (l *Ladder) At(level int) *Model { return l.models[level]() }

// beside returns the ladder with hidden factors, which shares the decompositions.
func (l *Ladder) beside(hidden thin.Block) *Ladder {
	rows := *l.Rows
	rows.Hidden = thin.Extend(rows.Fixed, thin.Clone(hidden), 0)
	with := &Ladder{Rows: &rows, ratios: l.ratios}
	for _, model := range l.models {
		with.models = append(with.models, sync.OnceValue(func() *Model {
			m := *model()
			m.Rows = &rows
			m.setHidden()
			return &m
		}))
	}
	return with
}

// Level returns that of greatest restricted likelihood for the first of some raw columns, beside the others. It starts from
// the best with no kinship, which needs no decomposition. A kinship can only take variance from the groups, so it then walks down.
func (l *Ladder) Level(raw thin.Block, holes []int) int {
	if l.Groups == nil {
		return 0
	}
	leads, kept := thin.Range(len(raw))[1:], thin.Complement(holes, len(l.Groups))
	profile := func(p *Products) []float64 { return p.Profile(leads) }
	likelihood := func(m *Model, holes []int) float64 {
		return floats.Max(profile(m.Peak(m.Columns(raw), holes, profile)))
	}
	plain := *l.Rows
	plain.Kinship = NoKinship()
	level := climb(0, 1, len(l.ratios), func(level int) float64 { return likelihood(plain.on(kept, l.ratios[level]), nil) })
	return climb(level, -1, len(l.ratios), func(level int) float64 { return likelihood(l.At(level), holes) })
}

// climb walks from a level, in one direction, for as long as the height rises.
func climb(level, direction, levels int, height func(level int) float64) int {
	for best := height(level); level+direction >= 0 && level+direction < levels; level += direction {
		next := height(level + direction)
		if !(next > best) {
			break
		}
		best = next
	}
	return level
}

// Repeatable turns uncorrelated columns so that their groups' means are uncorrelated too, the most repeatable first.
func (l *Ladder) Repeatable(columns thin.Block) thin.Block {
	m, sums := l.At(0), make(thin.Block, len(columns))
	for c, column := range columns {
		sums[c] = m.groupSums(column)
	}
	_, turn := thin.Eigen(thin.Dots(sums, thin.ScaledEntries(thin.Inverses(m.sizes), sums)))
	return thin.Mix(turn, columns, thin.Len(columns))
}

// Heritable is Repeatable for the background: it turns the columns to the eigenvectors of their smoothed products.
func (l *Ladder) Heritable(columns thin.Block) thin.Block {
	m := l.At(0)
	coordinates := m.Columns(columns).coordinates
	// At this ratio the background takes half of the direction in which the typical predictor lies.
	ratio := floats.Sum(m.values) / thin.SumSquares(m.values)
	_, turn := thin.Eigen(thin.Dots(coordinates, thin.ScaledEntries(mixed.Smoother(m.values, ratio), coordinates)))
	return thin.Mix(turn, columns, thin.Len(columns))
}
