package mixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// Rows says how the rows depend on each other.
type Rows struct {
	// Fixed is an orthonormal basis of the intercept and the controls.
	Fixed thin.Block
	// Groups numbers each row's group from 0, and is nil for independent rows.
	Groups []int
	// DesignEffect is how many of these rows are worth one to the average predictor, where the errors of a group are equal; at least 1.
	DesignEffect float64
}

// Ridge fits the background alone, which is ridge regression: ĝ = H z, with the smoother H = hK (I + hK)⁻¹.
//
// It finds the errors on left-out rows with no refit, as each residual over 1 − H_ii. A group's mean and its rows'
// deviations from that mean are each treated so, which is exact where the group's rows of X are equal.
// In a Krylov basis every row gets the mean leverage, as in generalised cross-validation.
type Ridge struct {
	Model
	Rows
	n int
	// sizes holds those of the groups.
	sizes []float64
	// ofRows[step] holds 1 − H_ii, and ofGroups[step] the same for the groups' means.
	ofRows, ofGroups thin.Block
}

// NewRidge prepares for n rows.
func NewRidge(model Model, rows Rows, n int) *Ridge {
	r := &Ridge{Model: model, Rows: rows, n: n}
	if rows.Groups != nil {
		r.sizes = GroupSums(rows.Groups, thin.One(thin.Constant(n, 1)))[0]
	}
	r.findLeverages()
	return r
}

// findLeverages takes the fixed columns in full, and of each of the basis's vectors the smoother's share.
func (r *Ridge) findLeverages() {
	const entriesPerTask = 1 << 17
	vectors, shares := r.Fixed, thin.New(len(r.Ratios), 0)
	if r.Basis.Exact {
		vectors, shares = slices.Concat(r.Fixed, r.Basis.Vectors), slices.Clone(r.smoothers)
	}
	r.ofRows, r.ofGroups = thin.New(len(shares), r.n), thin.New(len(shares), len(r.sizes))
	for step, smoother := range r.smoothers {
		var mean float64
		if !r.Basis.Exact {
			mean = floats.Dot(smoother, r.Basis.Multiplicity) / float64(r.n)
		}
		floats.AddConst(1-mean, r.ofRows[step])
		floats.AddConst(1-mean*r.DesignEffect, r.ofGroups[step])
		shares[step] = append(thin.Constant(len(r.Fixed), 1), shares[step]...)
	}
	r.Pool.Ranges(r.n, 1+entriesPerTask/max(1, len(vectors)), func(from, to int) {
		part := thin.Within(r.ofRows, from, to)
		thin.SubMix(part, shares, thin.Squared(thin.Within(vectors, from, to)))
		for _, left := range part {
			for i, share := range left {
				left[i] = max(share, leastUnexplained)
			}
		}
	})
	thin.SubMix(r.ofGroups, shares, thin.ScaledEntries(thin.Inverses(r.sizes), thin.Squared(GroupSums(r.Groups, vectors))))
}

// GroupSums adds up each vector's entries in each of the groups, which are numbered from 0.
func GroupSums(groups []int, vectors thin.Block) thin.Block {
	if groups == nil {
		return thin.New(len(vectors), 0)
	}
	sums := thin.New(len(vectors), slices.Max(groups)+1)
	for k, vector := range vectors {
		for i, group := range groups {
			sums[k][group] += vector[i]
		}
	}
	return sums
}

// Smoother returns the eigenvalues of H at a step. They are read-only.
func (r *Ridge) Smoother(step int) []float64 { return r.smoothers[step] }

// Columns is some responses, beside their coordinates in the basis.
type Columns struct {
	// Values has a vector of length n per response, and is free of the fixed columns.
	Values, Coordinates thin.Block
	// Seen has 1 for each observed entry and 0 for each hole, or is nil if there are none.
	// A hole's value helps to fit the others, but its own error does not count.
	Seen thin.Block
}

// Columns takes the values to the basis.
func (r *Ridge) Columns(values, seen thin.Block) Columns {
	return Columns{values, thin.RoughDots(r.Pool, r.Basis.Vectors, values), seen}
}

func (z Columns) pick(columns []int) Columns {
	picked := Columns{Values: thin.Pick(z.Values, columns), Coordinates: thin.Pick(z.Coordinates, columns)}
	if z.Seen != nil {
		picked.Seen = thin.Pick(z.Seen, columns)
	}
	return picked
}

// Background returns the coordinates of ĝ, with each column at its own step.
func (r *Ridge) Background(z Columns, steps []int) thin.Block {
	background := thin.Clone(z.Coordinates)
	for c, step := range steps {
		kernel.Multiply(background[c], r.smoothers[step])
	}
	return background
}

// Shrunk returns the columns' coordinates times the root of the smoother H at their common ratio.
// Their inner products are then zᵀHz, which measure what their backgrounds share.
func (r *Ridge) Shrunk(z Columns) thin.Block {
	if len(r.Basis.Values) == 0 {
		return z.Coordinates
	}
	// Each column has a variance of its own.
	deviances := make([]float64, len(r.Ratios))
	for c, squares := range thin.EachSumSquares(z.Values) {
		if squares > 0 {
			floats.Add(deviances, r.Deviances(z.Coordinates[c:c+1], squares))
		}
	}
	// With no background H would vanish, so it takes at least half of the first coordinate.
	shares := Smoother(r.Basis.Values, max(r.Ratios[floats.MinIdx(deviances)], 1/r.Basis.Values[0]))
	return thin.ScaledEntries(thin.Roots(shares), z.Coordinates)
}

// Residuals returns z − ĝ, which is P z.
func (r *Ridge) Residuals(z Columns, steps []int) thin.Block {
	residuals := thin.RoughMix(r.Pool, r.Background(z, steps), r.Basis.Vectors, r.n)
	for c, fitted := range residuals {
		floats.SubTo(fitted, z.Values[c], fitted)
	}
	return residuals
}

// Errors returns each row's value less its prediction from the other rows, or from the other groups.
func (r *Ridge) Errors(z Columns, steps []int) thin.Block {
	errors := r.Residuals(z, steps)
	for c, step := range steps {
		r.LeaveOut(errors[c], step)
	}
	return errors
}

// Unexplained returns each row's 1 − H_ii, at the step that is nearest to a ratio. It is read-only.
func (r *Ridge) Unexplained(ratio float64) []float64 {
	step, _ := slices.BinarySearch(r.Ratios, ratio/math.Sqrt(RatioStep))
	return r.ofRows[min(step, len(r.Ratios)-1)]
}

// leastUnexplained is the floor of 1 − H_ii: a row that the controls fit exactly has neither a residual nor anything to divide it by.
const leastUnexplained = 1e-9

// LeaveOut turns one column's Residuals into its Errors.
func (r *Ridge) LeaveOut(residuals []float64, step int) {
	ofRows, ofGroups := r.ofRows[step], r.ofGroups[step]
	if r.Groups == nil {
		floats.Div(residuals, ofRows)
		return
	}
	sums := GroupSums(r.Groups, thin.Block{residuals, ofRows})
	for i, group := range r.Groups {
		size := r.sizes[group]
		mean := sums[0][group] / size
		within := (sums[1][group] - ofGroups[group]) / max(1, size-1)
		residuals[i] = mean/max(leastUnexplained, ofGroups[group]) + (residuals[i]-mean)/max(leastUnexplained, within)
	}
}
