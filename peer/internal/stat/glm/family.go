package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// This file holds the distributions that a response may have. Each is a quasi-likelihood: a link, a
// variance up to a dispersion, and a deviance.

// Family is the distribution of a response y with the mean μ.
type Family interface {
	// Mean is the inverse of Link. It stays strictly inside Range.
	Mean(link float64) float64
	Link(mean float64) float64
	// Range bounds y.
	Range() (least, most float64)
	// Variance is that of y, over the dispersion. The links are canonical, so it is also dμ/dη.
	Variance(mean float64) float64
	// Deviance is 0 at y = μ, and Score is −½ its derivative in η.
	Deviance(y, mean float64) float64
	Score(y, mean float64) float64
	// Dispersed estimates the dispersion from the values, their means and their weights,
	// and returns it with the family that has it.
	Dispersed(y, means, weights []float64) (Family, float64)
}

// FamilyNames lists the families, the default first.
var FamilyNames = []string{"gaussian", "binomial", "poisson", "student"}

// FamilyNamed returns the family of one of the FamilyNames, at the given dispersion.
func FamilyNamed(name string, dispersion float64) Family {
	switch name {
	case "binomial":
		return Binomial{}
	case "poisson":
		return Poisson{}
	case "student":
		return Student{SquaredScale: dispersion}
	}
	return Gaussian{}
}

// Linear reports whether the link is the identity, as it is just where y has no bounds.
func Linear(f Family) bool {
	least, _ := f.Range()
	return math.IsInf(least, -1)
}

// Exponential reports whether the mean grows exponentially with the linear predictor, as it does where y has one bound.
func Exponential(f Family) bool {
	_, most := f.Range()
	return math.IsInf(most, 1) && !Linear(f)
}

// largestResidual bounds a Pearson residual, in standard deviations. A normal error hardly ever passes it,
// while one event that was thought impossible would otherwise decide the fill of its whole row.
const largestResidual = 5

// Pearson is the score over the root of the variance, cut to a few standard deviations at the given dispersion.
func Pearson(f Family, y, mean, dispersion float64) float64 {
	limit := largestResidual * math.Sqrt(dispersion)
	return max(-limit, min(limit, f.Score(y, mean)/math.Sqrt(f.Variance(mean))))
}

// Shifted moves a mean by a Pearson residual, and ever less as it nears the end of the range.
func Shifted(f Family, mean, pearson float64) float64 {
	least, most := f.Range()
	step, room := pearson*math.Sqrt(f.Variance(mean)), most-mean
	if step < 0 {
		room = mean - least
	}
	if math.IsInf(room, 1) {
		return mean + step
	}
	return f.Mean(f.Link(mean + room*math.Tanh(step/room)))
}

// ratioOfSquares is Σ w (y − μ)² / Σ w V(μ). Unlike the mean of the ratios, it is not at the mercy of one small μ.
func ratioOfSquares(f Family, y, means, weights []float64) float64 {
	var squares, expected float64
	for i, mean := range means {
		squares += weights[i] * (y[i] - mean) * (y[i] - mean)
		expected += weights[i] * f.Variance(mean)
	}
	return squares / expected
}

// xLogRatio is x log(x/y), and 0 at x = 0.
func xLogRatio(x, y float64) float64 {
	if x == 0 {
		return 0
	}
	return x * math.Log(x/y)
}

// identity is what the families of unbounded responses share.
type identity struct{}

func (identity) Mean(link float64) float64    { return link }
func (identity) Link(mean float64) float64    { return mean }
func (identity) Range() (least, most float64) { return math.Inf(-1), math.Inf(1) }
func (identity) Variance(float64) float64     { return 1 }

// Gaussian is least squares.
type Gaussian struct{ identity }

// Deviance implements Family.
func (Gaussian) Deviance(y, mean float64) float64 { return (y - mean) * (y - mean) }

// Score implements Family.
func (Gaussian) Score(y, mean float64) float64 { return y - mean }

// Dispersed implements Family.
func (g Gaussian) Dispersed(y, means, weights []float64) (Family, float64) {
	return g, ratioOfSquares(g, y, means, weights)
}

