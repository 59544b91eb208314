package peer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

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
		sign := signOfLargest(loadings)
		scaleKeepingZeros(sign*factorSD[k], loadings)
		factors[k] = standardFactor{stored: k, column: columns[k], loadings: loadings, sign: sign, share: thin.SumSquares(loadings) / float64(varying)}
	}
	slices.SortStableFunc(factors, func(a, b standardFactor) int { return cmp.Compare(b.share, a.share) })
	return factors
}

// moved lists the responses that the factor moves most, the most moved first.
func (f standardFactor) moved() []int {
	// Below half the largest loading, a factor explains under a quarter as much of a response.
	least := floats.Norm(f.loadings, math.Inf(1)) / 2
	return sortedBySize(thin.Where(len(f.loadings), func(j int) bool { return math.Abs(f.loadings[j]) > least }), f.loadings)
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
