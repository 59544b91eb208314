package factor

import (
	"math"
	"testing"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
)

func TestLearnAllFillsFromManyFactorsNearlyAsTheTruthDoes(t *testing.T) {
	const n, q, k = 1500, 300, 40
	rng := testkit.Rand(1)
	truth := Model{thin.Scaled(0.2, thin.Random(rng, k, q)), thin.Constant(q, 1)}
	whole := thin.PlusMix(thin.Random(rng, n, q), thin.Random(rng, n, k), truth.Loadings)
	rows := thin.Clone(whole)
	for at := 0; at < n*q; at += 1 + rng.IntN(19) {
		rows[at/q][at%q] = math.NaN()
	}
	y := response.New(synthetic.Pool(), rows, false)
	missed := func(m Model) float64 {
		return thin.TotalSquares(thin.PlusScaled(y.Columns(m.Expected(y, response.Fit{}), response.Filled), -1, thin.Transpose(whole, q)))
	}
	if ratio := missed(LearnAll(rng, y, response.Fit{})) / missed(truth); ratio > 1.08 {
		t.Errorf("the fills have %.2f times the error of the true model's", ratio)
	}
}

func TestMeanInformationIsExactForCompleteRows(t *testing.T) {
	const n, q = 20, 30
	rng := testkit.Rand(2)
	m, loadings := Model{thin.Random(rng, 3, q), thin.Squared(thin.Random(rng, 1, q))[0]}, thin.Random(rng, 2, q)
	for j := range m.SD {
		m.SD[j] += 0.5
	}
	y := response.New(synthetic.Pool(), thin.Random(rng, n, q), false)
	pull, information := m.meanInformation(y, response.Fit{}, loadings)
	wantPull, wantInformation := m.Information(y, response.Fit{}, loadings)
	testkit.Close(t, "pull", testkit.Rows(pull), testkit.Rows(wantPull), 1e-10)
	testkit.Close(t, "information", testkit.Rows(information), testkit.Rows(wantInformation), 1e-10)
}

func TestManyResponsesWithFewHolesNeedFewStepsToFill(t *testing.T) {
	const n, q, k = 200, 300, 5
	rng := testkit.Rand(3)
	whole := thin.PlusMix(thin.Random(rng, n, q), thin.Random(rng, n, k), thin.Random(rng, k, q))
	rows := thin.Clone(whole)
	for at := 0; at < n*q; at += 1 + rng.IntN(19) {
		rows[at/q][at%q] = math.NaN()
	}
	y := response.New(synthetic.Pool(), rows, false)
	missed := func(steps int) float64 {
		fill := learn(testkit.Rand(4), y, response.Fit{}, errorFactors, steps).Expected(y, response.Fit{})
		return thin.TotalSquares(thin.PlusScaled(y.Columns(fill, response.Filled), -1, thin.Transpose(whole, q)))
	}
	testkit.Below(t, "the steps", float64(stepsToFill(y)), 1)
	testkit.Below(t, "the error beside that of all the steps", missed(stepsToFill(y))/missed(mostSteps), 1.02)
}
