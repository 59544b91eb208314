package single

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// effect is the posterior of one effect, over a working set.
type effect struct {
	// probabilities says where it is, and sums to the probability that it is present. mean is its expected value.
	probabilities, mean []float64
	// Under P, squares holds each predictor's part of the expected ‖X s‖², and variance is the expected ‖X (s − mean)‖².
	// image is XᵀPX mean.
	squares, image []float64
	variance       float64
	// sizes splits the probability that it is present among the prior's sizes.
	sizes bySize
}

// Under each size the Bayes factor is nullDensity × exp(shrinkage z²/2), and the posterior mean keeps the share shrinkage of z.
var shrinkage, nullDensity = func() (shrinkage, nullDensity bySize) {
	for m, g := range sizes {
		shrinkage[m], nullDensity[m] = g/(1+g), 1/math.Sqrt(1+g)
	}
	return shrinkage, nullDensity
}()

// fit overwrites e with the posterior of one effect, given σ² and the scores of what the other effects leave.
// It returns the log odds of its being present. It leaves the image and the variance to complete.
func (e *effect) fit(w *workingSet, scores []float64, noise float64, prior effectPrior) (logOdds float64) {
	// Odds this far below the best, as logarithms, change no digit that is reported.
	const hopeless = 16
	const widest = len(shrinkage) - 1
	// bound is above the log odds, and keeps the exponentials in range.
	bound, top := e.probabilities, 0.0
	for i, score := range scores {
		bound[i] = prior.logOdds[i] + shrinkage[widest]*score*score*w.precision[i]/(2*noise)
		top = max(top, bound[i])
	}
	e.sizes = bySize{}
	for i, score := range scores {
		relative := bound[i] - top
		e.probabilities[i], e.mean[i], e.squares[i] = 0, 0, 0
		if relative < -hopeless || w.precision[i] == 0 {
			continue
		}
		z2 := score * score * w.precision[i] / noise
		// Each 1 + g is a quarter of the next, so one exponential and its fourth powers serve all the sizes.
		likelihood, ratio := math.Exp(relative), math.Exp((shrinkage[widest-1]-shrinkage[widest])*z2/2)
		var total, kept, keptSquared float64
		for m := widest; m >= 0; m-- {
			odds := prior.shares[m] * nullDensity[m] * likelihood
			e.sizes[m] += odds
			total += odds
			kept += odds * shrinkage[m]
			keptSquared += odds * shrinkage[m] * shrinkage[m]
			likelihood *= ratio
			ratio *= ratio
			ratio *= ratio
		}
		e.probabilities[i] = total
		e.mean[i] = kept * score / w.information[i]
		e.squares[i] = noise * (keptSquared*z2 + kept) / (w.precision[i] * w.information[i])
	}
	present := e.sizes.sum()
	for _, values := range [][]float64{e.sizes[:], e.probabilities, e.mean, e.squares} {
		floats.Scale(1/(present+math.Exp(-top)), values)
	}
	return top + math.Log(present)
}

// leastProbability is that below which a predictor has no part in an effect.
const leastProbability = 0.005

// complete drops the mean where the effect is unlikely to be, and all of it if it moves the fit by less than half
// its standard error. So effects stay sparse. It then sets the image and the variance.
func (e *effect) complete(w *workingSet, noise float64) {
	var size float64
	for i, probability := range e.probabilities {
		if probability < leastProbability {
			e.mean[i], e.squares[i] = 0, 0
		} else {
			size += math.Abs(e.mean[i]) * math.Sqrt(w.information[i]/noise)
		}
	}
	if size < 0.5 {
		clear(e.mean)
		clear(e.squares)
	}
	w.times(e.image, e.mean)
	e.variance = max(0, floats.Sum(e.squares)-floats.Dot(e.mean, e.image))
}

// absent returns no effect, on a working set of the given size.
func absent(size int) effect {
	zeros := thin.New(4, size)
	return effect{probabilities: zeros[0], mean: zeros[1], squares: zeros[2], image: zeros[3]}
}
