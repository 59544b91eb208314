package peer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
)

// scales returns FactorScale and ResponseScale, or where they were not saved, what the model implies of them.
func (m *Model) scales() (factors, responses []float64) {
	factors = m.FactorScale
	if factors == nil {
		factors = thin.Constant(len(m.D), 1)
		if m.Selection == estimate.Penalised {
			// As if the predictors were uncorrelated.
			for k, weights := range thin.ScaledEntries(m.SupportScale, m.U) {
				factors[k] = min(1, floats.Norm(weights, 2))
			}
		}
	}
	if m.ResponseScale != nil {
		return factors, m.ResponseScale
	}
	responses = m.state.noise().TotalSD()
	// With no X, the errors are all of Y.
	if !m.Unsupervised {
		for _, loadings := range thin.ScaledEach(factors, m.loadings()) {
			for j, loading := range loadings {
				responses[j] = math.Hypot(responses[j], loading)
			}
		}
	}
	return factors, responses
}

// standardFactor is a factor in a form that does not depend on units.
type standardFactor struct {
	// stored is its place in U, D and V, and column that among all the factors.
	stored, column int
	// loadings holds the change in each response, in standard deviations, for one standard deviation
	// of sign times the factor. The sign makes the largest of them positive.
	loadings []float64
	sign     float64
	// share is the mean, over the responses that vary, of the share of their variance that it explains.
	share float64
}

// standardFactors returns the factors in descending order of their shares.
func (m *Model) standardFactors() []standardFactor {
	factorSD, responseSD := m.scales()
	varying := max(1, len(thin.Used(thin.One(responseSD))))
	factors, columns := make([]standardFactor, len(m.D)), places(m.factorOrder())
	for k, loadings := range thin.ScaledEntries(thin.Inverses(responseSD), m.loadings()) {
		_, sign := estimate.UnitLoadings(loadings, floats.Norm(loadings, 2))
		estimate.ScaleKeepingZeros(sign*factorSD[k], loadings)
		factors[k] = standardFactor{stored: k, column: columns[k], loadings: loadings, sign: sign, share: thin.SumSquares(loadings) / float64(varying)}
	}
	slices.SortStableFunc(factors, func(a, b standardFactor) int { return cmp.Compare(b.share, a.share) })
	return factors
}

// moved lists the responses that the factor moves most, the most moved first.
func (f standardFactor) moved() []int {
	// Below half the largest loading, a factor explains under a quarter as much of a response.
	least := floats.Norm(f.loadings, math.Inf(1)) / 2
	moved := thin.Where(len(f.loadings), func(j int) bool { return math.Abs(f.loadings[j]) > least })
	sortBySize(moved, f.loadings)
	return moved
}

func factorName(i int) string { return fmt.Sprint("Factor ", i+1) }

func (d *describer) tabulateFactors(s *Summary) {
	t := &s.Factors
	for i, factor := range d.factors {
		t.Name = append(t.Name, factorName(i))
		t.Factor = append(t.Factor, factor.column+d.indexBase)
		t.Share = append(t.Share, factor.share)
		t.Sign = append(t.Sign, factor.sign)
		t.Responses = append(t.Responses, strings.Join(d.responses.Each(factor.moved()), ", "))
		s.Loadings = append(s.Loadings, factor.loadings)
	}
}
