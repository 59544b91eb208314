package stack

import (
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/candidate"
	"peerreg/peer/internal/method/sparse"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
)

// ensemble is the candidates on one sample: all the rows, or those of a fold.
type ensemble struct {
	*candidate.Sample
	// fits holds no fit, the sparse fit, and then the plan's dense candidates.
	fits []candidate.Fit
	// blend is set once their shares are known.
	blend candidate.Blend
}

// fit fits the sparse candidate, and those of the others that have a share.
func (e *ensemble) fit(p plan, shares []float64) {
	e.fits = make([]candidate.Fit, firstDense+len(p.dense))
	if p.sparse {
		e.fits[sparseFit] = candidate.Sparse(e.Sample)
	}
	// The last needs the most memory, so it runs before the others' fits take theirs.
	for c := len(shares) - 1; c >= firstDense; c-- {
		if shares[c] > 0 {
			e.Meet()
			e.fits[c] = p.dense[c-firstDense](e.Sample)
		}
	}
	e.Release()
}

// blendFits sets the blend, which is all that is still needed of the dense fits.
func (e *ensemble) blendFits(shares []float64, mostFactors int) {
	sum := e.Sum(shares, e.fits)
	clear(e.fits[firstDense:])
	e.blend = e.Blend(sum, mostFactors)
}

// model is a finalist on one sample.
type model struct {
	*candidate.Sample
	// Fit is what it predicts from, and shared is the same less the specific effects, as the factors that are reported.
	candidate.Fit
	shared    sparse.Model
	selection string
	shares    []float64

	// On the whole sample, unless the shortcut was taken, these are the rows that the folds held out and the predictions for them.
	heldOut     []int
	predictions thin.Block
	// errors are what those leave of Y, and noise is a rough model of errors. Whichever step first needs one forms it.
	errors *response.Y
	noise  *factor.Model
}

// model returns the verdict's winner, with all that the caller has asked for.
func (e *ensemble) model(v verdict) model {
	m := e.limited(v)
	if e.Config.StepTwo.Penalty != nil {
		// A criterion suits a sparse truth, and is too strict for many weak effects.
		tuning := "gic"
		if v.winner == blend {
			tuning = "cv"
		}
		m.selection, m.shares = estimate.Penalised, nil
		m.penalise(m.shared.Penalised(e.Problem, e.Config, tuning))
	}
	return m
}

// limited returns the verdict's winner, within the caller's limits on the rank and on the predictors.
func (e *ensemble) limited(v verdict) model {
	m := model{Sample: e.Sample, shared: sparse.Null(e.Y), selection: estimate.Subset}
	switch v.winner {
	case sparseFit:
		m.Fit, m.shared = e.fits[sparseFit], e.Search.Present(e.Shared, e.fits[sparseFit].Loadings)
	case blend:
		m.Fit, m.shared = e.blend.Head(v.rank)
		m.selection, m.shares = estimate.Blend, []float64{estimate.SubsetShare: 1 - v.ridge, estimate.RidgeShare: v.ridge, estimate.LassoShare: 0}
		if e.Config.LimitNonzero {
			m.limitNonzero()
		}
	}
	return m
}

// limitNonzero keeps each response's largest specific effects. Unless the caller has a penalty, a group lasso chooses the shared ones.
func (m *model) limitNonzero() {
	m.Specific = slices.Clone(m.Specific)
	for j, own := range m.Specific {
		at := design.Largest(thin.Squared(own.Values)[0], m.Config.StepTwo.MaxNonzero)
		m.Specific[j] = design.Join(design.Weights{Support: thin.Pick(own.Support, at), Values: thin.PickEach(own.Values, at)})
	}
	if m.Config.StepTwo.Penalty == nil {
		m.shares = []float64{estimate.GroupShare: 1, estimate.LassoShare: 0}
		m.penalise(m.shared.WithinLimit(m.Problem, m.Config))
	}
}

// penalise replaces the model's shared part by a penalised one.
func (m *model) penalise(shared sparse.Model) {
	m.Fit = m.Calibrated(candidate.Fit{Weights: shared.Weights, Loadings: shared.Loadings, Specific: m.Specific})
	shared.Loadings = m.Loadings
	m.shared = shared
}

func (m *model) report(result *estimate.Result) {
	result.Selection, result.Shares = m.selection, m.shares
	result.Traces, result.Loadings = m.shared.Traces(), thin.Clone(m.shared.Loadings)
	result.Iterations, result.Warnings = m.Search.Iterations, append(result.Warnings, m.Warnings...)
	if slices.ContainsFunc(m.Specific, func(own design.Weights) bool { return len(own.Support) > 0 }) {
		result.Specific = m.Specific
	}
}
