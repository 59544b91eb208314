package mixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/thin"
)

// Rows says how rows are held out: one at a time, or a group at a time.
type Rows struct {
	// Fixed is an orthonormal basis of the intercept and the controls.
	Fixed thin.Block
	// Groups numbers each row's group from 0, and is nil for independent rows.
	Groups []int
	// DesignEffect is how many of these rows are worth one independent row; at least 1.
	DesignEffect float64
}

// Validator fits a Model and finds its errors on held-out rows, with no refit: a linear smoother H misses
// a row that it did not see by its residual over 1 − H_ii. A group's mean and its rows' departures from
// that mean are each treated so, which is exact where the group's rows of X are equal.
type Validator struct {
	Model
	Rows
	n int
	// sizes holds those of the groups.
	sizes []float64
	// ofRows and ofGroups hold what each vector of the basis adds to the leverage, if it is exact.
	ofRows, ofGroups thin.Block
}

// NewValidator prepares for n rows.
func NewValidator(model Model, rows Rows, n int) Validator {
	v := Validator{Model: model, Rows: rows, n: n}
	if rows.Groups != nil {
		v.sizes = make([]float64, slices.Max(rows.Groups)+1)
		for _, group := range rows.Groups {
			v.sizes[group]++
		}
	}
	if model.Basis.Exact {
		v.ofRows, v.ofGroups = v.leverages(model.Basis.Vectors)
	}
	return v
}

// With returns the validator of the model with the given features.
func (v Validator) With(features thin.Block) Validator {
	v.Model = v.Model.With(features)
	return v
}

// leverages returns what projecting on each of the vectors adds to H_ii, and to 1ᵀH1 over a group's size.
func (v Validator) leverages(vectors thin.Block) (ofRows, ofGroups thin.Block) {
	ofGroups = thin.Squared(v.groupSums(vectors))
	thin.ScaleEntries(thin.Inverses(v.sizes), ofGroups)
	return thin.Squared(vectors), ofGroups
}

func (v Validator) groupSums(vectors thin.Block) thin.Block {
	sums := thin.New(len(vectors), len(v.sizes))
	for k, vector := range vectors {
		for i, group := range v.Groups {
			sums[k][group] += vector[i]
		}
	}
	return sums
}

// Fit is the fit to some responses; each field has one vector per response.
type Fit struct {
	// Background holds the coordinates of g, and Effects the shrunken β.
	Background, Effects thin.Block
	// Errors holds each row's value less its prediction from the other rows.
	Errors thin.Block
}

// Fit fits each response at its own step.
func (v Validator) Fit(responses thin.Block, steps []int) Fit {
	z, count := v.Moments(responses), len(responses)
	all := Fit{make(thin.Block, count), make(thin.Block, count), make(thin.Block, count)}
	ByStep(steps, func(step int, some []int) {
		fit := v.fitAt(thin.Pick(responses, some), z.Pick(some), step)
		for i, c := range some {
			all.Background[c], all.Effects[c], all.Errors[c] = fit.Background[i], fit.Effects[i], fit.Errors[i]
		}
	})
	return all
}

// shrunk returns the garrote's effects at one step, as effects[c][l], and its slopes.
func (v Validator) shrunk(z Moments, step int) (s Solution, effects, slopes thin.Block) {
	s, count := v.Solve(z, step), len(z.Squares)

	// The non-negative garrote (Breiman 1995) shrinks each score by 1 − c/z².
	// Its slope is 1 + c/z², which is what a score that it keeps adds to the degrees of freedom.
	slopes = thin.New(count, len(s.Scores))
	for l, scores := range s.Scores {
		for c, score := range scores {
			scores[c] = 0
			if price := constants.Garrote * v.DesignEffect * s.Squares[c] / s.Freedom; score*score > price {
				scores[c] = score - price/score
				slopes[c][l] = 1 + price/(score*score)
			}
		}
	}
	thin.UnmixTransposed(s.Root, s.Scores)
	return s, thin.Transpose(s.Scores, count), slopes
}

// generalised returns the responses' held-out sums of squares by generalised cross-validation,
// which gives every row the mean leverage and so takes no pass over the rows.
func (v Validator) generalised(z Moments, step int) []float64 {
	s, effects, slopes := v.shrunk(z, step)
	// With r = z − Fβ, the smoother leaves ‖r‖² − Σ s (2 − s) r̃².
	taken := make([]float64, len(s.smoother))
	for i, share := range s.smoother {
		taken[i] = share * (2 - share)
	}
	explained := thin.Dots(thin.Squared(thin.MinusMix(z.Coordinates, effects, v.featureCoordinates)), thin.One(taken))[0]
	products, fitted := thin.Transpose(z.Products, len(effects)), thin.Mix(effects, v.featureGram, len(v.features))
	background := floats.Dot(s.smoother, v.Basis.Multiplicity)
	errors := make([]float64, len(effects))
	for c, effect := range effects {
		squares := z.Squares[c] - 2*floats.Dot(effect, products[c]) + floats.Dot(effect, fitted[c]) - explained[c]
		// The features take their degrees of freedom from what the background leaves.
		left := (v.Freedom - v.DesignEffect*background) * (1 - v.DesignEffect*floats.Sum(slopes[c])/v.Freedom) / float64(v.n)
		errors[c] = max(0, squares) / math.Pow(max(left, leastUnexplained), 2)
	}
	return errors
}

