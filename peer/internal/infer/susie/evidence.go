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
		s.products.Pool.Check()
		// A lead pays for its place less the credit of its stand-ins, and one of L effects may be any of them.
		cost += -s.LogPrior[s.Leads[l]] + s.Odds[l][s.Leads[l]] - logSum(s.Odds[l]) - math.Log(float64(1+count))
		objective = append(objective, s.evidence(leads[:1+count], ratios)-cost)
	}
	s.Leads = leads[:floats.MaxIdx(objective)]
}

// marginal is the columns under one h, with normal effects of one size at the leads.
type marginal struct {
	// left is what the effects' posterior means leave of ZᵀPZ. The constant has the log prior and the determinants.
	left     thin.Square
	constant float64
}

// evidence is the log marginal likelihood of Z = X_L B + G + E. The columns are turned so as to be independent. Each then has
// its own variance for the effects B and for the background G, and both are summed over. The turn is the best of a
// few that are fitted with these leads, so that the background alone competes on equal terms with any number of them.
func (s *Search) evidence(leads []int, ratios []float64) float64 {
	grid := make([][]marginal, len(ratios))
	for step, logPrior := range HalfOnNone(len(ratios)) {
		grid[step] = s.marginals(step, leads, ratios[step], logPrior)
	}
	white, best := whitening(grid[0][0].left), math.Inf(-1)
	// Turns change slowly along the grid, so one for every third step and every other size will do.
	for step := 0; step < len(grid); step += 3 {
		for size := min(3, len(grid[step])-1); size < len(grid[step]); size += 2 {
			best = max(best, s.likelihood(diagonalise(white, grid[step][size].left), slices.Concat(grid...)))
		}
	}
	return best
}

func (s *Search) likelihood(turn thin.Square, grid []marginal) (total float64) {
	logs := thin.New(s.k, len(grid))
	for at, m := range grid {
		for c, squares := range quadratics(turn, m.left) {
			logs[c][at] = m.constant - s.products.DF/2*math.Log(max(squares, 1e-13))
		}
	}
	for _, byGrid := range logs {
		total += logSum(byGrid)
	}
	return total
}

// marginals returns those of one step: with no effects, and then with each size. A size is a share of the
// whole variance 1 + h, so that an effect's prior is the same under every background.
func (s *Search) marginals(step int, leads []int, ratio, logPrior float64) []marginal {
	gram, products := s.ofColumns(step)
	constant := logPrior - s.products.LogDeterminants[step]/2
	if len(leads) == 0 {
		return []marginal{{gram, constant}}
	}
	columns, scales := s.columns(leads), make([]float64, len(leads))
	for l, column := range columns {
		scales[l] = 1 / math.Sqrt(s.products.Diagonal[0][column])
	}
	information := thin.ScaledEach(scales, thin.ScaledEntries(scales, thin.PickEach(s.products.Rows(step, columns), columns)))
	values, axes := thin.Eigen(information)
	along := thin.Dots(axes, thin.ScaledEntries(scales, thin.PickEach(products, leads)))

	// An effect that is spread over all the columns is smaller in each than any that shows in one.
	sizes := append([]float64{sizes[0] / 4}, sizes[:]...)
	sizePrior := HalfOnNone(1 + len(sizes))
	all := []marginal{{gram, constant + sizePrior[0]}}
	for m, size := range sizes {
		variance, part := size*(1+ratio), marginal{constant: constant + sizePrior[1+m]}
		shares := make([]float64, len(values))
		for a, value := range values {
			shares[a] = variance / (1 + variance*max(0, value))
			part.constant -= math.Log1p(variance*max(0, value)) / 2
		}
		part.left = thin.PlusScaled(gram, -1, thin.Dots(along, thin.ScaledEntries(shares, along)))
		all = append(all, part)
	}
	return all
}
