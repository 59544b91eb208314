package response

import (
	"math"
	"testing"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
)

// example returns a weighted Y with holes, a fit, and their merges entry by entry, as columns.
func example() (y *Y, fit Fit, filled, residual thin.Block) {
	const n, q = 70, 9
	rng := testkit.Rand(1)
	rows := thin.Random(rng, n, q)
	for i, row := range rows {
		row[rng.IntN(q)] = math.NaN()
		row[0] += float64(i)
	}
	y = New(synthetic.Pool(), rows, true).Standardised()
	fit = Fit{thin.Random(rng, 2, n), thin.Random(rng, 2, q)}
	filled, residual = thin.New(q, n), thin.New(q, n)
	for i, row := range rows {
		for j, value := range row {
			filled[j][i] = fit.Scores[0][i]*fit.Loadings[0][j] + fit.Scores[1][i]*fit.Loadings[1][j]
			if !math.IsNaN(value) {
				residual[j][i] = (value-y.Centre[j])*y.Weight[j] - filled[j][i]
				filled[j][i] += residual[j][i]
			}
		}
	}
	return y, fit, filled, residual
}

func TestSweepsMatchTheirDefinitions(t *testing.T) {
	y, fit, filled, residual := example()
	same := func(label string, got, want thin.Block) {
		t.Helper()
		testkit.Close(t, label, testkit.Rows(got), testkit.Rows(want), 1e-12)
	}
	same("variances", thin.One(y.Variance()), thin.One(thin.Constant(9, 1)))
	same("filled", y.Columns(fit, Filled), filled)
	same("residual", y.Columns(fit, Residual), residual)
	same("less", y.Less(fit).Columns(Fit{}, Filled), residual)
	same("with values", y.WithValues(filled).Columns(Fit{}, Filled), y.Columns(Fit{}, Filled))
	same("projected", y.Project(fit, Filled, fit.Loadings), thin.Mix(fit.Loadings, filled, 70))
	same("minus", y.Minus(thin.Mix(thin.Transpose(fit.Loadings, 9), fit.Scores, 70)).Columns(Fit{}, Filled), residual)
	same("squares", thin.One(y.ResidualSquares(fit)), thin.One(thin.EachSumSquares(residual)))
	_, fourths := y.ResidualPowers(fit)
	same("fourth powers", thin.One(fourths), thin.One(thin.EachSumSquares(thin.Squared(residual))))
}

func TestRegressUsesEachResponsesObservedRows(t *testing.T) {
	y, fit, filled, _ := example()
	coef := thin.Transpose(y.Regress(Fit{}, fit.Scores), 9)
	for j, column := range filled {
		seen := thin.Where(70, func(i int) bool { return !math.IsNaN(y.Rows[i][j]) })
		want := testkit.Solve(t, testkit.Rows(thin.PickEach(fit.Scores, seen)).T(), testkit.Rows(thin.One(thin.Pick(column, seen))).T())
		testkit.Close(t, "coefficients", testkit.Rows(coef[j:j+1]).T(), want, 1e-10)
	}
}
