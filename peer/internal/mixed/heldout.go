package mixed

import (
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

func (v Validator) fitAt(responses thin.Block, z Moments, step int) Fit {
	s, count := v.Solve(z, step), len(responses)

	// The non-negative garrote (Breiman 1995) shrinks each score by 1 − c/z².
	kept := thin.New(count, len(s.Scores))
	for l, scores := range s.Scores {
		for c, score := range scores {
			kept[c][l] = max(0, 1-constants.Garrote*v.DesignEffect*s.Squares[c]/s.Freedom/(score*score))
			scores[c] *= kept[c][l]
		}
	}
	thin.UnmixTransposed(s.Root, s.Scores)
	fit := Fit{Effects: thin.Transpose(s.Scores, count)}

	// g = H (z − Fβ), and the residual is z − Fβ − g.
	fit.Background = thin.MinusMix(z.Coordinates, fit.Effects, v.featureCoordinates)
	thin.ScaleEntries(s.smoother, fit.Background)
	fit.Errors = thin.MixOn(v.Pool, fit.Background, v.Basis.Vectors, v.n)
	thin.AddMix(fit.Errors, fit.Effects, v.features)
	for c, fitted := range fit.Errors {
		floats.SubTo(fitted, responses[c], fitted)
	}
	v.holdOut(fit.Errors, s, kept)
	return fit
}

// holdOut turns residuals into held-out errors, given the share of each feature's score that each response kept.
func (v Validator) holdOut(residuals thin.Block, s Solution, kept thin.Block) {
	// What the features add to H is A diag(kept) Aᵀ, for A = PF Root⁻ᵀ.
	smoothed := thin.ScaledEntries(s.smoother, v.featureCoordinates)
	added := thin.MinusMix(v.features, smoothed, v.Basis.Vectors)
	thin.Unmix(s.Root, added)
	addedToRows, addedToGroups := v.leverages(added)

	sharedRows, sharedGroups := v.unexplained(s.smoother)
	ofRows, ofGroups := slices.Clone(sharedRows), slices.Clone(sharedGroups)
	for c, residual := range residuals {
		if len(added) > 0 {
			copy(ofRows, sharedRows)
			copy(ofGroups, sharedGroups)
			thin.SubMix(thin.One(ofRows), kept[c:c+1], addedToRows)
			thin.SubMix(thin.One(ofGroups), kept[c:c+1], addedToGroups)
		}
		v.divide(residual, ofRows, ofGroups)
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

func (v Validator) divide(residual, ofRows, ofGroups []float64) {
	// A row that the controls fit exactly has neither a residual nor anything to divide it by.
	const least = 1e-9
	if v.Groups == nil {
		for i, share := range ofRows {
			if share < least {
				share = least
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
		residual[i] = mean/max(least, ofGroups[group]) + (residual[i]-mean)/max(least, within)
	}
}
