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

// choose takes whichever of the rank and λ is open from the pair with the least cross-validated error, or criterion.
// The trace lists the λs that were compared at that rank, and has no weights yet.
func (r *regression) choose(config estimate.Config) (rank int, trace lasso.Trace) {
	fixed, most, lambdas := config.RankRule == estimate.RankFixed, config.MaxRank, config.StepTwo.Lambda
	if fixed {
		most = config.Rank
	}
	if rank = min(most, len(r.basis.Values), r.y.Live()); rank == 0 {
		return 0, trace
	}
	if lambdas == nil {
		// These descend from where the ridge keeps little of the first coordinate to where it keeps nearly all of the last.
		lambdas = thin.Inverses(r.basis.Ratios()[1:])
	}
	var errors thin.Block
	switch tuning := config.StepTwo.Tuning; {
	case fixed && config.StepTwo.Lambda != nil:
		trace.Measure, errors = "none", thin.New(rank+1, len(lambdas))
	case tuning == "" || tuning == "cv":
		trace.Measure, errors = lasso.CVError, r.crossValidate(lambdas, rank, config)
	default:
		trace.Measure, errors = r.criteria(lambdas, rank, config)
	}
	if !fixed {
		rank = floats.MinIdx(slices.Concat(errors...)) / len(lambdas)
	}
	for i, lambda := range lambdas {
		trace.Steps = append(trace.Steps, lasso.Step{Lambda: lambda, Score: errors[rank][i], Nonzero: len(r.columns)})
	}
	trace.Chosen, trace.Converged = floats.MinIdx(errors[rank]), true
	return rank, trace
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
	start := r.holes.Of(r.filled)
	for i, lambda := range lambdas {
		found := r.solve(lambda, most, rough(config))
		df := r.degreesOfFreedom(lambda, most)
		for rank, squares := range r.leadingErrors(r.y, r.fixed, r.scores(found.coordinates), found.directions, most) {
			scores[rank][i] = math.Inf(1)
			if df[rank] <= entries/2 {
				scores[rank][i] = measure.ScoreAt(squares/entries, df[rank])
			}
		}
	}
	r.holes.Set(r.filled, start)
	return measure.Name, scores
}

// crossValidate returns the mean squared error on held-out rows, by rank from 0 and then by λ.
// The candidates at one λ are the leading factors of the fit at the largest rank.
func (r *regression) crossValidate(lambdas []float64, most int, config estimate.Config) thin.Block {
	splits, errors := config.StepTwo.Folds.Splits(), thin.New(most+1, len(lambdas))
	// On the principal components of X, every ridge fit is the same as on X.
	components := thin.Scaled(math.Sqrt(float64(len(r.y.Rows))), r.basis.Vectors)
	thin.ScaleEach(thin.Roots(r.basis.Values), components)
	done := config.Counter("cross-validating", len(splits))
	for _, split := range splits {
		train, test := split.Apart(components)
		fold := newRegression(design.Of(r.y.Pool, train), thin.Range(len(train)), split.Fixed, r.y.Pick(split.Train))
		heldOut := r.y.Pick(split.Test)
		for i, lambda := range lambdas {
			found := fold.solve(lambda, most, rough(config))
			scores := thin.MixOn(r.y.Pool, fold.basis.Weights(found.coordinates), test, len(split.Test))
			for rank, squares := range fold.leadingErrors(heldOut, split.FixedAtTest, scores, found.directions, most) {
				errors[rank][i] += squares / floats.Sum(r.y.Count)
			}
		}
		done()
	}
	return errors
}

// leadingErrors returns the sum of squared errors of the fixed columns plus the first k factors, for k from 0 to most.
// It takes the responses, the fixed columns and the factors' scores on the rows that judge.
func (r *regression) leadingErrors(y *response.Y, fixed, scores, directions thin.Block, most int) []float64 {
	residuals := y.Columns(response.Fit{Scores: fixed, Loadings: thin.Dots(r.filled, r.fixed)}, response.Residual)
	errors, seen := make([]float64, most+1), y.Seen()
	for k := range errors {
		errors[k] = thin.TotalSquares(residuals)
		if k < len(scores) {
			thin.SubMix(residuals, thin.Split(directions[k], len(residuals), 1), scores[k:k+1])
		}
		for j, mask := range seen {
			floats.Mul(residuals[j], mask)
		}
	}
	return errors
}