// errors returns the responses' held-out sums of squares at one step.
func (v Validator) errors(responses thin.Block, z Moments, step int) []float64 {
	if !v.Basis.Exact {
		return v.generalised(z, step)
	}
	return thin.EachSumSquares(v.fitAt(responses, z, step).Errors)
}

func (v Validator) fitAt(responses thin.Block, z Moments, step int) Fit {
	s, effects, slopes := v.shrunk(z, step)
	fit := Fit{Effects: effects}

	// g = H (z − Fβ), and the residual is z − Fβ − g.
	fit.Background = thin.MinusMix(z.Coordinates, fit.Effects, v.featureCoordinates)
	thin.ScaleEntries(s.smoother, fit.Background)
	fit.Errors = thin.MixOn(v.Pool, fit.Background, v.Basis.Vectors, v.n)
	thin.AddMix(fit.Errors, fit.Effects, v.features)
	for c, fitted := range fit.Errors {
		floats.SubTo(fitted, responses[c], fitted)
	}
	v.holdOut(fit.Errors, s, slopes)
	return fit
}

// holdOut turns residuals into held-out errors, given the garrote's slope for each response and feature.
func (v Validator) holdOut(residuals thin.Block, s Solution, slopes thin.Block) {
	// What the features add to H is A diag(slopes) Aᵀ, for A = PF Root⁻ᵀ.
	smoothed := thin.ScaledEntries(s.smoother, v.featureCoordinates)
	added := thin.PlusScaled(v.features, -1, thin.MixOn(v.Pool, smoothed, v.Basis.Vectors, v.n))
	thin.Unmix(s.Root, added)
	addedToRows, addedToGroups := v.leverages(added)

	sharedRows, sharedGroups := v.unexplained(s.smoother)
	ofRows, ofGroups := slices.Clone(sharedRows), slices.Clone(sharedGroups)
	for c, residual := range residuals {
		if len(added) > 0 {
			copy(ofRows, sharedRows)
			copy(ofGroups, sharedGroups)
			takeLeverage(ofRows, slopes[c], addedToRows)
			takeLeverage(ofGroups, slopes[c], addedToGroups)
		}
		v.divide(residual, ofRows, ofGroups)
	}
}

// takeLeverage lowers 1 − H_ii by the features' part. The excess of a slope over 1 divides and does not
// subtract. That is the same to first order, and no row passes a leverage of 1.
func takeLeverage(unexplained, slopes []float64, added thin.Block) {
	parts := thin.New(2, len(slopes))
	for l, slope := range slopes {
		parts[0][l], parts[1][l] = min(slope, 1), max(slope-1, 0)
	}
	taken := thin.Mix(parts, added, len(unexplained))
	for i, share := range unexplained {
		if share > 0 {
			unexplained[i] = (share - taken[0][i]) / (1 + taken[1][i]/share)
		}
	}
}

// unexplained returns 1 − H_ii for the background and the fixed columns, and the same for the groups' means.
func (v Validator) unexplained(smoother []float64) (ofRows, ofGroups []float64) {
	rows, groups := thin.One(thin.Constant(v.n, 1)), thin.One(thin.Constant(len(v.sizes), 1))
	fixedRows, fixedGroups := v.leverages(v.Fixed)
	whole := thin.One(thin.Constant(len(v.Fixed), 1))
	thin.SubMix(rows, whole, fixedRows)
	thin.SubMix(groups, whole, fixedGroups)
	if v.Basis.Exact {
		thin.SubMix(rows, thin.One(smoother), v.ofRows)
		thin.SubMix(groups, thin.One(smoother), v.ofGroups)
		return rows[0], groups[0]
	}
	// Generalised cross-validation gives every row the mean leverage.
	mean := floats.Dot(smoother, v.Basis.Multiplicity) / float64(v.n)
	floats.AddConst(-mean, rows[0])
	floats.AddConst(-mean*v.DesignEffect, groups[0])
	return rows[0], groups[0]
}

// leastUnexplained is the floor of 1 − H_ii: a row that the controls fit exactly has neither a residual nor anything to divide it by.
const leastUnexplained = 1e-9

func (v Validator) divide(residual, ofRows, ofGroups []float64) {
	if v.Groups == nil {
		for i, share := range ofRows {
			if share < leastUnexplained {
				share = leastUnexplained
			}
			residual[i] /= share
		}
		return
	}
	sums := v.groupSums(thin.Block{residual, ofRows})
	for i, group := range v.Groups {
		size := v.sizes[group]
		mean := sums[0][group] / size
		within := (sums[1][group] - ofGroups[group]) / max(1, size-1)
		residual[i] = mean/max(leastUnexplained, ofGroups[group]) + (residual[i]-mean)/max(leastUnexplained, within)
	}
}
