package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer/internal/linalg/thin"
)

// Working returns the least-squares problem of the next iteration.
func (s *Solver) Working() Working {
	n := len(s.RowWeights)
	w := Working{thin.New(len(s.states), n), floats.MulTo(make([]float64, n), s.rowInformation, s.RowWeights)}
	s.Pool.For(len(s.states), func(j int) {
		st, z := &s.states[j], w.Y[j]
		if s.Unpenalised {
			// The scores are orthogonal to X here, and holes add none, so least squares returns the same fit.
			copy(z, st.full)
		} else {
			floats.AddConst(math.NaN(), z)
		}
		discounts, information := s.entryInformation(st, st.Means)
		ofResponse := floats.Dot(information, thin.Pick(s.RowWeights, st.Rows)) / floats.Sum(thin.Pick(w.RowWeights, st.Rows))
		for at, i := range st.Rows {
			z[i] = st.link[at] + discounts[at]*s.score(st, at)/(s.rowInformation[i]*ofResponse)
		}
		if st.constant {
			floats.Scale(0, z)
		}
	})
	floats.Scale(1/thin.Mean(w.RowWeights), w.RowWeights)
	return w
}

// countTail is the number of standard deviations beyond which a count's working residual grows only as a
// logarithm. Real counts have tails so long that one row would otherwise steer the factors.
const countTail = 1

// score is that of one of a response's entries.
func (s *Solver) score(st *state, at int) float64 {
	if st.Separated {
		return 0
	}
	score := st.Family.Score(st.Y[at], st.Means[at])
	if s.Unpenalised || !Exponential(st.Family) || st.Dispersion == 0 {
		return score
	}
	bend := countTail * math.Sqrt(st.Dispersion*st.Means[at])
	return bend * math.Asinh(score/bend)
}

// entryInformation returns the d_ij of a response at the given means, and the information d V(μ) that each entry has.
// Counts are taken for negative binomial, with the variance μ + αμ² and α by moments, so that d = 1/(1 + αμ).
// Their information is then far more even than Poisson's, and so nearer to a_i b_j. With trials, d also has the entry's weight over its row's.
func (s *Solver) entryInformation(st *state, means []float64) (discounts, information []float64) {
	var alpha float64
	if Exponential(st.Family) && !s.Unpenalised {
		var excess, squares float64
		for at, mean := range means {
			excess += st.RowWeights[at] * ((st.Y[at]-mean)*(st.Y[at]-mean) - mean)
			squares += st.RowWeights[at] * mean * mean
		}
		alpha = max(0, excess/squares)
	}
	discounts, information = make([]float64, len(means)), make([]float64, len(means))
	for at, mean := range means {
		discounts[at] = st.RowWeights[at] / s.RowWeights[st.Rows[at]] / (1 + alpha*mean)
		information[at] = discounts[at] * st.Family.Variance(mean)
	}
	return discounts, information
}

// informationOfRows returns the a_i: each row's information under the offsets alone, as a ratio to its response's
// typical one, averaged over the responses and one more that has no offset.
func (s *Solver) informationOfRows() []float64 {
	n := len(s.RowWeights)
	ofRows, counts := thin.Constant(n, 1), thin.Constant(n, 1)
	for j := range s.states {
		st := &s.states[j]
		_, information := s.entryInformation(st, st.nullMeans)
		typical := stat.Mean(information, thin.Pick(s.RowWeights, st.Rows))
		for at, i := range st.Rows {
			ofRows[i] += information[at] / typical
			counts[i]++
		}
	}
	floats.Div(ofRows, counts)
	return ofRows
}
