package peer

import (
	"context"
	"math"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/prepare/prepare"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/sys/fault"
)

// Fit regresses y (n × q, with holes) on x (n × p), in the model Y = Intercept + X C + E. A nil x gives the
// unsupervised fit, in which X is the identity. Rows of y with no response are left out.
// Copies of a row become its weight.
//
// It fails with an ErrValue for bad data or options, and with an ErrMemory for a fit that is too large. A fit that
// did not converge, or found nothing, is no error: the model says so in Converged and Warnings.
func Fit(ctx context.Context, x, y *Matrix, o Options) (model *Model, err error) {
	return FitWith(ctx, x, y, Extras{}, o)
}

// FitWith is Fit with more data about the rows.
func FitWith(ctx context.Context, x, y *Matrix, extras Extras, o Options) (model *Model, err error) {
	defer fault.Recover(&err)
	call := prepare.Check(ctx, extras.arguments(x, y), options.Settings(o))
	set := prepare.Prepare(call)
	prepare.MustBeSound(set)
	result := set.Fit()
	model = assemble(set, result)
	warnings := prepare.Warnings(set, result, reviewed(model))

	model.Warnings = warnings
	model.Converged = !warnings.Has(estimate.WarnConvergence)
	return model, nil
}

// reviewed restates a model for package prepare.
func reviewed(m *Model) prepare.Reviewed {
	r := prepare.Reviewed{Rank: m.Rank(), HasSpecific: m.Specific != nil, Support: m.Support, Strength: make([]float64, len(m.Support))}
	for k, weights := range m.U {
		if len(thin.Used(thin.One(weights))) == 0 {
			r.EmptyFactors++
		}
		for i, weight := range weights {
			r.Strength[i] += math.Abs(m.D[k] * weight * m.SupportScale[i])
		}
	}
	for _, own := range m.Specific {
		for i, at := range positions(m.Support, own.Predictors) {
			r.Strength[at] += math.Abs(own.Effects[i] * m.SupportScale[at])
		}
	}
	return r
}
