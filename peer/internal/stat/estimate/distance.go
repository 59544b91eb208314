package estimate

import (
	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// The bins of distance end at these multiples of the window, each about three times the last. Further
// predictors, and those with no known distance, share the last bin.
var binEdges = [...]float64{0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30}

// Bins sorts the pairs of response and predictor by their distance, so that the rate of effects can be learnt in each.
type Bins struct {
	// Shares holds each bin's share of the pairs, which is positive. Without maps there is one bin.
	Shares   []float64
	distance func(response, predictor int) float64
	window   float64
}

// NewBins counts the pairs of a sample of the responses.
func NewBins(problem Problem, config Config) Bins {
	const sample = 64
	b := Bins{Shares: []float64{1}, distance: config.Distance, window: config.Window}
	if b.distance == nil {
		return b
	}
	b.Shares = thin.Constant(len(binEdges)+1, 1)
	usable := problem.Usable()
	for _, response := range thin.Spaced(len(problem.Y.Centre), sample) {
		for _, j := range usable {
			b.Shares[b.Of(response, j)]++
		}
	}
	floats.Scale(1/floats.Sum(b.Shares), b.Shares)
	return b
}

// Of returns the bin of a pair.
func (b Bins) Of(response, predictor int) (bin int) {
	if b.distance == nil {
		return 0
	}
	distance := b.distance(response, predictor) / b.window
	for bin < len(binEdges) && !(distance <= binEdges[bin]) {
		bin++
	}
	return bin
}

// Enrichment returns how many times the average rate of effects each bin has, given the effects found in each.
// One more is spread evenly over the bins, so that near ones are tried before any effect has been found.
func (b Bins) Enrichment(effects []float64) []float64 {
	enrichment := thin.Constant(len(b.Shares), 1/float64(len(b.Shares)))
	floats.Add(enrichment[:len(effects)], effects)
	floats.Scale(1/floats.Sum(enrichment), enrichment)
	floats.Div(enrichment, b.Shares)
	return enrichment
}

// MostScreened bounds the enrichment that a screen's floor allows for. The floor holds for every predictor, so a lower one
// would pass far more distant ones by chance than near ones with an effect.
const MostScreened = 100

// Screened returns how many of p predictors a screen must hand on for count to be the likeliest by distance too.
// Its floor suits the nearest, and up to one in a hundred of the others pass that.
func (b Bins) Screened(count, p int) int {
	if b.distance == nil {
		return count
	}
	return count + p/100
}
