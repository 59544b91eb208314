package lmm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/mixed"
	"peerreg/peer/internal/stat/tails"
)

// Trait is a column that predictors are tested against: a response, or a component of Y.
type Trait struct {
	// Values is zero at the Holes, which ascend.
	Values []float64
	Holes  []int
	// Kurtosis is the excess of its errors.
	Kurtosis float64
	// Level is that of g with no leads.
	Level int
	// Inflation is how many times the variance of its scores passes the model's, at least 1.
	Inflation float64
}

// Values returns those of the traits.
func Values(traits []Trait) (values thin.Block) {
	for _, trait := range traits {
		values = append(values, trait.Values)
	}
	return values
}

// Jumps returns that of package tails for each of some predictors, on the trait's observed rows.
func (t *Trait) Jumps(predictors thin.Block) []float64 {
	jumps := make([]float64, len(predictors))
	if t.Kurtosis == 0 {
		return jumps
	}
	rows := thin.Complement(t.Holes, len(t.Values))
	observed := make([]float64, len(rows))
	for c, x := range predictors {
		for at, i := range rows {
			observed[at] = x[i]
		}
		floats.AddConst(-thin.Mean(observed), observed)
		jumps[c] = tails.Jump(tails.Kurtosis(observed), t.Kurtosis, len(rows))
	}
	return jumps
}

// Panel is some traits and all of X under one ladder of models. One goroutine at a time may ask it for anything of X.
type Panel struct {
	*Ladder
	Problem estimate.Problem
	Traits  []Trait
	// information remembers that of each level.
	information map[int]thin.Block
}

// NewPanel returns one with no traits.
func NewPanel(ladder *Ladder, problem estimate.Problem) *Panel {
	return &Panel{Ladder: ladder, Problem: problem, information: map[int]thin.Block{}}
}

// Beside returns the panel of the same traits with some hidden factors as further fixed columns.
func (p Panel) Beside(hidden thin.Block) *Panel {
	p.Ladder = p.beside(hidden)
	return p.With(p.Traits)
}

// With returns the panel of the given traits, with their levels and inflations set.
func (p Panel) With(traits []Trait) *Panel {
	p.Traits = slices.Clone(traits)
	p.Pool.For(len(traits), func(c int) {
		t := &p.Traits[c]
		t.Level = p.Level(thin.One(t.Values), t.Holes)
		t.Inflation = 1
	})
	if p.Problem.RowScale != nil {
		p.allowForWeights()
	}
	if p.Partial {
		p.controlGenomically()
	}
	return &p
}

// Restated returns the panel with other values for its traits, such as those that their normal scores stand for.
func (p Panel) Restated(values thin.Block) *Panel {
	p.Traits = slices.Clone(p.Traits)
	for c := range p.Traits {
		p.Traits[c].Values = values[c]
	}
	return &p
}

// allowForWeights sets Kish's design effect, as far as the data show it. Weights that are not the rows' precisions, such as a
// survey's, leave large errors on the same scaled rows as large values of every predictor. With W for the weights, a typical
// predictor's score then has the variance zᵀPWPz, where the model says σ² tr(PW).
func (p *Panel) allowForWeights() {
	m, weights := p.At(0), thin.Squared(thin.One(p.Scale))
	ofVectors := thin.Dots(thin.Squared(m.vectors), weights)[0]
	total := floats.Sum(weights[0]) - floats.Sum(thin.Dots(thin.Squared(m.fixed), weights)[0])
	for some := range slices.Chunk(thin.Range(len(p.Traits)), columnsAtOnce) {
		z := m.Columns(p.masked(some, nil))
		ratios := thin.Pick(p.Ratios, m.bestSteps(z))
		for i, variance := range thin.Dots(thin.Squared(m.Scores(z, ratios)), weights)[0] {
			if trace := total - floats.Dot(mixed.Smoother(m.values, ratios[i]), ofVectors); trace > 0 {
				p.Traits[some[i]].Inflation = max(1, variance/trace)
			}
		}
	}
}

// controlGenomically makes up for the background that a partial kinship lacks, by the median χ² (Devlin and Roeder 1999).
func (p *Panel) controlGenomically() {
	// So many predictors give a median χ² to within 8%.
	const sampled, nullMedian = 800, 0.4549
	sample := thin.Sample(p.Problem.Usable(), sampled)
	columns := p.Problem.X.Gather(sample)
	for _, scan := range p.Scans(thin.Range(len(p.Traits)), nil, nil) {
		for i, scores := range thin.Squared(thin.DotsOn(p.Pool, columns, scan.Vectors)) {
			floats.Mul(scores, thin.Pick(scan.Weights, sample))
			slices.Sort(scores)
			p.Traits[scan.Traits[i]].Inflation *= max(1, scores[len(scores)/2]/nullMedian)
		}
	}
}

// byLevel sorts the listed traits into those of each level that occurs.
func (p *Panel) byLevel(listed []int) (lists [][]int) {
	levels := make([]int, len(listed))
	for i, c := range listed {
		levels[i] = p.Traits[c].Level
	}
	mixed.ByStep(levels, func(_ int, at []int) { lists = append(lists, thin.Pick(listed, at)) })
	return lists
}

// Each calls visit, from several threads, for each listed trait with its model, and with its values and then
// its set of predictors as that model's columns. It gathers each predictor once for as many traits as may be held together.
func (p *Panel) Each(listed []int, set func(c int) []int, mostColumns int, visit func(c int, m *Model, columns Columns)) {
	atOnce := p.Problem.AtOnce(mostColumns)
	for _, ofLevel := range p.byLevel(listed) {
		m, sets := p.At(p.Traits[ofLevel[0]].Level), make([][]int, len(ofLevel))
		for i, c := range ofLevel {
			sets[i] = set(c)
		}
		for run, predictors := range thin.Batches(sets, atOnce) {
			gathered := m.Predictors(p.Problem.X.Gather(predictors))
			p.Pool.Ranges(len(run), columnsAtOnce, func(from, to int) {
				some := run[from:to]
				all := gathered.beside(m, Values(thin.Pick(p.Traits, thin.Pick(ofLevel, some))), len(slices.Concat(thin.Pick(sets, some)...)))
				p.Pool.For(len(some), func(i int) {
					at := append([]int{len(predictors) + i}, thin.Places(predictors, sets[some[i]])...)
					visit(ofLevel[some[i]], m, all.Pick(at))
				})
			})
		}
	}
}