// Binomial is for zeros and ones, or shares of trials, under the logit link.
type Binomial struct{}

// Mean implements Family. Beyond a logit of 36 a probability would round to 1.
func (Binomial) Mean(link float64) float64 { return 1 / (1 + math.Exp(-max(-36, min(36, link)))) }

// Link implements Family.
func (Binomial) Link(mean float64) float64 { return math.Log(mean / (1 - mean)) }

// Range implements Family.
func (Binomial) Range() (least, most float64) { return 0, 1 }

// Variance implements Family.
func (Binomial) Variance(mean float64) float64 { return mean * (1 - mean) }

// Deviance implements Family.
func (Binomial) Deviance(y, mean float64) float64 {
	return 2 * (xLogRatio(y, mean) + xLogRatio(1-y, 1-mean))
}

// Score implements Family.
func (Binomial) Score(y, mean float64) float64 { return y - mean }

// Dispersed implements Family. Zeros and ones have the dispersion 1, and nothing between them has more.
func (b Binomial) Dispersed(y, means, weights []float64) (Family, float64) {
	if !slices.ContainsFunc(y, func(share float64) bool { return share > 0 && share < 1 }) {
		return b, 1
	}
	return b, min(1, ratioOfSquares(b, y, means, weights))
}

// Poisson is for counts and rates, under the log link.
type Poisson struct{}

// Mean implements Family. Its bounds lie beyond any Y that is accepted, and keep the squares finite.
func (Poisson) Mean(link float64) float64 { return math.Exp(max(-300, min(300, link))) }

// Link implements Family.
func (Poisson) Link(mean float64) float64 { return math.Log(mean) }

// Range implements Family.
func (Poisson) Range() (least, most float64) { return 0, math.Inf(1) }

// Variance implements Family.
func (Poisson) Variance(mean float64) float64 { return mean }

// Deviance implements Family.
func (Poisson) Deviance(y, mean float64) float64 { return 2 * (xLogRatio(y, mean) - y + mean) }

// Score implements Family.
func (Poisson) Score(y, mean float64) float64 { return y - mean }

// Dispersed implements Family.
func (p Poisson) Dispersed(y, means, weights []float64) (Family, float64) {
	return p, ratioOfSquares(p, y, means, weights)
}

// studentDF is the degrees of freedom of the family "student". On normal errors it costs about a tenth
// more variance than least squares, and an error of ten standard deviations counts for less than one of one.
const studentDF = 4

// Student has errors from Student's t. Its score is scaled to have the expected slope 1, as least squares has.
type Student struct {
	identity
	// SquaredScale is the dispersion. At 0, as for a constant response, the family is Gaussian.
	SquaredScale float64
}

// Deviance implements Family.
func (s Student) Deviance(y, mean float64) float64 {
	squared := (y - mean) * (y - mean)
	if s.SquaredScale == 0 {
		return squared
	}
	return (studentDF + 3) * s.SquaredScale * math.Log1p(squared/(studentDF*s.SquaredScale))
}

// Score implements Family.
func (s Student) Score(y, mean float64) float64 {
	residual := y - mean
	if s.SquaredScale == 0 {
		return residual
	}
	return residual * (studentDF + 3) / (studentDF + residual*residual/s.SquaredScale)
}

// Dispersed implements Family, by the median of the absolute errors that are not zero.
func (s Student) Dispersed(y, means, weights []float64) (Family, float64) {
	const normalQuartile = 0.6744897501960817
	var sizes, shares []float64
	for i, mean := range means {
		if y[i] != mean {
			sizes, shares = append(sizes, math.Abs(y[i]-mean)), append(shares, weights[i])
		}
	}
	s.SquaredScale = math.Pow(median(sizes, shares)/normalQuartile, 2)
	return s, s.SquaredScale
}

// median is the least value with half of the weight at or below it, and 0 if there are none.
func median(values, weights []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	values, weights = slices.Clone(values), slices.Clone(weights)
	stat.SortWeighted(values, weights)
	return stat.Quantile(0.5, stat.Empirical, values, weights)
}
