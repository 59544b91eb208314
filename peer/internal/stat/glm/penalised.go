package glm

import (
	"math"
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
		wide := slices.DeleteFunc(slices.Clone(open), func(a *ascent) bool { return a.sd == nil })
		scores := make(thin.Block, len(wide))
		s.Pool.For(len(wide), func(i int) { scores[i] = thin.Scatter(thin.One(wide[i].scores(wide[i].means)), wide[i].Rows, n)[0] })
		directions := thin.DotsOn(s.Pool, prior.Vectors, scores)
		s.Pool.For(len(wide), func(i int) { wide[i].aim(directions[i], n) })
		for i, image := range thin.MixOn(s.Pool, directions, prior.Vectors, n) {
			wide[i].columns[wide[i].narrow+1] = thin.Pick(image, wide[i].Rows)
		}
		s.Pool.For(len(open), func(i int) { open[i].step(tol) })
		open = slices.DeleteFunc(open, func(a *ascent) bool { return a.converged })
	}
	results := make([]Penalised, len(fits))
	for i, a := range fits {
		st := &s.states[responses[i]]
		floats.Mul(a.background, a.sd)
		results[i] = Penalised{a.coef[len(st.fixed):a.narrow], a.background, a.converged, func() float64 { return a.leftOut(prior) / st.Dispersion }}
	}
	return results
}

// ascent is one response on its way to the maximum. Its regression has the fixed columns, then the terms, which end
// at narrow, and then two directions of the background. The background so far is a part of the offset.
type ascent struct {
	*regression
	narrow int
	// variance is h / v, and sd holds the prior's √(λ h / v) for each coordinate. It is nil with no background.
	variance float64
	sd       []float64
	// background holds the coordinates b over their sd, so that their penalty is their squared length.
	// directions holds, in the same units and orthonormal, that of the last step and the new one.
	background []float64
	directions thin.Block
}

func (s *Solver) newAscent(j int, prior Prior) *ascent {
	st, terms := &s.states[j], prior.Terms(j)
	a := &ascent{narrow: len(st.fixed) + len(terms)}
	if ratio := prior.Ratio(j); ratio > 0 {
		a.variance = ratio * floats.Sum(thin.Pick(prior.RowWeights, st.Rows)) / floats.Sum(st.information(st.Means))
		a.sd = make([]float64, len(prior.Values))
		for i, value := range prior.Values {
			a.sd[i] = math.Sqrt(a.variance * value)
		}
		a.background, a.directions = make([]float64, len(a.sd)), thin.New(2, len(a.sd))
		terms = slices.Concat(terms, thin.New(2, len(s.RowWeights)))
	}
	a.regression = st.withTerms(terms, st.nullCoef)
	a.Offset = slices.Clone(a.Offset)
	floats.AddConst(st.Dispersion, a.precision[len(st.fixed):a.narrow])
	floats.AddConst(1, a.precision[a.narrow:])
	return a
}

// aim turns Qᵀ scores into the coordinates of the new direction: that of the step which would be Newton's if all n rows
// had the same information. It makes that orthogonal to the last step, so that the penalty charges the two apart.
func (a *ascent) aim(coordinates []float64, n int) {
	information := floats.Sum(a.information(a.means)) / float64(n)
	for i, sd := range a.sd {
		a.directions[1][i] = (sd*coordinates[i] - a.background[i]) / (1 + information*sd*sd)
	}
	thin.Orthonormalize(a.directions)
	floats.MulTo(coordinates, a.sd, a.directions[1])
	floats.ScaleTo(a.prior[a.narrow:], -1, thin.Dots(a.directions, thin.One(a.background))[0])
}

// step descends, moves what the two directions have taken into the background, and keeps the direction of that move.
func (a *ascent) step(tol float64) {
	a.descend(tol)
	if a.sd == nil {
		return
	}
	lengths, images := thin.One(a.coef[a.narrow:]), a.columns[a.narrow:]
	thin.AddMix(thin.One(a.background), lengths, a.directions)
	thin.AddMix(thin.One(a.Offset), lengths, images)
	thin.Normalise(lengths)
	a.directions[0], images[0] = thin.Mix(lengths, a.directions, len(a.sd))[0], thin.Mix(lengths, images, len(a.Rows))[0]
	thin.Clear(lengths)
}

// leftOut takes a row out by one step: its linear predictor falls by its score times c, its variance given the other rows.
// That is ridge regression's at the one weight w̄ that acts as the rows' own weights w do: mean w/(1 + wc) = w̄/(1 + w̄c).
func (a *ascent) leftOut(prior Prior) float64 {
	if a.sd == nil {
		return 0
	}
	n, rowWeights := float64(len(prior.RowWeights)), thin.Pick(prior.RowWeights, a.Rows)
	weights, variances := a.information(a.means), make([]float64, len(a.Rows))
	floats.Div(weights, rowWeights)
	common := floats.Sum(weights) / n
	// The estimate only ranks variance ratios that are twofold apart, so a few steps towards w̄ are enough.
	const steps = 4
	for range steps {
		unexplained := prior.Unexplained(a.variance * common)
		var acting float64
		for at, i := range a.Rows {
			variances[at] = (1/unexplained[i] - 1) / common
			acting += weights[at] / (1 + weights[at]*variances[at]) / n
		}
		common = acting / thin.Mean(unexplained)
	}
	means := make([]float64, len(a.Rows))
	for at, score := range a.scores(a.means) {
		means[at] = a.Family.Mean(a.Family.Link(a.means[at]) - score*variances[at]/rowWeights[at])
	}
	return a.Deviance(means)
}

// Curved lists the responses that vary and are not Gaussian. A fit to their working response is only a first step.
func (s *Solver) Curved() []int {
	return thin.Where(len(s.states), func(j int) bool {
		return !s.states[j].constant && s.states[j].Dispersion > 0 && s.states[j].Family != Gaussian{}
	})
}
