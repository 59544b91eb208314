package peer

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/simulate"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
)

// Simulation describes a data set Y = X U diag(D) Vᵀ + E. "go doc ./peer/internal/data/simulate Spec" lists its fields.
type Simulation = simulate.Spec

// Sample is a simulated data set with its truth, C = Σ D[k] U[k] V[k]ᵀ. X (N × P) and Y (N × Q) are row-major, and
// Y holds NaN where it is missing. U[k] holds the P weights of factor k, and V[k] its Q loadings.
type Sample simulate.Sample

// ParseSimulation reads a JSON object under the rules of ParseOptions.
func ParseSimulation(text []byte) (Simulation, error) { return parse[Simulation](text) }

// Simulate draws a data set. The same Simulation gives the same Sample, which shares no memory
// with it. Unless XSigma is given, time and memory are proportional to the size of X and Y.
//
// It fails with an ErrValue for a design that cannot be, and with an ErrMemory for one that is too large.
func Simulate(ctx context.Context, s Simulation) (_ *Sample, err error) {
	defer fault.Recover(&err)
	return new(Sample(simulate.Draw(ctx, s))), nil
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
	all, err := model.Factors()
	fault.Must(err)
	// Ĉ − C = Σ left[t] right[t]ᵀ.
	weights := thin.Scatter(all.U, model.Support, s.P)
	controls := thin.Scatter(thin.Identity(len(model.Controls)), model.Controls, s.P)
	left := slices.Concat(thin.ScaledEach(all.D, weights), controls, thin.ScaledEach(s.D, s.U))
	right := slices.Concat(all.V, model.ControlCoef, thin.Scaled(-1, s.V))
	measured := SampleErrors{
		Coef:       1000 * meanSquareOfTerms(left, right),
		Prediction: meanSquareOfTerms(thin.Dots(thin.Split(s.X, s.N, s.P), left), right),
	}
	measured.FPR, measured.FNR = selectionRates(s.U, weights)
	return measured, nil
}

// meanSquareOfTerms is the mean squared entry of Σ left[t] right[t]ᵀ.
func meanSquareOfTerms(left, right thin.Block) float64 {
	sum := floats.Dot(slices.Concat(thin.Dots(left, left)...), slices.Concat(thin.Dots(right, right)...))
	return max(sum, 0) / float64(thin.Len(left)) / float64(thin.Len(right))
}

func selectionRates(truth, fitted thin.Block) (fpr, fnr float64) {
	var zeros, spurious, nonzeros, missed float64
	for k, weights := range truth {
		for j, weight := range weights {
			selected := 0.0
			if k < len(fitted) && fitted[k][j] != 0 {
				selected = 1
			}
			if weight == 0 {
				zeros, spurious = zeros+1, spurious+selected
			} else {
				nonzeros, missed = nonzeros+1, missed+1-selected
			}
		}
	}
	return 100 * spurious / max(zeros, 1), 100 * missed / max(nonzeros, 1)
}
