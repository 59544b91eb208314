package association

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/tails"
	"peerreg/peer/internal/thin"
)

// guards holds what could make a χ² larger than its distribution allows: heavy tails, and holes.
type guards struct {
	// kurtosis is each column's excess. ofComponents is the larger of their heaviest, and of Mardia's per component.
	kurtosis     []float64
	ofComponents float64
	// observed holds each row's share of observed responses, and is nil if there are no holes.
	observed []float64
}

func newGuards(s *Scan) (g guards) {
	for _, column := range s.columns {
		g.kurtosis = append(g.kurtosis, tails.Kurtosis(column))
	}
	k := len(s.Components)
	g.ofComponents = max(floats.Max(g.kurtosis[:k]), tails.Mardia(s.Components))
	g.observed = s.Y.ObservedShares()
	return g
}

// guard lowers the statistics that could be taken for a finding, given the design effect that they have assumed.
// It needs the predictors' columns, and leaves the rest alone so as not to gather all of X.
func (s *Scan) guard(statistics []statistic, tested []int, assumed float64) {
	if s.DesignEffects == nil && s.observed == nil && floats.Max(s.kurtosis) == 0 && s.ofComponents == 0 {
		return
	}
	k, notable := float64(len(s.Components)), math.Log(s.notable())
	picked := thin.Where(len(tested), func(i int) bool { return s.logP(statistics[i]) < notable })
	for some := range slices.Chunk(picked, s.gatheredAtOnce()) {
		columns := s.X.Gather(thin.Pick(tested, some))
		s.Y.Pool.For(len(some), func(i int) {
			st, x := &statistics[some[i]], columns[i]
			related, kurtosis := s.related(x, assumed), tails.Kurtosis(x)
			st.joint /= related * tails.Crowding(x, s.observed)
			if st.joint > k {
				st.joint = k + tails.Discount(st.joint-k, tails.Jump(kurtosis, s.ofComponents, len(x)))
			}
			if st.largest > 0 {
				st.largest /= related * tails.Crowding(x, s.seen(s.live[st.best-len(s.Components)]))
				st.largest = tails.Discount(st.largest, tails.Jump(kurtosis, s.kurtosis[st.best], len(x)))
			}
		})
	}
}

// notable is the p-value below which a statistic is guarded. A twentieth of a large remote X is too much to send, so there
// the level falls until what passes it by chance fills an eighth of a gather. That is still above Bonferroni's threshold.
func (s *Scan) notable() float64 {
	const level = 0.05
	if !s.Remote {
		return level
	}
	_, p := s.X.Dims()
	return min(level, float64(s.MostColumns)/8/float64(p))
}

// related is the design effect of x, over the one that has been assumed.
func (s *Scan) related(x []float64, assumed float64) float64 {
	if s.DesignEffects == nil {
		return 1
	}
	return s.DesignEffects(x) / assumed
}

// seen returns 1 for each row in which response j is observed and 0 for the others, or nil if Y has no holes.
func (s *Scan) seen(j int) (seen []float64) {
	if s.Y.Holes == 0 {
		return nil
	}
	seen = make([]float64, len(s.Y.Rows))
	for i, row := range s.Y.Rows {
		if !math.IsNaN(row[j]) {
			seen[i] = 1
		}
	}
	return seen
}
