package prepare

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
)

// weight is that of row i.
func (s *Set) weight(i int) float64 {
	if s.RowWeights == nil {
		return 1
	}
	return s.RowWeights[i]
}

// weighByTrials moves the trials into the weights of the rows, where all the responses share them.
func (s *Set) weighByTrials() {
	trials, q := s.Outcomes.Trials, s.Responses.Cols
	if thin.Len(trials) != 1 || len(thin.Where(q, s.Options.Family.Binomial)) < q {
		return
	}
	s.RowWeights = s.Outcomes.EntryWeights(s.Options.Family, 0, thin.Range(s.Responses.Rows), s.RowWeights)
	s.Outcomes.Trials = nil
}

// weigh puts the moments of X under the weights, or drops those if they are all equal.
func (s *Set) weigh() {
	if s.MeanWeight = 1; s.RowWeights == nil {
		return
	}
	used, store := thin.Pick(s.RowWeights, s.Rows), s.store()
	if floats.Min(used) == floats.Max(used) {
		s.RowWeights, s.MeanWeight = nil, used[0]
		return
	}
	s.MeanWeight = thin.Mean(used)
	shares := thin.Scatter(thin.Scaled(1/floats.Sum(used), thin.One(used)), s.Rows, s.Predictors.Rows)
	shifts := design.NewRoot(s.Pool, store, s.Means, s.RMS, 0).Cross(shares)[0]
	s.Passes++
	for j, rms := range s.RMS {
		if rms > 0 {
			s.Means[j] += shifts[j]
		}
	}

	// A store gives moments only over sets of rows, so rows of like weight are taken together.
	centre, variance := s.centre(), make([]float64, len(s.RMS))
	for _, band := range weightBands(used) {
		rows := thin.Pick(s.Rows, band)
		means, squares := store.Moments(s.Pool, matrix.InUse(rows, s.Predictors.Rows))
		s.Passes++
		share := floats.Sum(thin.Pick(shares[0], rows))
		for j, mean := range means {
			variance[j] += share * (squares[j]/float64(len(rows)) + (mean-centre[j])*(mean-centre[j]))
		}
	}
	for j, rms := range s.RMS {
		if rms > 0 {
			s.RMS[j] = math.Sqrt(variance[j])
		}
	}
}

// weightBands splits the positions of the weights into a few sets: one for each value if there are few,
// and else ranges with equal shares of the total. Only the scaling of predictors depends on them.
func weightBands(weights []float64) (bands [][]int) {
	const most = 8
	sorted, order := slices.Clone(weights), make([]int, len(weights))
	floats.ArgsortStable(sorted, order)
	few, total := len(slices.Compact(slices.Clone(sorted))) <= most, floats.Sum(sorted)
	from, below := 0, 0.0
	for to, weight := range sorted {
		if weight != sorted[max(0, to-1)] && (few || below >= total*float64(len(bands)+1)/most) {
			bands, from = append(bands, order[from:to]), to
		}
		below += weight
	}
	return append(bands, order[from:])
}
