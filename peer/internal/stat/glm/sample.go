package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Sample is one response on the rows where it is observed.
type Sample struct {
	Family Family
	// Rows lists those rows, and the other fields have an entry for each.
	Rows                  []int
	Y, RowWeights, Offset []float64
}

// Observed cuts a response, with NaN for its holes, to a Sample. The weights and the offset may be nil.
func Observed(f Family, y, weights, offset []float64) Sample {
	rows := thin.Where(len(y), func(i int) bool { return !math.IsNaN(y[i]) && (weights == nil || weights[i] > 0) })
	s := Sample{f, rows, thin.Pick(y, rows), thin.Constant(len(rows), 1), make([]float64, len(rows))}
	if weights != nil {
		s.RowWeights = thin.Pick(weights, rows)
	}
	if offset != nil {
		s.Offset = thin.Pick(offset, rows)
	}
	return s
}

// On returns the sample on the listed rows, which ascend, and numbers them by their places in that list.
func (s Sample) On(rows []int) Sample {
	var kept, places []int
	for at, i := range s.Rows {
		if place, found := slices.BinarySearch(rows, i); found {
			kept, places = append(kept, at), append(places, place)
		}
	}
	return Sample{s.Family, places, thin.Pick(s.Y, kept), thin.Pick(s.RowWeights, kept), thin.Pick(s.Offset, kept)}
}

// Deviance is that of the given means, one for each of Rows.
func (s Sample) Deviance(means []float64) (total float64) {
	for at, mean := range means {
		total += s.RowWeights[at] * s.Family.Deviance(s.Y[at], mean)
	}
	return total
}

// scores returns each row's weighted score at the means.
func (s Sample) scores(means []float64) []float64 {
	scores := make([]float64, len(means))
	for at, mean := range means {
		scores[at] = s.RowWeights[at] * s.Family.Score(s.Y[at], mean)
	}
	return scores
}

// information returns each row's w V(μ). Their sum, over the dispersion, counts the events that the means expect.
func (s Sample) information(means []float64) []float64 {
	information := make([]float64, len(means))
	for at, mean := range means {
		information[at] = s.RowWeights[at] * s.Family.Variance(mean)
	}
	return information
}

// PearsonSquares is Σ w r², for the Pearson residuals r about the given means, one for each of Rows.
func (s Sample) PearsonSquares(means []float64) (sum float64) {
	for at, mean := range means {
		// A constant response can have its mean at a bound, where there is no variance.
		if variance := s.Family.Variance(mean); variance > 0 {
			sum += s.RowWeights[at] * (s.Y[at] - mean) * (s.Y[at] - mean) / variance
		}
	}
	return sum
}

// Constant reports whether an intercept fits exactly, or would at infinity.
func (s Sample) Constant() bool {
	least, most := s.Family.Range()
	atBound := s.Y[0] == least || s.Y[0] == most
	return floats.Min(s.Y) == floats.Max(s.Y) && (atBound || floats.Min(s.Offset) == floats.Max(s.Offset))
}

// Explained is the share of the best intercept's deviance that the means remove. A Constant response
// scores 1 if it is predicted exactly, and else 0.
func (s Sample) Explained(pool *parallel.Pool, means []float64) float64 {
	const rounding = 1e-14
	if !s.Constant() {
		if null := s.Deviance(s.null(pool, s.Y).means); null > 0 {
			return min(1, 1-s.Deviance(means)/null)
		}
	}
	if floats.Distance(s.Y, means, math.Inf(1)) <= rounding*math.Abs(s.Y[0]) {
		return 1
	}
	return 0
}

// null fits an intercept to y, whose mean is inside the family's range.
func (s Sample) null(pool *parallel.Pool, y []float64) *regression {
	return s.newRegression(pool, y, thin.One(thin.Constant(len(y), 1)), []float64{s.roughIntercept(y)}).solve(exact)
}

func (s Sample) roughIntercept(y []float64) float64 {
	if Linear(s.Family) {
		return median(floats.SubTo(make([]float64, len(y)), y, s.Offset), s.RowWeights)
	}
	// The log of the mean exposure is exact for counts. From the mean of the logs, Newton's steps would be short.
	exposure := floats.LogSumExp(s.Offset) - math.Log(float64(len(y)))
	return s.Family.Link(stat.Mean(y, s.RowWeights)) - exposure
}

// withJeffreys returns Y as if half an event had been seen beyond each bound, which keeps an intercept finite.
func (s Sample) withJeffreys() []float64 {
	least, most := s.Family.Range()
	y, count := slices.Clone(s.Y), float64(len(s.Y))
	// An event is 1, unless Y holds rates that are all smaller.
	event := 1.0
	if largest := floats.Max(y); largest > least {
		event = min(1, largest-least)
	}
	if !math.IsInf(least, -1) {
		floats.AddConst(event/2/count, y)
	}
	if !math.IsInf(most, 1) {
		floats.Scale(count/(count+event), y)
	}
	return y
}
