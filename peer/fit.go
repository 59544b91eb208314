package peer

import (
	"context"

	"peerreg/peer/internal/method/method"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/prepare/prepare"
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
	data := prepare.New(ctx, extras.arguments(x, y), options.Settings(o))
	fitted := method.Fit(data)
	return assemble(data, fitted), nil
}
