// Package single is the default's one regression of a column z: a sum of single effects (Wang et al. 2020)
// over a normal background (Cui et al. 2024),
//
//	z = X (s_1 + … + s_L + b) + e,   b ~ N(0, h σ² I / c),   e ~ N(0, σ² I),
//
// where each s_l is zero but at one predictor, or is absent. The background is integrated out, so every inner
// product is aᵀPb with P = (I + hK)⁻¹, as in package mixed. The posterior of the effects is variational: each in
// turn is fitted to what the others leave. Their prior is learnt across all the columns of a Regression.
//
// It serves prediction, in every fold. Package susie serves the findings: it leaves holes out exactly and lets no
// response vouch for another, which takes up to ten times as long.
package single

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/mixed"
)

// Regression holds the effects on some columns.
type Regression struct {
	x *Predictors
	Posterior
	// For each column, sets holds the working set of the next fit, steps that of the variance ratio, and newlyExplained what ascend returned.
	sets           [][]int
	steps          []int
	newlyExplained []float64
	// Fitted holds X times each column's mean effects.
	Fitted thin.Block
	// stale says that the working sets were not chosen for columns like the present ones.
	stale bool
	// Bins holds the distances between the columns and the predictors. By default there are none.
	Bins estimate.Bins
}

// New starts with no effect on any of count columns.
func New(x *Predictors, count int) *Regression {
	n, _ := x.X.Dims()
	r := &Regression{x: x, Posterior: make(Posterior, count), Fitted: thin.New(count, n), stale: true, Bins: estimate.Bins{Shares: []float64{1}}}
	r.sets, r.newlyExplained = slices.Repeat([][]int{x.usable}, count), make([]float64, count)
	for c := range r.Posterior {
		r.Posterior[c] = column{effects: []effect{absent(0)}, counts: firstCounts}
	}
	return r
}

// Resume goes on from the effects and the working sets of a regression on other rows, which it takes over.
func (r *Regression) Resume(earlier Posterior) {
	r.Posterior, r.Fitted, r.stale = earlier, design.ApplyEach(r.x.X, earlier.Sums(), r.x.mostColumns), false
	for c, col := range earlier {
		r.sets[c] = col.set
	}
}

// Update takes one iteration, given what Fitted leaves of the columns z. That is free of the fixed columns, and z may differ from
// the last iteration's. It tunes each one's background; learns the prior from the last iteration; and fits the effects on working sets.
func (r *Regression) Update(left, seen thin.Block) {
	const entriesPerTask = 1 << 12
	perTask, prior := 1+entriesPerTask/max(1, thin.Len(left)), learnPrior(r.x.Weights, r.Posterior, r.Bins)
	residuals := r.lessBackgrounds(r.x.Ridge.Columns(left, seen))
	if len(r.x.usable) > r.x.setSize() {
		r.renewSets(residuals, prior)
	}
	for run, predictors := range thin.Batches(r.sets, r.x.atOnce) {
		r.x.gather(predictors)
		r.x.Ridge.Pool.Ranges(len(run), perTask, func(from, to int) {
			w := &workingSet{x: r.x}
			for _, c := range run[from:to] {
				r.fit(c, w, residuals[c], prior)
			}
		})
	}
	r.stale = false
}

// lessBackgrounds sets each column's step and groups, and returns the residuals V⁻¹P z.
func (r *Regression) lessBackgrounds(z mixed.Columns) thin.Block {
	ridge := r.x.Ridge
	r.steps = ridge.TuneRoughly(z)
	for c, step := range r.steps {
		r.steps[c] = min(step, len(r.x.left)-1)
	}
	residuals := ridge.Residuals(z, r.steps)
	for c, step := range r.steps {
		col := &r.Posterior[c]
		if ridge.Groups != nil {
			errors := slices.Clone(residuals[c])
			ridge.LeaveOut(errors, step)
			col.groups = ridge.Intercepts(errors)
			col.groups.Solve(residuals[c])
		}
		col.squares = floats.Dot(z.Values[c], residuals[c])
	}
	return residuals
}

// fit updates column c on its working set, which it loads into w.
func (r *Regression) fit(c int, w *workingSet, residuals []float64, prior *prior) {
	col := &r.Posterior[c]
	w.load(r.sets[c], r.steps[c], col.groups, residuals)
	r.newlyExplained[c] = col.ascend(w, prior.of(c, col, r.sets[c]))
	sum := make([]float64, len(col.set))
	for _, e := range col.effects {
		floats.Add(sum, e.mean)
	}
	used := thin.Used(thin.One(sum))
	clear(r.Fitted[c])
	thin.AddMix(r.Fitted[c:c+1], thin.One(thin.Pick(sum, used)), thin.Pick(w.values, used))
}

// Rescreen has the next iteration choose every working set anew, as it must once the columns have changed much.
func (r *Regression) Rescreen() { r.stale = true }

// Posterior holds the effects on each column. It has nothing of the rows, so a regression on others may start from it.
type Posterior []column

// Effects returns the posterior mean of each effect on column c that is likelier present than not.
// An effect has no weight at a predictor that is unlikely to hold it.
func (p Posterior) Effects(c int) []design.Weights {
	var means []design.Weights
	for _, e := range p[c].effects {
		if used := thin.Used(thin.One(e.mean)); len(used) > 0 {
			means = append(means, design.Weights{Support: thin.Pick(p[c].set, used), Values: thin.One(thin.Pick(e.mean, used))})
		}
	}
	return means
}

// Sums returns the sum of each column's Effects.
func (p Posterior) Sums() (sums []design.Weights) {
	for c := range p {
		sums = append(sums, design.Sum(p.Effects(c)))
	}
	return sums
}
