package lasso

import (
	"math"
	"strings"
)

// Criterion is log(RSS/n) + Penalty·nonzero/n, for n rows.
type Criterion struct {
	// Name labels it in results.
	Name string
	// Penalty is what one weight costs, on the scale of a chi-squared statistic. It is positive.
	Penalty float64
	n       float64
}

// NewCriterion returns the criterion for an option value ("gic", "bic", "bicp", "aic" or "gcv").
// Any other gives RIC, whose penalty is above the best that noise gains from any of p predictors.
func NewCriterion(tuning string, n, p int) Criterion {
	// The floors keep log log n and log p positive.
	logN, logP := math.Log(float64(max(n, 3))), math.Log(float64(max(p, 2)))
	penalty, named := map[string]float64{"gic": logP * math.Log(logN), "bic": logN, "bicp": 2 * logP, "aic": 2, "gcv": 2}[tuning]
	if !named {
		return Criterion{"RIC", max(2*logP+2, logN), float64(n)}
	}
	return Criterion{strings.ToUpper(tuning), penalty, float64(n)}
}

// Score is lower for a better fit.
func (c Criterion) Score(meanSquare float64, nonzero int) float64 {
	return c.ScoreAt(meanSquare, float64(nonzero))
}

// ScoreAt is Score for degrees of freedom that need not be a whole number.
func (c Criterion) ScoreAt(meanSquare, df float64) float64 {
	fit := math.Log(max(meanSquare, math.SmallestNonzeroFloat64))
	if c.Name == "GCV" {
		return fit - 2*math.Log(max(c.n-df, 0.5)/c.n)
	}
	return fit + c.Penalty*df/c.n
}
