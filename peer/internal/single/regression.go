// Package single is the default's one regression of a column z: a sum of single effects (Wang et al. 2020)
// over a normal background (Cui et al. 2024),
//
//	z = X (s_1 + … + s_L + b) + e,   b ~ N(0, h σ² I / c),   e ~ N(0, σ² I),
//
// where each s_l is zero but at one predictor, or is absent. The background is integrated out, so every inner
// product is aᵀPb with P = (I + hK)⁻¹, as in package mixed. The posterior of the effects is variational: each in
// turn is fitted to what the others leave. Their prior is learnt across all the columns of a Regression.
package single

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/thin"
)

// Regression holds the effects on some columns.
type Regression struct {
	x       *Predictors
	columns []column
	// Fitted holds X times each column's mean effects.
	Fitted thin.Block
	// stale says that the working sets were not chosen for columns like the present ones.
	stale bool
	// favour holds what the favoured places add to each predictor's prior odds, or is nil.
	favoured []Place
	favour   []float64
}

// New starts with no effect on any of count columns.
func New(x *Predictors, count int) *Regression {
	n, _ := x.X.Dims()
	r := &Regression{x: x, columns: make([]column, count), Fitted: thin.New(count, n), stale: true}
	for c := range r.columns {
		r.columns[c].counts = firstCounts()
	}
	return r
}

// Update takes one round for the columns z, which are free of the fixed columns and may differ from the last round's.
// It tunes each one's background; learns the prior from the last
// round; and fits the effects on working sets. seen is as in mixed.Columns.
func (r *Regression) Update(z, seen thin.Block) {
	ridge := r.x.Ridge
	left := ridge.Columns(thin.PlusScaled(z, -1, r.Fitted), seen)
	steps, highest := ridge.Tune(left), len(ridge.OnlyWeak(len(r.x.usable)).Ratios)-1
	for c := range steps {
		steps[c] = min(steps[c], highest)
	}
	residuals := ridge.Residuals(left, steps)
	prior := learnPrior(r.x.Weights, r.columns)
	prior.favour = r.favour
	for some := range slices.Chunk(thin.Range(len(z)), r.x.columnsAtOnce()) {
		for _, c := range some {
			r.columns[c].step = steps[c]
			r.columns[c].squares = floats.Dot(left.Values[c], residuals[c])
		}
		sets := r.workingSets(some, residuals, prior)
		for i, c := range some {
			sets[i] = r.widened(&r.columns[c], sets[i])
		}
		for len(some) > 0 {
			count := r.x.gather(sets)
			ridge.Pool.Ranges(count, columnsPerTask, func(from, to int) {
				for i := from; i < to; i++ {
					c := some[i]
					r.fit(c, sets[i], residuals[c], prior)
				}
			})
			some, sets = some[count:], sets[count:]
		}
	}
	r.stale = false
}

const columnsPerTask = 8

// fit updates column c on a working set.
func (r *Regression) fit(c int, set []int, residuals []float64, prior prior) {
	col := &r.columns[c]
	w := newWorkingSet(r.x, set, col.step, residuals)
	col.ascend(w, prior.of(col, set))
	sum := col.meanEffects()
	clear(r.Fitted[c])
	thin.AddMix(r.Fitted[c:c+1], sum.Values, r.x.values(sum.Support))
}

// Rescreen has the next round choose every working set anew, as it must once the columns have changed much.
func (r *Regression) Rescreen() { r.stale = true }

// workingSets returns, for each of some columns, the predictors of its effects and those likeliest to hold one more.
// The second kind costs a product with all of X. After the first round, that is taken only where effects are still being found.
func (r *Regression) workingSets(some []int, residuals thin.Block, prior prior) [][]int {
	sets := make([][]int, len(some))
	if len(r.x.usable) <= r.x.setSize() {
		return slices.Repeat([][]int{r.x.usable}, len(some))
	}
	for i, c := range some {
		sets[i] = r.columns[c].set
	}
	screened := thin.Where(len(some), func(i int) bool {
		return r.stale || r.columns[some[i]].grew
	})
	scores := r.x.X.Rough().Cross(thin.Pick(residuals, thin.Pick(some, screened)))
	r.x.Ridge.Pool.For(len(screened), func(s int) {
		col := &r.columns[some[screened[s]]]
		set := slices.Concat(col.meanEffects().Support, r.promising(col, scores[s], prior))
		slices.Sort(set)
		sets[screened[s]] = slices.Compact(set)
	})
	return sets
}

// promising lists the predictors whose odds of one more effect may be more than negligible, given their scores xᵀPr,
// which it overwrites. It takes each one's information xᵀPx for that of an average predictor of its size.
func (r *Regression) promising(col *column, scores []float64, prior prior) []int {
	ridge := r.x.Ridge
	variance := ridge.DesignEffect * col.squares / ridge.Freedom * r.x.surviving[col.step]
	if !(variance > 0) {
		return nil
	}
	least := math.Log(constants.Negligible / prior.scale(col))
	for j, score := range scores {
		scores[j] = score*score*r.x.inverseSquares[j]/(2*variance) + prior.logPropensity[j] - least
	}
	return design.Largest(scores, r.x.setSize())
}

// Effects returns the posterior mean of each effect on column c that is likelier present than not.
// An effect has no weight at a predictor that is unlikely to hold it.
func (r *Regression) Effects(c int) []design.Weights {
	var means []design.Weights
	for _, e := range r.columns[c].effects {
		if floats.Norm(e.mean, 1) > 0 {
			means = append(means, design.Join(design.Weights{Support: r.columns[c].set, Values: thin.One(e.mean)}))
		}
	}
	return means
}
