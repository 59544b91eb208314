package lmm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// Profile returns the restricted log likelihood of the first column, beside the leads, at each of the
// kinship's steps up to the last of the Products. It is −∞ at those that they have left out.
func (p *Products) Profile(leads []int) []float64 {
	profile := thin.Constant(slices.Max(p.Steps)+1, math.Inf(-1))
	for step, diagonal := range p.Diagonal {
		swept := p.Sweep(step, leads)
		profile[p.Steps[step]] = swept.LogLikelihood(swept.Left(diagonal[0], swept.Of(0)))
	}
	return profile
}

// Likeliest returns the h at which a profile over the grid peaks, by a parabola in log h.
func (k *Kinship) Likeliest(profile []float64) float64 {
	// Where the leads span the kinship the profile is flat but for rounding, and the least h is taken.
	const flat = 1e-6
	best := floats.MaxIdx(profile)
	if profile[best]-profile[0] < flat {
		return 0
	}
	if best == len(profile)-1 || math.IsInf(profile[best-1], -1) {
		return k.Ratios[best]
	}
	position := func(h float64) float64 { return math.Log(h + k.Ratios[1]) }
	at := position(k.Ratios[best])
	before, after := position(k.Ratios[best-1])-at, position(k.Ratios[best+1])-at
	rise, fall := profile[best]-profile[best-1], profile[best]-profile[best+1]
	shift := (rise*after*after - fall*before*before) / (2 * (rise*after - fall*before))
	return max(0, math.Exp(at+shift)-k.Ratios[1])
}

// Regression is the generalised least-squares fit of a column to some leads, at the ratios of restricted maximum likelihood.
type Regression struct {
	// Effects holds the leads' coefficients, and SD their standard errors, on DF degrees of freedom. Both are 0 for a lead
	// that the observed rows cannot tell from the others.
	Effects, SD, DF []float64
	// Ratio is h, and Variance is σ².
	Ratio, Variance float64
	// Heritability is the share of the variance beside F that the leads and the background account for.
	// Explained holds each lead's own share.
	Heritability float64
	Explained    []float64
}

// MostInflation is the usual limit on a predictor's variance inflation beside the other leads. Predictors that are
// nearer to collinear would get huge effects of opposite signs.
const MostInflation = 10

// Regress fits the first of the columns to the others, on the rows that are not holes. It leaves out a lead that the earlier ones nearly span.
func (m *Model) Regress(columns Columns, holes []int) Regression {
	observed, own, holes := m.Observe(columns, holes)
	products := observed.Peak(own, holes, func(p *Products) []float64 { return p.Profile(p.distinct()) })
	leads, count := products.distinct(), len(columns.Raw)-1
	r := Regression{Ratio: m.Likeliest(products.Profile(leads))}
	r.Effects, r.SD, r.DF, r.Explained = make([]float64, count), make([]float64, count), make([]float64, count), make([]float64, count)
	fitted := products
	if r.Ratio > 0 {
		fitted = observed.At(r.Ratio, own, holes)
	}
	swept, variances := fitted.Sweep(0, leads), make([]float64, len(leads))
	r.Variance = swept.Left(fitted.Diagonal[0][0], swept.Of(0)) / max(1, swept.DF)
	thin.InverseDiagonal(variances, swept.Root)
	for l, effect := range swept.Coefficients(0) {
		at := leads[l] - 1
		r.Effects[at], r.SD[at] = effect, math.Sqrt(r.Variance*variances[l])
		r.DF[at] = m.degreesOfFreedom(columns.values[leads[l]], swept.DF)
	}
	m.setShares(&r, columns.Pick(thin.Range(1 + count)[1:]))
	return r
}

// distinct lists the columns after the first that are within MostInflation of the earlier ones, at the first ratio.
func (p *Products) distinct() (leads []int) {
	all := thin.Range(len(p.rows))[1:]
	left := thin.PickEach(p.Rows(0, all), all)
	for l, lead := range all {
		if whole := p.Diagonal[0][lead]; whole > 0 && left[l][l] > whole/MostInflation {
			leads = append(leads, lead)
			for later := l + 1; later < len(all); later++ {
				floats.AddScaled(left[later], -left[l][later]/left[l][l], left[l])
			}
		}
	}
	return leads
}

