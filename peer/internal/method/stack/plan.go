package stack

import (
	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/candidate"
	"peerreg/peer/internal/method/sparse"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/tails"
)

// plan says which candidates compete with the sparse fit, and whether folds must judge.
type plan struct {
	// sparse says that the sparse fit competes, and clear that the shared effects are clearly sparse.
	sparse, clear bool
	// dense lists the candidates that have a background, and ridge says that the first is ridge regression.
	dense             []candidate.Estimator
	ridge, needsFolds bool
	// background says that the kinship is needed, and byResponse that single responses may have effects of their own.
	background, byResponse bool
	// evidence says that tests which suit these rows have found an effect.
	evidence bool
}

// newPlan starts the sparse fit to all the rows, and takes the shortcut if that leaves nothing to find.
func newPlan(whole *candidate.Sample) (p plan) {
	config, two := whole.Config, whole.Config.StepTwo
	whole.Search = sparse.New(whole.Problem, config)
	if whole.DF() < tails.RowsPerParameter || len(whole.Usable()) == 0 {
		// There is nothing to hold out, or nothing to compare.
		return plan{sparse: true, clear: true}
	}
	test := sparse.NewScoreTest(whole.Problem, config)
	plausible := whole.Search.Search(test)
	p.clear = whole.Groups == nil && two.Tuning != "cv" && whole.Search.Clear(test)

	n, q := whole.Y.Dims()
	asked := config.Specific == estimate.Always
	// Beside a clear sparse fit the test costs a scan of X, which a caller who wants neither of its uses may save.
	declined := p.clear && config.Specific == estimate.Never && config.PValues == estimate.Never
	if asked || q > 1 && !config.PredictsOnly && !declined {
		p.byResponse = config.Distance != nil || !p.clear && (asked || whole.Quick()) || whole.Search.ShowsSpecificEffects()
	}
	specific := p.byResponse && config.Specific != estimate.Never
	p.background = !p.clear || p.byResponse || config.Blocks != nil && config.PValues != estimate.Never
	p.evidence = independent(whole) && (whole.Search.Rank() > 0 || whole.Search.ShowsBackground(test))
	byCriterion := two.Tuning != "" && two.Tuning != "cv" && two.Penalty == nil
	if (specific || !p.clear) && !byCriterion && config.MaxRank > 0 {
		p.dense, p.ridge = []candidate.Estimator{candidate.Ridge}, true
		if !p.clear && !asked && hasAmpleRows(whole) {
			specific = false
		} else {
			p.dense = append(p.dense, candidate.LowRank)
		}
		// With half of Y missing, two responses meet in only a quarter of the rows.
		if q > 1 && 2*whole.Y.Holes >= n*q {
			p.dense = append(p.dense, candidate.Pooled)
		}
	}
	if specific {
		p.dense = append(p.dense, candidate.ByResponse)
	}
	// Whatever the folds found, a search that has found nothing in all the rows could not be returned.
	empty := whole.Search.Rank() == 0 && whole.Likelihood == nil
	p.sparse = plausible && !empty || p.dense == nil || byCriterion || config.LimitNonzero
	// The sparse fit can work out its own errors only if it is least squares, on rows that count alike.
	p.needsFolds = !p.clear || p.dense != nil || two.Penalty != nil || whole.RowScale != nil
	return p
}

// independent reports whether the rows are Gaussian, count alike, and lie in no groups.
func independent(s *candidate.Sample) bool { return s.Groups == nil && s.RowScale == nil }

// hasAmpleRows reports whether even least squares on all p predictors would lose a negligible share of what the sparse fit
// has at stake. It adds σ² p / n to a response's error, and no other fit with a background can gain more over ridge regression.
func hasAmpleRows(s *candidate.Sample) bool {
	errors := thin.Squared(thin.One(s.Search.SD))[0]
	estimating := float64(len(s.Usable())) * floats.Dot(errors, thin.Inverses(s.Y.Count))
	return independent(s) && estimating <= negligible*atStake(floats.Sum(errors), floats.Sum(s.Y.Variance()))
}
