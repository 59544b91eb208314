package single

import (
	"math"

	"peerreg/peer/internal/stat/constants"
)

// Size is the normal prior of one effect on k columns: each of their z-statistics has the variance 1 + g where the effect
// is, and 1 elsewhere. Every search for effects, in one column or several, weighs its evidence by a mixture of these.
type Size struct {
	// Shrinkage is g/(1 + g), the share of a z-statistic that the posterior mean keeps.
	Shrinkage float64
	// logNull is the log Bayes factor where every z-statistic is 0.
	logNull float64
}

// NewSize spreads a total prior variance evenly over k columns.
func NewSize(total float64, k int) Size {
	g := total / float64(k)
	return Size{g / (1 + g), -float64(k) * math.Log1p(g) / 2}
}

// LogBayesFactor is the evidence for the effect, against none, given the sum χ² of the squared z-statistics:
//
//	log BF = χ² g / (2 (1 + g)) − (k/2) log(1 + g).
func (s Size) LogBayesFactor(chiSquare float64) float64 { return s.Shrinkage*chiSquare/2 + s.logNull }

// Sizes holds those of constants.EffectSizes, for one column.
var Sizes = func() (sizes [len(constants.EffectSizes)]Size) {
	for m, g := range constants.EffectSizes {
		sizes[m] = NewSize(g, 1)
	}
	return sizes
}()
