package simulate

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
)

// Estimate is a fit Ĉ = Σ D[k] U[k] V[k]ᵀ plus the rows of the controls. Its fields are those of peer.Model.
type Estimate struct {
	Support, Controls []int
	U, V, ControlCoef [][]float64
	D                 []float64
}

// Errors is peer.SampleErrors, which documents it.
type Errors struct{ Coef, Prediction, FPR, FNR float64 }

// Errors measures a fit of the sample's shape against its truth, without forming C.
func (s *Sample) Errors(model Estimate) (measured Errors) {
	terms := float64(len(s.D) + len(model.D) + len(model.Controls))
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
	return measured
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

func (s *Sample) selectionRates(model Estimate) (fpr, fnr float64) {
	var actual, found, spurious int
	for k, truth := range s.U {
		actual += floats.Count(func(weight float64) bool { return weight != 0 }, truth)
		if k >= len(model.D) {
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
