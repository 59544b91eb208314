package published

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/lasso"
)

// choice is a rank, and a step among the λs that were compared at that rank.
type choice struct {
	rank, step      int
	measure         string
	lambdas, scores []float64
}

// choose takes whichever of the rank and λ is open from the pair with the least cross-validated error, or criterion.
func choose(whole *regression, config estimate.Config) choice {
	fixed, most := config.RankRule == estimate.RankFixed, config.MaxRank
	if fixed {
		most = config.Rank
	}
	c := choice{rank: min(most, len(whole.basis.Values), whole.y.Live()), measure: "none", lambdas: config.StepTwo.Lambda, scores: []float64{0}}
	if c.rank == 0 || fixed && c.lambdas != nil {
		return c
	}
	if c.lambdas == nil {
		c.lambdas = whole.grid()
	}
	var errors thin.Block
	if tuning := config.StepTwo.Tuning; tuning == "" || tuning == "cv" {
		c.measure, errors = lasso.CVError, whole.crossValidate(c.lambdas, c.rank, config)
	} else {
		c.measure, errors = whole.criteria(c.lambdas, c.rank, config)
	}
	if !fixed {
		least := make([]float64, len(errors))
		for rank := range errors {
			least[rank] = slices.Min(errors[rank])
		}
		c.rank = floats.MinIdx(least)
	}
	c.scores, c.step = errors[c.rank], floats.MinIdx(errors[c.rank])
	return c
}

// grid descends from where the ridge keeps little of the first coordinate to where it keeps nearly all of the last.
func (r *regression) grid() (lambdas []float64) {
	for _, ratio := range r.basis.Ratios()[1:] {
		lambdas = append(lambdas, 1/ratio)
	}
	return lambdas
}

// rough is the stopping rule for a candidate: comparing one takes fewer digits than reporting one.
func rough(config estimate.Config) factor.Settings {
	return factor.Settings{Tol: math.Sqrt(config.StepOne.Tol), MaxIter: config.StepOne.MaxIter}
}

// criteria is crossValidate for a criterion, over all observed entries. A criterion favours a fit that is near
// to saturated, so one that has more than half of the entries' degrees of freedom does not compete.
func (r *regression) criteria(lambdas []float64, most int, config estimate.Config) (name string, scores thin.Block) {
	entries := floats.Sum(r.y.Count)
	measure := lasso.NewCriterion(config.StepTwo.Tuning, int(entries), len(r.columns)*r.y.Live())
	scores = thin.New(most+1, len(lambdas))
	start := r.inHoles(r.filled)
	for i, lambda := range lambdas {
		found := r.solve(lambda, most, rough(config))
		df := r.degreesOfFreedom(lambda, most)
		fixed := response.Fit{Scores: r.fixed, Loadings: thin.Dots(r.filled, r.fixed)}
		for rank, squares := range leadingErrors(r.y, fixed, r.scores(found.coordinates), found.directions, most) {
			scores[rank][i] = math.Inf(1)
			if df[rank] <= entries/2 {
				scores[rank][i] = measure.ScoreAt(squares/entries, df[rank])
			}
		}
	}
	r.fill(start)
	return measure.Name, scores
}

// crossValidate returns the mean squared error on held-out rows, by rank from 0 and then by λ.
// The candidates at one λ are the leading factors of the fit at the largest rank.
func (r *regression) crossValidate(lambdas []float64, most int, config estimate.Config) thin.Block {
	folds, errors := config.StepTwo.Folds, thin.New(most+1, len(lambdas))
	if folds.Count < 2 {
		return errors
	}
	components := r.components()
	done := config.Counter("cross-validating", folds.Count)
	for f := range folds.Count {
		train, test := folds.Split(f)
		features, centres := folds.Train(components, train)
		var fixed thin.Block
		if folds.Centre {
			fixed = thin.One(thin.Constant(len(train), 1/math.Sqrt(float64(len(train)))))
		}
		fold := newRegression(design.Of(r.y.Pool, features), thin.Range(len(features)), fixed, r.y.Pick(train))
		heldOut, responses := thin.PickEach(components, test), r.y.Pick(test)
		for c, centre := range centres {
			floats.AddConst(-centre, heldOut[c])
		}
		for i, lambda := range lambdas {
			found := fold.solve(lambda, most, rough(config))
			scores := thin.MixOn(r.y.Pool, fold.basis.Weights(found.coordinates), heldOut, len(test))
			for rank, squares := range leadingErrors(responses, fold.intercept(len(test)), scores, found.directions, most) {
				errors[rank][i] += squares / floats.Sum(r.y.Count)
			}
		}
		done()
	}
	return errors
}

// components returns the principal components of X, on which every ridge fit is the same as on X.
func (r *regression) components() thin.Block {
	lengths := make([]float64, len(r.basis.Values))
	for i, value := range r.basis.Values {
		lengths[i] = math.Sqrt(value * float64(len(r.y.Rows)))
	}
	return thin.ScaledEach(lengths, r.basis.Vectors)
}

// intercept returns a fold's intercept, if it has one, as a fit to so many new rows.
func (r *regression) intercept(rows int) response.Fit {
	if len(r.fixed) == 0 {
		return response.Fit{}
	}
	return response.Fit{Scores: thin.One(thin.Constant(rows, r.fixed[0][0])), Loadings: thin.Dots(r.filled, r.fixed)}
}

// leadingErrors returns the sum of squared errors of base plus the first k factors, for k from 0 to most.
func leadingErrors(y *response.Y, base response.Fit, scores, directions thin.Block, most int) []float64 {
	residuals, errors := y.Columns(base, response.Residual), make([]float64, most+1)
	for k := range errors {
		errors[k] = thin.TotalSquares(residuals)
		if k >= len(scores) {
			continue
		}
		for i, row := range y.Rows {
			for j, value := range row {
				if !math.IsNaN(value) {
					residuals[j][i] -= scores[k][i] * directions[k][j]
				}
			}
		}
	}
	return errors
}
