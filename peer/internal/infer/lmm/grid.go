package lmm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/mixed"
)

// Hopeless is the log likelihood, below the best, at which a ratio no longer counts.
const Hopeless = 10

// Plausible returns the products at the steps up to where the likelihood of the first column has fallen
// hopelessly far below its best. An effect can only lower the ratio that a column needs.
func (m *Model) Plausible(columns Columns, holes []int) *Products {
	guess := m.PlausibleSteps(columns.Pick([]int{0}))
	if len(holes) == 0 && m.Hidden == nil {
		return m.Products(columns, nil, thin.Range(guess))
	}
	// Zeros in the holes, and the hidden factors, pass for errors, so the ratio is mostly a little higher than that guess.
	m, columns, holes = m.Observe(columns, holes)
	p := m.Products(columns, holes, thin.Range(min(guess+2, len(m.Ratios))))
	if untilHopeless(p.Profile(nil)) > guess+2 && guess+2 < len(m.Ratios) {
		p = m.Products(columns, holes, thin.Range(len(m.Ratios)))
	}
	p.keep(min(len(p.Steps), untilHopeless(p.Profile(nil))))
	return p
}

// Peak returns the products at enough steps to show where a profile of theirs peaks. Holes make each step dear,
// so it starts from the peak that their zeros give, which lies a little too low, and climbs from there.
func (m *Model) Peak(columns Columns, holes []int, profile func(*Products) []float64) *Products {
	// Where the profile is flat, holes may move its peak among the steps that are this near the best.
	const near = 1
	m, columns, holes = m.Observe(columns, holes)
	p := m.Plausible(columns, nil)
	for steps := []int{}; len(holes) > 0; {
		likelihood := profile(p)
		if len(thin.Union(steps, m.Around(likelihood, 0, 1))) == len(steps) {
			break
		}
		steps = thin.Union(steps, m.Around(likelihood, near, 2))
		p = m.Products(columns, holes, steps)
	}
	return p
}

// Around lists the step 0, and those whose likelihood is within reach of the best, with one more below and so many above.
func (k *Kinship) Around(profile []float64, reach float64, above int) []int {
	least := floats.Max(profile) - reach
	within := thin.Where(len(profile), func(step int) bool { return !(profile[step] < least) })
	return append([]int{0}, thin.Range(min(len(k.Ratios), within[len(within)-1]+above+1))[max(1, within[0]-1):]...)
}

// PlausibleSteps counts the ratios up to where they are hopeless for each of some complete columns.
func (m *Model) PlausibleSteps(z Columns) (steps int) {
	for _, profile := range m.profiles(z) {
		steps = max(steps, untilHopeless(profile))
	}
	return min(steps, len(m.Ratios))
}

// untilHopeless counts the steps up to the first that is hopeless beside an earlier one. If there is none, it counts one more than there are.
func untilHopeless(profile []float64) int {
	best := math.Inf(-1)
	for step, likelihood := range profile {
		if best = max(best, likelihood); likelihood <= best-Hopeless && !math.IsInf(likelihood, -1) {
			return step + 1
		}
	}
	return len(profile) + 1
}

// profiles returns the log likelihood of each of the kinship's ratios, for each complete column, with no regard to hidden factors.
func (m *Model) profiles(z Columns) thin.Block {
	profiles := thin.DotsOn(m.Pool, m.exact.smoothers, thin.Squared(z.coordinates))
	for c, profile := range profiles {
		for step, taken := range profile {
			profile[step] = -(m.DF*math.Log(max(z.sizes[c].squares-taken, math.SmallestNonzeroFloat64)) + m.exact.logDeterminants[step]) / 2
		}
	}
	return profiles
}

// grid is the background at some ratios, its steps.
type grid struct {
	ratios []float64
	// smoothers holds the s_i at each step, and logDeterminants log |V| + log |FᵀV⁻¹F|.
	smoothers       thin.Block
	logDeterminants []float64
	// Bands gives the same s_i, so that one product for each band of eigenvalues serves all the steps.
	kernel.Bands
}

// newGrid takes the eigenvalues. Its bands are right for a single ratio only.
func (m *Model) newGrid(values, ratios []float64) (g grid) {
	g.ratios = ratios
	for _, ratio := range ratios {
		g.smoothers = append(g.smoothers, mixed.Smoother(values, ratio))
		g.logDeterminants = append(g.logDeterminants, m.logDeterminant+logDeterminantOf(values, ratio))
	}
	g.Edges, g.Shares, g.Weights = []int{len(values)}, thin.Identity(1), g.smoothers[0]
	return g
}

// bandedGrid starts a new band where the eigenvalues have fallen by √2, and rounds each to the mean of its band.
// That changes a χ² by well under a hundredth.
func (m *Model) bandedGrid() grid {
	var edges []int
	var means, rounded []float64
	for from, to := 0, 0; from < len(m.values); from = to {
		for to < len(m.values) && m.values[to]*math.Sqrt2 > m.values[from] {
			to++
		}
		edges, means = append(edges, to), append(means, thin.Mean(m.values[from:to]))
		rounded = append(rounded, thin.Constant(to-from, means[len(means)-1])...)
	}
	g := m.newGrid(rounded, m.Ratios)
	g.Edges, g.Shares, g.Weights = edges, m.newGrid(means, m.Ratios).smoothers, nil
	return g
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
