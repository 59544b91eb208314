package stack

import (
	"cmp"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/candidate"
	"peerreg/peer/internal/method/sparse"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/lasso"
)

// entry is the candidates on one sample: all the rows, or those of a fold.
type entry struct {
	*candidate.Sample
	search *sparse.Fit
	// fits holds no fit, the sparse fit, and then the plan's dense candidates.
	fits []candidate.Fit
	// shared lists the factors of the search that are not specific effects.
	shared []int
	// factors are those of the stack, once they are known.
	factors *candidate.Factors
}

// fit fits the sparse candidate, and those of the others that have a share.
func (e *entry) fit(p plan, shares []float64) {
	e.fits = make([]candidate.Fit, int(blend)+len(p.dense))
	if p.sparse {
		e.search, e.fits[sparseFit] = candidate.Sparse(e.Sample, e.search)
		e.shared = thin.Range(e.search.Rank())
		if e.Config.Specific != estimate.Never && e.Config.StepTwo.Penalty == nil {
			e.fits[sparseFit], e.shared = e.fits[sparseFit].Unshared()
		}
	}
	for c, estimator := range p.dense {
		if c += int(blend); c < len(shares) && shares[c] > 0 {
			e.Meet()
			e.fits[c] = estimator(e.Sample)
		}
	}
	e.Release()
}

// principal returns the factors of the stack, whose shares are the same in every call.
func (e *entry) principal(shares []float64) candidate.Factors {
	if e.factors == nil {
		e.factors = new(e.Principal(candidate.Combine(shares, e.fits)))
	}
	return *e.factors
}

// model is a finalist on one sample.
type model struct {
	// Fit is what it predicts from, and Model has the shared part as factors.
	candidate.Fit
	sparse.Model
	selection string
	shares    []float64
	traces    func() []lasso.Trace
	// correctBias may set these: the specific effects that are reported in place of the Fit's, and a rough model of the errors.
	corrected []design.Weights
	errors    *factor.Model
}

// model returns the verdict's winner, with all that the caller has asked for.
func (e *entry) model(v verdict) model {
	m := e.limited(v)
	if e.Config.StepTwo.Penalty == nil {
		return m
	}
	// A criterion suits a sparse truth, and is too strict for many weak effects.
	tuning := "gic"
	if v.winner == blend {
		tuning = "cv"
	}
	m.selection, m.shares = estimate.Penalised, nil
	return e.onPaths(m, func() (sparse.Model, []lasso.Trace) { return m.Penalised(e.Problem, tunedBy(tuning, e.Config)) })
}

// tunedBy sets the tuning of a penalty, unless the caller has.
func tunedBy(tuning string, config estimate.Config) estimate.Config {
	config.StepTwo.Tuning = cmp.Or(config.StepTwo.Tuning, tuning)
	return config
}

// onPaths replaces the model's shared part by a penalised one.
func (e *entry) onPaths(m model, penalise func() (sparse.Model, []lasso.Trace)) model {
	shared, traces := penalise()
	m.Fit = e.Calibrated(candidate.Fit{Weights: shared.Weights, Loadings: shared.Loadings, Specific: m.Specific})
	shared.Loadings = m.Fit.Loadings
	m.Model, m.traces = shared, func() []lasso.Trace { return traces }
	return m
}

// limited returns the verdict's winner, within the caller's limits on the rank and on the predictors.
func (e *entry) limited(v verdict) model {
	switch v.winner {
	case noFit:
		return model{Model: sparse.Null(e.Y), selection: estimate.Subset}
	case sparseFit:
		return e.sparseModel()
	}
	m, factors := model{selection: estimate.Blend, shares: make([]float64, 4)}, e.principal(v.shares).Head(v.rank)
	m.Fit, m.Model, m.traces = factors.Fit(), factors.Model(), factors.Traces
	if e.Config.LimitNonzero {
		m.Specific = largest(m.Specific, e.Config.StepTwo.MaxNonzero)
	}
	if e.Config.LimitNonzero && e.Config.StepTwo.Penalty == nil {
		m.shares[estimate.GroupShare] = 1
		return e.onPaths(m, func() (sparse.Model, []lasso.Trace) { return m.WithinLimit(e.Problem, e.Config) })
	}
	m.shares[estimate.RidgeShare], m.shares[estimate.SubsetShare] = v.ridge, 1-v.ridge
	return m
}

func (e *entry) sparseModel() model {
	search := *e.search
	search.Model = search.Pick(e.shared)
	search.Loadings = e.fits[sparseFit].Loadings
	search.RotateIfShared()
	return model{Fit: e.fits[sparseFit], Model: search.Model, selection: estimate.Subset, traces: search.Traces}
}

// largest keeps at most count of each response's specific effects.
func largest(specific []design.Weights, count int) (kept []design.Weights) {
	for _, own := range specific {
		at := design.Largest(thin.Squared(own.Values)[0], count)
		kept = append(kept, design.Join(design.Weights{Support: thin.Pick(own.Support, at), Values: thin.PickEach(own.Values, at)}))
	}
	return kept
}
