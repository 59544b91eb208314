package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Spread is how a count's dispersion changes with its mean μ: it is multiplied by Level + Slope μ.
// So the variance runs from quasi-Poisson's, at a slope of 0, through the negative binomial's to the gamma's.
type Spread struct{ Level, Slope float64 }

// EvenSpread leaves the dispersion as it is.
var EvenSpread = Spread{Level: 1}

// At is the multiplier at a mean.
func (s Spread) At(mean float64) float64 { return s.Level + s.Slope*mean }

// FitSpread returns the likeliest dispersion and Spread of the counts y about their means. The Spread is 1 at the mean
// of an average event. Errors of counts have long tails, so none counts for more than largestResidual standard deviations.
func FitSpread(y, means, weights []float64) (dispersion float64, best Spread) {
	const steps, passes, most = 20, 3, largestResidual * largestResidual
	start := ratioOfSquares(Poisson{}, y, means, weights)
	if !(start > 0) {
		return start, EvenSpread
	}
	weighted := floats.MulTo(make([]float64, len(means)), weights, means)
	typical, total := floats.Dot(weighted, means)/floats.Sum(weighted), floats.Sum(weights)
	squares, least := make([]float64, len(means)), math.Inf(1)
	dispersion, best = start, EvenSpread
	for step := range steps {
		share := float64(step) / steps
		spread, scale, deviance := Spread{1 - share, share / typical}, start, 0.0
		for i, mean := range means {
			squares[i] = (y[i] - mean) * (y[i] - mean) / (mean * spread.At(mean))
			deviance += weights[i] * math.Log(spread.At(mean)) / total
		}
		for range passes {
			var sum float64
			for i, square := range squares {
				sum += weights[i] * min(square, most*scale)
			}
			scale = sum / total
		}
		if deviance += math.Log(scale); deviance < least {
			dispersion, best, least = scale, spread, deviance
		}
	}
	return dispersion, best
}
