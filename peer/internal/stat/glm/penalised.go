package glm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// Prior is what a Gaussian fit to the working response has learnt of each response: which terms it has, and how
// large its background is.
type Prior struct {
	// Terms returns a response's strong effects or factors, each as its part of the linear predictor on every row.
	Terms func(j int) thin.Block
	// Vectors is the background's basis Q. It is orthonormal under the RowWeights of the working response.
	Vectors    thin.Block
	RowWeights []float64
	// Values holds the kinship's eigenvalues λ, and Ratio returns a response's h, which is 0 for no background.
	Values []float64
	Ratio  func(j int) float64
	// Unexplained returns each row's 1 − H_ii in ridge regression at a ratio, under the RowWeights.
	Unexplained func(ratio float64) []float64
}

// Penalised is a response's maximum of the penalised likelihood.
type Penalised struct {
	// Scales multiplies each term, and Background holds the coordinates b, or is nil.
	Scales, Background []float64
	Converged          bool
	// LeftOut approximates the scaled deviance of leaving out one row at a time, for a fit with no terms.
	LeftOut func() float64
}

// Maximise fits the listed responses by their own likelihoods. With v the response's mean information, each minimises
//
//	Deviance(offset + Fixed γ + Σ_l θ_l Terms_l + Q b) + φ ‖θ‖² + v Σ_i b_i² / (h λ_i).
//
// So a term's prior is as wide as its Gaussian estimate, and the background has the prior that it had there.
// Each step is one of Fisher scoring in γ, θ and two directions of b, as in conjugate gradients. The responses share
// their products with Q. A response stops at a step that promises under tol of its objective, or after mostSteps.
func (s *Solver) Maximise(responses []int, prior Prior, tol float64, mostSteps int) []Penalised {
	n := len(s.RowWeights)
	fits := make([]*ascent, len(responses))
	s.Pool.For(len(fits), func(i int) { fits[i] = s.newAscent(responses[i], prior) })
	open := slices.Clone(fits)
	for step := 0; step < mostSteps && len(open) > 0; step++ {
		wide := slices.DeleteFunc(slices.Clone(open), func(a *ascent) bool { return a.Background == nil })
		scores := thin.New(len(wide), n)
		s.Pool.For(len(wide), func(i int) { wide[i].score(scores[i]) })
		directions := thin.DotsOn(s.Pool, prior.Vectors, scores)
		s.Pool.For(len(wide), func(i int) { wide[i].precondition(directions[i]) })
		for i, image := range thin.MixOn(s.Pool, directions, prior.Vectors, n) {
			wide[i].aim(directions[i], image)
		}
		s.Pool.For(len(open), func(i int) { open[i].step(tol) })
		open = slices.DeleteFunc(open, func(a *ascent) bool { return a.Converged })
	}
	results := make([]Penalised, len(fits))
	for i, a := range fits {
		results[i] = a.Penalised
		results[i].LeftOut = func() float64 { return a.leftOut(prior) }
		results[i].Scales = a.coef[a.fixed:a.narrow]
	}
	return results
}

// ascent is one response on its way to the maximum. Its regression has the fixed columns, then the terms, which end
// at narrow, and then two directions of the background. The background so far is a part of the offset.
type ascent struct {
	regression
	Penalised
	rows          []int
	fixed, narrow int
	coef, means   []float64
	// penalties holds v / (h λ), and directions the coordinates of the last step and of the new direction.
	penalties  []float64
	directions thin.Block
	// information is the mean of that of the rows, in the units of the penalties.
	information float64
	// variance is h / v.
	variance, dispersion float64
}

func (s *Solver) newAscent(j int, prior Prior) *ascent {
	st := &s.states[j]
	terms := thin.PickEach(prior.Terms(j), st.Rows)
	a := &ascent{rows: st.Rows, fixed: len(st.fixed), narrow: len(st.fixed) + len(terms)}
	a.regression = st.regression(s.Pool, st.smoothed(), slices.Concat(st.fixed, terms))
	a.dispersion = st.dispersion
	if ratio := prior.Ratio(j); ratio > 0 {
		a.variance = ratio * floats.Sum(thin.Pick(prior.RowWeights, st.Rows)) / st.information(st.means)
		a.penalties = thin.Inverses(thin.Scaled(a.variance, thin.One(prior.Values))[0])
		a.Background, a.directions = make([]float64, len(prior.Values)), thin.New(2, len(prior.Values))
		a.columns, a.offset = append(a.columns, thin.New(2, len(st.Rows))...), slices.Clone(a.offset)
	}
	a.prior, a.precision = make([]float64, len(a.columns)), make([]float64, len(a.columns))
	floats.AddConst(st.dispersion, a.precision[a.fixed:a.narrow])
	a.coef = make([]float64, len(a.columns))
	copy(a.coef, st.nullCoef)
	a.means = a.regression.means(a.coef)
	return a
}

