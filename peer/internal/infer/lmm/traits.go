package lmm

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/matrix"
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

// Jump is that of package tails, for a predictor on the trait's observed rows.
func (t *Trait) Jump(x []float64) float64 {
	if t.Kurtosis == 0 {
		return 0
	}
	observed := thin.Pick(x, thin.Complement(t.Holes, len(x)))
	floats.AddConst(-thin.Mean(observed), observed)
	return tails.Jump(tails.Kurtosis(observed), t.Kurtosis, len(observed))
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
	if p.Problem.Weighted {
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

// sample lists as many predictors as give a median χ² to within 8%.
func (p *Panel) sample() []int {
	const count = 800
	usable := p.Problem.Usable()
	return thin.Pick(usable, thin.Spaced(len(usable), count))
}

// controlGenomically makes up for the background that a partial kinship lacks, by the median χ² (Devlin and Roeder 1999).
func (p *Panel) controlGenomically() {
	const nullMedian = 0.4549
	sample := p.sample()
	columns := p.Problem.X.Gather(sample)
	for _, scan := range p.Scans(thin.Range(len(p.Traits)), nil, nil) {
		for i, scores := range thin.Squared(thin.DotsOn(p.Pool, columns, scan.Vectors)) {
			floats.Mul(scores, thin.Pick(scan.Weights, sample))
			slices.Sort(scores)
			p.Traits[scan.Traits[i]].Inflation *= max(1, scores[len(scores)/2]/nullMedian)
		}
	}
}

// Scores returns Pz over its standard deviation for complete columns z, each at its own ratio.
// The square of a predictor's product with that, over xᵀPx, is its χ² in a score test.
func (m *Model) Scores(z Columns, ratios []float64) thin.Block {
	taken := m.smoothers(ratios)
	for c, coordinates := range z.coordinates {
		floats.Mul(taken[c], coordinates)
	}
	scores := thin.PlusScaled(z.values, -1, thin.MixOn(m.Pool, taken, m.vectors, len(m.scale)))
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

// LessBackground returns complete columns less their likeliest backgrounds, with no regard to groups.
func (p *Panel) LessBackground(columns thin.Block) (left thin.Block) {
	m := p.At(0)
	for some := range slices.Chunk(columns, columnsAtOnce) {
		z := m.Columns(some)
		taken := m.smoothers(thin.Pick(p.Ratios, m.bestSteps(z)))
		for c, coordinates := range z.coordinates {
			floats.Mul(taken[c], coordinates)
		}
		left = append(left, thin.PlusScaled(z.values, -1, thin.MixOn(m.Pool, taken, m.vectors, len(m.scale)))...)
	}
	return left
}

// columnsAtOnce keeps the copies of many columns small.
const columnsAtOnce = 256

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
	type key struct{ level, step int }
	found := map[key]*Scan{}
	for level, traits := range p.byLevel(listed) {
		m := p.At(level)
		for some := range slices.Chunk(traits, columnsAtOnce) {
			z := m.Columns(p.masked(some, left))
			steps := m.bestSteps(z)
			for i, step := range steps {
				if lower != nil {
					steps[i] = lower(step)
				}
			}
			for i, scores := range m.Scores(z, thin.Pick(p.Ratios, steps)) {
				at := key{level, steps[i]}
				if found[at] == nil {
					found[at] = &Scan{}
				}
				floats.Scale(1/math.Sqrt(p.Traits[some[i]].Inflation), scores)
				found[at].Vectors, found[at].Traits = append(found[at].Vectors, scores), append(found[at].Traits, some[i])
			}
		}
	}
	for _, at := range slices.SortedFunc(maps.Keys(found), func(a, b key) int { return found[a].Traits[0] - found[b].Traits[0] }) {
		found[at].Weights = p.Precisions(at.level, p.Ratios[at.step])
		scans = append(scans, *found[at])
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

// byLevel sorts the listed traits by their levels.
func (p *Panel) byLevel(listed []int) map[int][]int {
	levels := map[int][]int{}
	for _, c := range listed {
		levels[p.Traits[c].Level] = append(levels[p.Traits[c].Level], c)
	}
	return levels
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

// Each calls visit, from several threads, for each listed trait with its model, and with its values and then
// its set of predictors as that model's columns. It gathers each predictor once for as many traits as may be held together.
func (p *Panel) Each(listed []int, set func(c int) []int, mostColumns int, visit func(c int, m *Model, columns Columns)) {
	if !p.Problem.Remote {
		// A local gather is cheap, so it takes no more than stays near the cache, or than lets sets that overlap share it.
		const entriesAtOnce = 1 << 20
		atOnce := entriesAtOnce / len(p.Scale)
		for _, c := range listed {
			atOnce = max(atOnce, 2*len(set(c)))
		}
		mostColumns = min(mostColumns, atOnce)
	}
	for len(listed) > 0 {
		place, count, pairs := map[int]int{}, 0, 0
		for ; count < len(listed); count++ {
			fresh := slices.DeleteFunc(slices.Clone(set(listed[count])), func(j int) bool { return place[j] > 0 })
			if count > 0 && max(count, len(place)+len(fresh)) > mostColumns {
				break
			}
			pairs += len(set(listed[count]))
			for _, j := range fresh {
				place[j] = 1
			}
		}
		predictors := slices.Sorted(maps.Keys(place))
		for at, j := range predictors {
			place[j] = at
		}
		raw := p.Problem.X.Gather(predictors)
		for level, traits := range p.byLevel(listed[:count]) {
			m, values := p.At(level), make(thin.Block, len(traits))
			for i, c := range traits {
				values[i] = p.Traits[c].Values
			}
			all := m.Predictors(raw).Join(m.Columns(values))
			// Each trait needs a few rows of its predictors' products. Where the sets overlap much, it is quicker to form them all once.
			const few = 4
			if len(raw)*(len(raw)+count) < few*pairs && count < len(p.Scale) {
				all = all.withGram(p.Pool, len(raw))
			}
			p.Pool.For(len(traits), func(i int) {
				at := []int{len(raw) + i}
				for _, j := range set(traits[i]) {
					at = append(at, place[j])
				}
				visit(traits[i], m, all.Pick(at))
			})
		}
		listed = listed[count:]
	}
}