// degreesOfFreedom is Satterthwaite's, for the effect of a transformed predictor. One that varies
// only between groups has as many samples as there are groups.
func (m *Model) degreesOfFreedom(x []float64, total float64) float64 {
	if m.GroupRatio == 0 || thin.SumSquares(x) == 0 {
		return max(1, total)
	}
	sums := thin.Squared(thin.One(m.groupSums(x)))[0]
	between := floats.Dot(sums, thin.Inverses(m.sizes)) / thin.SumSquares(x)
	ofGroups := max(1, float64(len(m.sizes))-2)
	return max(1, min(total, 1/(between*between/ofGroups+(1-between)*(1-between)/max(1, total-ofGroups))))
}

// setShares splits the column's variance, given its leads.
func (m *Model) setShares(r *Regression, leads Columns) {
	strong := thin.TotalSquares(thin.Mix(thin.One(r.Effects), leads.Raw, len(m.scale))) / m.DF
	for l, size := range leads.sizes {
		r.Explained[l] = r.Effects[l] * r.Effects[l] * size.raw / m.DF
		// The square of an estimate is too large by its variance.
		strong -= r.SD[l] * r.SD[l] * size.raw / m.DF
	}
	strong = max(0, strong)
	leading := r.Variance * r.Ratio * floats.Sum(m.Values) / m.DF
	remaining := r.Variance * min(1, r.Ratio*m.Remainder)
	total := strong + leading + r.Variance*(1+m.GroupRatio)
	if total > 0 {
		r.Heritability = (strong + leading + remaining) / total
		for l, variance := range r.Explained {
			r.Explained[l] = min(1, variance/total)
		}
	}
}

// Auxiliary corrects a Regression for holes that depend on other responses, which the columns after the leads stand for. They are
// complete, so the likelihood factors into the column given them, on its rows, and them given the leads, on all rows (Anderson 1957):
//
//	β = β_given + δγ,   with γ the coefficients of the auxiliary columns, and δ theirs on the leads.
func (m *Model) Auxiliary(r *Regression, columns Columns, holes []int) {
	leads := thin.Where(1+len(r.SD), func(j int) bool { return j > 0 && r.SD[j-1] > 0 })
	auxiliary := thin.Range(len(columns.Raw))[1+len(r.SD):]
	all := slices.Concat(leads, auxiliary)
	observed, whole := m.At(r.Ratio, columns, holes), m.At(r.Ratio, columns, nil)
	given, marginal := observed.Sweep(0, all), whole.Sweep(0, leads)
	coefficients := given.Coefficients(0)
	slopes := coefficients[len(leads):]
	own := given.Left(observed.Diagonal[0][0], given.Of(0)) / max(1, given.DF)

	// The variance of the auxiliary columns' combination, beside the leads.
	gram := thin.PickEach(whole.Rows(0, auxiliary), auxiliary)
	taken := thin.Dots(thin.PickEach(marginal.Taken, auxiliary), thin.One(slopes))[0]
	common := marginal.Left(floats.Dot(thin.Dots(gram, thin.One(slopes))[0], slopes), taken) / max(1, marginal.DF)
	variances := make([]float64, len(leads))
	thin.InverseDiagonal(variances, marginal.Root)

	contrasts := thin.Identity(len(all))[:len(leads)]
	for a, column := range auxiliary {
		for l, slope := range marginal.Coefficients(column) {
			contrasts[l][len(leads)+a] = slope
		}
	}
	for l, contrast := range contrasts {
		solved, at := slices.Clone(contrast), leads[l]-1
		thin.Solve(given.Root, solved)
		r.Effects[at] = floats.Dot(contrast, coefficients)
		r.SD[at] = math.Sqrt(own*floats.Dot(contrast, solved) + common*variances[l])
		r.DF[at] = max(1, min(r.DF[at], given.DF))
	}
}

// LeastSquares is Regress on raw columns, with neither a kinship nor groups.
func (r *Rows) LeastSquares(raw thin.Block, holes []int) Regression {
	plain := *r
	plain.Kinship = NoKinship()
	m := plain.Model(0)
	return m.Regress(m.Columns(raw), holes)
}
