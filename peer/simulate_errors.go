package peer

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/memory"
)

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
func (s *Sample) Errors(model *Model) (measured SampleErrors, err error) {
	defer fault.Recover(&err)
	demand(s != nil && model != nil, "the sample and the model must not be nil")
	demand(!model.Unsupervised, "an unsupervised model has no coefficients to compare with the sample's")
	demand(model.NumPredictors == s.P && model.NumResponses == s.Q,
		"the model has %d predictors and %d responses, but the sample has %d and %d",
		model.NumPredictors, model.NumResponses, s.P, s.Q)
	model, err = model.Factors()
	fault.Must(err)
	terms := float64(len(s.D) + model.Rank() + len(model.Controls))
	fault.Must(memory.Check(8*terms*float64(s.P+s.N), "measuring the errors"))

	// Ĉ − C = Σ left[t] right[t]ᵀ.
	var left [][]float64
	right := slices.Concat(model.V, model.ControlCoef, s.V)
	for k, weights := range model.U {
		term := make([]float64, s.P)
		for i, j := range model.Support {
			term[j] = model.D[k] * weights[i]
		}
		left = append(left, term)
	}
	for _, j := range model.Controls {
		term := make([]float64, s.P)
		term[j] = 1
		left = append(left, term)
	}
	for k, weights := range s.U {
		left = append(left, floats.ScaleTo(make([]float64, s.P), -s.D[k], weights))
	}
	measured.Coef = 1000 * meanSquareOfTerms(left, right)
	measured.Prediction = meanSquareOfTerms(s.timesX(left), right)
	measured.FPR, measured.FNR = s.selectionRates(model)
	return measured, nil
}

func (s *Sample) timesX(vectors [][]float64) [][]float64 {
	products := make([][]float64, len(vectors))
	for t, vector := range vectors {
		products[t] = make([]float64, s.N)
		for i := range s.N {
			products[t][i] = floats.Dot(s.X[i*s.P:][:s.P], vector)
		}
	}
	return products
}

// meanSquareOfTerms is the mean squared entry of Σ left[t] right[t]ᵀ.
func meanSquareOfTerms(left, right [][]float64) float64 {
	var sum float64
	for a := range left {
		for b := range left {
			sum += floats.Dot(left[a], left[b]) * floats.Dot(right[a], right[b])
		}
	}
	return max(sum, 0) / float64(len(left[0])) / float64(len(right[0]))
}

func (s *Sample) selectionRates(model *Model) (fpr, fnr float64) {
	var actual, found, spurious int
	for k, truth := range s.U {
		actual += floats.Count(func(weight float64) bool { return weight != 0 }, truth)
		if k >= model.Rank() {
			continue
		}
		for i, j := range model.Support {
			switch {
			case model.U[k][i] == 0:
			case truth[j] == 0:
				spurious++
			default:
				found++
			}
		}
	}
	percent := func(part, whole int) float64 { return 100 * float64(part) / float64(max(whole, 1)) }
	return percent(spurious, len(s.U)*s.P-actual), percent(actual-found, actual)
}
