package peer

import (
	"context"

	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/simulate"
)

// Simulation describes a data set Y = X U diag(D) Vᵀ + E. The rows of X are normal with
// covariance XSigma, conditioned so that the factors XU are independent standard normals.
// The zero value of a field means its default.
type Simulation struct {
	// N, P and Q count rows, predictors and responses: 200, 400 and 100.
	N int `json:"n,omitzero"`
	P int `json:"p,omitzero"`
	Q int `json:"q,omitzero"`
	// Rank is the number of factors (3), whose strengths D run down to 10 in steps of 5.
	Rank int `json:"rank,omitzero"`
	// Sparsity is the number of predictors in each factor (4).
	Sparsity int `json:"sparsity,omitzero"`
	// Study is the paper's design: 1 (the default) has a dense V, and 2 five responses per factor.
	Study int `json:"study,omitzero"`
	// SNR is the Frobenius norm of the weakest factor's term over that of E (0.5).
	// +Inf gives no noise.
	SNR float64 `json:"snr,omitzero"`
	// Missing is the share of Y that is hidden at random: 0.1, or 0 where the truth is given.
	Missing *float64 `json:"missing,omitzero"`
	// Rho is the correlation between the errors of neighbouring responses, as in an AR(1) series.
	Rho         float64 `json:"rho,omitzero"`
	RandomState uint64  `json:"random_state,omitzero"`

	// U, D and V give the truth, in place of P, Q, Rank, Sparsity and Study.
	// U[k] holds the p weights of factor k, and V[k] its q loadings.
	U [][]float64 `json:"-"`
	D []float64   `json:"-"`
	V [][]float64 `json:"-"`
	// XSigma is a p × p covariance, row after row; nil stands for 0.5^|i−j|.
	XSigma []float64 `json:"-"`
}

// Sample is a simulated data set with its truth, C = Σ D[k] U[k] V[k]ᵀ.
type Sample struct {
	N, P, Q int
	// X (N × P) and Y (N × Q) are row-major; Y holds NaN where it is missing.
	X, Y []float64
	// U[k] holds the P weights of factor k, and V[k] its Q loadings.
	U [][]float64
	D []float64
	V [][]float64
}

// ParseSimulation reads a JSON object under the rules of ParseOptions.
func ParseSimulation(text []byte) (_ Simulation, err error) {
	defer fault.Recover(&err)
	return Simulation(simulate.Parse(text)), nil
}

// Simulate draws a data set. The same Simulation gives the same Sample, which shares no memory
// with it. Unless XSigma is given, time and memory are proportional to the size of X and Y.
//
// It fails with an ErrValue for a design that cannot be, and with an ErrMemory for one that is too large.
func Simulate(ctx context.Context, s Simulation) (_ *Sample, err error) {
	defer fault.Recover(&err)
	return new(Sample(simulate.Draw(ctx, simulate.Spec(s)))), nil
}

// SampleErrors holds the paper's four measures of a fit Ĉ, on the scales of its tables.
type SampleErrors struct {
	// Coef is Er(C) × 1000: 1000 ‖Ĉ − C‖² / (pq).
	Coef float64
	// Prediction is Er(XC): ‖X(Ĉ − C)‖² / (nq).
	Prediction float64
	// FPR is the percentage of the true U's zeros that the fit selects, and FNR that of its
	// nonzeros that the fit misses. Factors pair up in order; one not found counts as all zero.
	FPR, FNR float64
}

// Errors measures a model against the sample's truth, without forming C.
// It fails with an ErrValue if the model is not one of the sample's predictors and responses.
func (s *Sample) Errors(model *Model) (_ SampleErrors, err error) {
	defer fault.Recover(&err)
	switch {
	case s == nil || model == nil:
		fault.Refuse("the sample and the model must not be nil")
	case model.Unsupervised:
		fault.Refuse("an unsupervised model has no coefficients to compare with the sample's")
	case model.NumPredictors != s.P || model.NumResponses != s.Q:
		fault.Refuse("the model has %d predictors and %d responses, but the sample has %d and %d",
			model.NumPredictors, model.NumResponses, s.P, s.Q)
	}
	m, err := model.Factors()
	fault.Must(err)
	fitted := simulate.Estimate{Support: m.Support, Controls: m.Controls, U: m.U, D: m.D, V: m.V, ControlCoef: m.ControlCoef}
	return SampleErrors((*simulate.Sample)(s).Errors(fitted)), nil
}
