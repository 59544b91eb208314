package susie

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// Prune keeps the leads that maximise the marginal likelihood, less the cost of choosing them, on the path that drops the weakest
// first. Many leads can together mimic a background, and then the search can drop none of them while the others stay.
func (s *Search) Prune(ratios []float64) {
	order := thin.Range(len(s.Leads))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(logSum(s.Odds[b]), logSum(s.Odds[a])) })
	leads := thin.Pick(s.Leads, order)
	objective, cost := []float64{s.evidence(nil, ratios)}, 0.0
	for count, l := range order {
		s.Products.Pool.Check()
		// A lead pays for its place less the credit of its stand-ins, and one of L effects may be any of them.
		cost += -s.LogPrior[s.Leads[l]] + s.Odds[l][s.Leads[l]] - logSum(s.Odds[l]) - math.Log(float64(1+count))
		objective = append(objective, s.evidence(leads[:1+count], ratios)-cost)
	}
	s.Leads = leads[:floats.MaxIdx(objective)]
}

// marginal is the columns under one h, with normal effects at the leads: of size 0, and then of each other size.
// Those of size m leave ZᵀPZ − along diag(shares[m]) alongᵀ.
type marginal struct {
	gram thin.Square
	// along holds the columns' products with the principal axes of the leads.
	along, shares thin.Block
	// constants holds each size's log prior and determinants.
	constants []float64
}

// evidence is the log marginal likelihood of Z = X_L B + G + E. The columns are turned so as to be independent. Each then has
// its own variance for the effects B and for the background G, and both are summed over. The turn is the best of a
// few that are fitted with these leads, so that the background alone competes on equal terms with any number of them.
func (s *Search) evidence(leads []int, ratios []float64) float64 {
	grid := make([]marginal, len(ratios))
	for step, logPrior := range HalfOnNone(len(ratios)) {
		grid[step] = s.marginal(step, leads, ratios[step], logPrior)
	}
	white, best := whitening(grid[0].gram), math.Inf(-1)
	// Turns change slowly along the grid, so one for every third step and two of the sizes will do.
	for step := 0; step < len(grid); step += 3 {
		m := grid[step]
		for _, shares := range slices.CompactFunc(thin.Pick(m.shares, []int{3, 5}), slices.Equal) {
			left := thin.PlusScaled(m.gram, -1, thin.Dots(m.along, thin.ScaledEntries(shares, m.along)))
			best = max(best, s.likelihood(diagonalise(white, left), grid))
		}
	}
	return best
}

func (s *Search) likelihood(turn thin.Square, grid []marginal) (total float64) {
	sizes := len(grid[0].constants)
	logs := thin.New(s.K, len(grid)*sizes)
	for step, m := range grid {
		explained := thin.Dots(m.shares, thin.Squared(thin.Mix(turn, m.along, thin.Len(m.along))))
		for c, squares := range quadratics(turn, m.gram) {
			for size, constant := range m.constants {
				logs[c][step*sizes+size] = constant - s.Products.DF/2*math.Log(max(squares-explained[c][size], 1e-13))
			}
		}
	}
	for _, byGrid := range logs {
		total += logSum(byGrid)
	}
	return total
}

// marginal returns that of one step. A size is a share of the whole variance 1 + h, so that an effect's prior is the same under every background.
func (s *Search) marginal(step int, leads []int, ratio, logPrior float64) marginal {
	gram, products := s.ofColumns(step)
	columns := s.columns(leads)
	scales := thin.Inverses(thin.Roots(thin.Pick(s.Products.Diagonal[0], columns)))
	information := thin.ScaledEach(scales, thin.ScaledEntries(scales, thin.PickEach(s.Products.Rows(step, columns), columns)))
	values, axes := thin.Eigen(information)
	along := thin.Dots(axes, thin.ScaledEntries(scales, thin.PickEach(products, leads)))

	// An effect that is spread over all the columns is smaller in each than any that shows in one.
	sizes := append([]float64{0, sizes[0] / 4}, sizes[:]...)
	shares, constants := thin.New(len(sizes), len(values)), HalfOnNone(len(sizes))
	floats.AddConst(logPrior-s.Products.LogDeterminants[step]/2, constants)
	for m, size := range sizes {
		variance := size * (1 + ratio)
		for a, value := range values {
			shares[m][a] = variance / (1 + variance*max(0, value))
			constants[m] -= math.Log1p(variance*max(0, value)) / 2
		}
	}
	return marginal{gram, along, shares, constants}
}