// score writes each row's weighted score into dst, which is zero at the holes.
func (a *ascent) score(dst []float64) {
	a.information = 0
	for at, i := range a.rows {
		dst[i] = a.weights[at] * a.family.Score(a.y[at], a.means[at])
		a.information += a.weights[at] * a.family.Variance(a.means[at]) / float64(len(dst))
	}
}

// precondition turns the scores' coordinates into the step that would be Newton's if all rows had the same information.
// It makes that orthogonal to the last step under the penalty, which then charges the two apart.
func (a *ascent) precondition(direction []float64) {
	for i, penalty := range a.penalties {
		direction[i] = (direction[i] - penalty*a.Background[i]) / (a.information + penalty)
	}
	if last := a.directions[0]; a.penalised(last, last) > 0 {
		floats.AddScaled(direction, -a.penalised(direction, last)/a.penalised(last, last), last)
	}
}

// penalised is the inner product of two vectors of coordinates under the penalty.
func (a *ascent) penalised(u, v []float64) (product float64) {
	for i, penalty := range a.penalties {
		product += penalty * u[i] * v[i]
	}
	return product
}

// aim takes the new direction, and Q times it.
func (a *ascent) aim(direction, image []float64) {
	a.directions[1], a.columns[a.narrow+1] = direction, thin.Pick(image, a.rows)
	for d, direction := range a.directions {
		c := a.narrow + d
		a.precision[c], a.prior[c] = a.penalised(direction, direction), 0
		if a.precision[c] > 0 {
			a.prior[c] = -a.penalised(direction, a.Background) / a.precision[c]
		}
	}
}

func (a *ascent) step(tol float64) {
	a.coef, a.means, a.Converged = a.descend(a.coef, a.means, tol)
	if a.Background == nil {
		return
	}
	lengths := thin.One(a.coef[a.narrow:])
	a.directions[0] = thin.Mix(lengths, a.directions, len(a.Background))[0]
	a.columns[a.narrow] = thin.Mix(lengths, a.columns[a.narrow:], len(a.rows))[0]
	floats.Add(a.Background, a.directions[0])
	floats.Add(a.offset, a.columns[a.narrow])
	clear(lengths[0])
}

// leftOut takes a row out by one step: its linear predictor falls by its score times c, its variance given the other rows.
// That is ridge regression's at the one weight w̄ that acts as the rows' own weights w do: mean w/(1 + wc) = w̄/(1 + w̄c).
func (a *ascent) leftOut(prior Prior) (total float64) {
	if a.Background == nil {
		return 0
	}
	n := float64(len(prior.RowWeights))
	weights, variances := make([]float64, len(a.rows)), make([]float64, len(a.rows))
	for at, i := range a.rows {
		weights[at] = a.weights[at] * a.family.Variance(a.means[at]) / prior.RowWeights[i]
	}
	common := floats.Sum(weights) / n
	// The estimate only ranks variance ratios that are twofold apart, so a few steps towards w̄ are enough.
	const steps = 4
	for range steps {
		unexplained := prior.Unexplained(a.variance * common)
		var acting float64
		for at, i := range a.rows {
			variances[at] = (1/unexplained[i] - 1) / common
			acting += weights[at] / (1 + weights[at]*variances[at]) / n
		}
		common = acting / thin.Mean(unexplained)
	}
	for at, i := range a.rows {
		fall := variances[at] / prior.RowWeights[i] * a.weights[at] * a.family.Score(a.y[at], a.means[at])
		total += a.weights[at] * a.family.Deviance(a.y[at], a.family.Mean(a.family.Link(a.means[at])-fall))
	}
	return total / a.dispersion
}

// Curved lists the responses that vary and are not Gaussian. A fit to their working response is only a first step.
func (s *Solver) Curved() []int {
	return thin.Where(len(s.states), func(j int) bool {
		return !s.states[j].constant && s.states[j].dispersion > 0 && s.states[j].Family != Gaussian{}
	})
}
