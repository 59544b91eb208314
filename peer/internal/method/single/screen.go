package single

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/mixed"
)

// renewSets gives some columns new working sets, from a product with all of X. The columns of one step share a scan.
func (r *Regression) renewSets(residuals thin.Block, prior *prior) {
	var screens []matrix.Scan
	var columns [][]int
	screened := r.worthScreening()
	mixed.ByStep(thin.Pick(r.steps, screened), func(step int, at []int) {
		columns = append(columns, thin.Pick(screened, at))
		screens = append(screens, r.screen(thin.Pick(screened, at), step, residuals, prior))
	})
	for s, screen := range r.x.X.Rough().Scan(screens...) {
		for i, c := range columns[s] {
			values, floor := screen.Values[i], screen.Floors[i]
			r.renewSet(c, screen.Places[i], values, floor, prior)
			if len(values) == screen.Count {
				floor = values[len(values)-1]
			}
			r.Posterior[c].unseen = prior.unseen(floor)
		}
	}
}

// renewSet keeps the predictors of column c's effects, and adds the likeliest to hold one more, allowing
// for their distances, among those whose values have passed the floor of its screen.
func (r *Regression) renewSet(c int, passed []int, values []float64, floor float64, prior *prior) {
	above := make([]float64, len(passed))
	for i, j := range passed {
		above[i] = values[i] - floor + math.Log(prior.enrichment[prior.bins.Of(c, j)]/prior.screened)
	}
	kept := design.Support(r.Effects(c)...)
	fresh := slices.DeleteFunc(thin.Pick(passed, design.Largest(above, r.x.setSize())), func(j int) bool { return thin.Has(kept, j) })
	r.sets[c] = thin.Union(kept, fresh[:min(len(fresh), max(0, r.x.mostColumns-len(kept)))])
}

// worthScreening lists all the columns if the sets are stale. Otherwise it lists those whose new effects explained
// most, and so may have hidden others: as many as add an eighth to the cost of screening all, or as a pass serves anyway.
func (r *Regression) worthScreening() []int {
	const inOnePass = 128
	if r.stale {
		return thin.Range(len(r.Posterior))
	}
	return thin.Union(design.Largest(r.newlyExplained, max(inOnePass, len(r.Posterior)/8)))
}

// screen returns the scan for the predictors whose odds of one more effect on some columns may be more than negligible. Its statistics are z²/2.
func (r *Regression) screen(columns []int, step int, residuals thin.Block, prior *prior) matrix.Scan {
	// An effect at the edge of detection explains about 10/n of a column, so with few rows even slight odds matter.
	// These stand for a ten-thousandth of the column.
	ridge := r.x.Ridge
	leastOdds := min(leastProbability, 1e-5*ridge.DF)
	screen := matrix.Scan{
		Kind: matrix.Screen, Vectors: thin.Clone(thin.Pick(residuals, columns)), Weights: r.x.precisions()[step],
		Count: r.Bins.Screened(r.x.setSize(), len(r.x.usable)), Bonuses: prior.logPropensity, Floors: thin.Constant(len(columns), math.MaxFloat64),
	}
	for s, c := range columns {
		col := &r.Posterior[c]
		if variance := col.groups.LeastShare() * col.squares / ridge.DF; variance > 0 {
			floats.Scale(1/math.Sqrt(2*variance), screen.Vectors[s])
			screen.Floors[s] = prior.screenFloor(col, leastOdds)
		}
	}
	return screen
}

// scanPrecisions is good enough to screen. It measures each predictor along the leading directions, where one with many relatives loses far more to the
// background than others do. Its remainder loses the average share. A Krylov basis has too little of a predictor to tell any.
func (p *Predictors) scanPrecisions() thin.Block {
	const mostLeading = 128
	basis, leading := p.Ridge.Basis, 0
	if basis.Exact {
		leading = min(mostLeading, len(basis.Values))
	}
	variances := floats.MulTo(make([]float64, len(basis.Values)), basis.Values, basis.Multiplicity)[leading:]
	scan := matrix.Scan{Kind: matrix.Sums, Vectors: basis.Vectors[:leading], Weights: p.inverseSquares}
	var average []float64
	for step := range p.left {
		smoother := p.Ridge.Smoother(step)
		average = append(average, floats.Dot(variances, smoother[leading:])/max(floats.Sum(variances), math.SmallestNonzeroFloat64))
		scan.Mix = append(scan.Mix, floats.SubTo(make([]float64, leading), smoother[:leading], thin.Constant(leading, average[step])))
	}
	precisions := p.X.Rough().Scan(scan)[0].Values
	for step, excess := range precisions {
		// No predictor loses more than the first direction does.
		most := floats.Max(append(slices.Clip(p.Ridge.Smoother(step)), 0))
		for j := range excess {
			excess[j] = p.inverseSquares[j] / max(1-min(most, average[step]+excess[j]), math.SmallestNonzeroFloat32)
		}
	}
	return precisions
}
