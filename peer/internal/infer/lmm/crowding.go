package lmm

import (
	"cmp"
	"math"
	"slices"

	"peerreg/peer/internal/linalg/thin"
)

// Crowding returns the function that bounds how many times holes raise the variance of a predictor's score for a component
// of the traits. A filled hole varies less than data do, so that happens where the predictor varies most on observed rows.
// It is nil if no trait has enough holes for that to matter.
func Crowding(traits []Trait) func(x []float64) float64 {
	const (
		// A trait that is observed in the share π of the rows raises a variance by at most 1/π, so the scarcest decide.
		leastHoles, mostTraits = 0.1, 64
		// Haphazard holes crowd a predictor by chance, and as often thin it. So many standard errors are put down to that.
		chance = 2.5
	)
	scarce := slices.DeleteFunc(slices.Clone(traits), func(t Trait) bool { return float64(len(t.Holes)) <= leastHoles*float64(len(t.Values)) })
	if len(scarce) == 0 {
		return nil
	}
	slices.SortStableFunc(scarce, func(a, b Trait) int { return cmp.Compare(len(b.Holes), len(a.Holes)) })
	n := len(scarce[0].Values)
	seen, shares := thin.New(min(len(scarce), mostTraits), n), []float64{}
	for c := range seen {
		for _, i := range thin.Complement(scarce[c].Holes, n) {
			seen[c][i] = 1
		}
		shares = append(shares, thin.Mean(seen[c]))
	}
	return func(x []float64) float64 {
		squares, crowding := thin.Squared(thin.Units(thin.One(x))), 1.0
		unevenness := max(0, thin.SumSquares(squares[0])-1/float64(n))
		for c, observed := range thin.Dots(seen, squares)[0] {
			crowding = max(crowding, observed/shares[c]-chance*math.Sqrt(unevenness*(1-shares[c])/shares[c]))
		}
		return crowding
	}
}
