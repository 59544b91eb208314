package peer

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/prose"
)

func (d *describer) responseTable() ResponseTable {
	q := d.NumResponses
	t := ResponseTable{Response: d.responses.Each(thin.Range(q))}
	if d.Inference == nil {
		return t
	}
	unknown := func() prose.Numbers { return thin.Constant(q, math.NaN()) }
	t.Observed, t.Heritability, t.ExpectedGain, t.Probability = unknown(), unknown(), unknown(), unknown()
	t.ExpectedScore, t.Predictor = d.Inference.ExpectedScore, make([]string, q)
	for j, r := range d.Inference.Responses {
		t.Observed[j], t.Heritability[j], t.ExpectedGain[j] = float64(r.Observed), r.Heritability, r.ExpectedGain
		if d.ResponseMap == nil || d.ResponseMap.Placed(j) {
			t.Probability[j] = r.Probability
		}
		if r.Predictor >= 0 {
			t.Predictor[j] = d.predictors.Of(r.Predictor)
		}
	}
	t.QValue = qValues(t.Probability)
	return t
}

// qValues returns, for each probability, the mean of 1 − p over all that are at least as large. NaN stays NaN.
func qValues(probabilities []float64) []float64 {
	order := thin.Where(len(probabilities), func(j int) bool { return !math.IsNaN(probabilities[j]) })
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(probabilities[b], probabilities[a]) })
	rates, expectedFalse := map[float64]float64{}, 0.0
	for rank, j := range order {
		expectedFalse += 1 - probabilities[j]
		rates[probabilities[j]] = expectedFalse / float64(rank+1)
	}
	q := slices.Clone(probabilities)
	for _, j := range order {
		q[j] = rates[probabilities[j]]
	}
	return q
}

// adjusted reports whether the expected gains are known, and differ from the expected scores.
func (m *Model) adjusted() bool {
	return m.Inference != nil && m.Inference.Responses != nil && len(m.CovariateCoef)+len(m.Controls) > 0
}

// discoveries counts the responses that have an effect.
func (d *describer) discoveries() []string {
	const level = 0.05
	q := d.byResponse.QValue
	found := thin.Where(len(q), func(j int) bool { return q[j] <= level })
	if len(q) == 1 || len(found) == 0 && (d.ResponseMap == nil || d.Inference.Responses == nil) {
		return nil
	}
	effect := "an effect"
	if d.ResponseMap != nil {
		effect = "a local effect"
	}
	return []string{fmt.Sprintf("Responses with %s, at a false discovery rate of 5%%: %s of %s.", effect, prose.Number(len(found)), prose.Number(len(q)))}
}
