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

// workingSets returns, for each column, the predictors of its effects and those likeliest to hold one more.
// The second kind costs a product with all of X. A column that is not screened keeps its set.
func (r *Regression) workingSets(residuals thin.Block, prior prior) [][]int {
	if len(r.x.usable) <= r.x.setSize() {
		return slices.Repeat([][]int{r.x.usable}, len(r.columns))
	}
	sets := make([][]int, len(r.columns))
	for c, col := range r.columns {
		sets[c] = col.set
	}
	screened := r.worthScreening()
	for s, promising := range r.promising(screened, residuals, prior) {
		set := r.columns[screened[s]].meanEffects().Support
		promising = slices.DeleteFunc(promising, func(j int) bool { return slices.Contains(set, j) })
		sets[screened[s]] = thin.Union(set, promising[:min(len(promising), max(0, r.x.mostColumns-len(set)))])
	}
	return sets
}

// worthScreening lists all the columns if the sets are stale. Otherwise it lists those whose new effects explained
// most, and so may have hidden others: as many as add an eighth to the cost of screening all, or as a pass serves anyway.
func (r *Regression) worthScreening() []int {
	const inOnePass = 128
	if r.stale {
		return thin.Range(len(r.columns))
	}
	explained := make([]float64, len(r.columns))
	for c, col := range r.columns {
		explained[c] = col.newlyExplained
	}
	return slices.Sorted(slices.Values(design.Largest(explained, max(inOnePass, len(r.columns)/8))))
}

// promising lists, for each of some columns, the predictors whose odds of one more effect may be more than negligible.
// The columns of one step share a scan, whose statistics are z²/2.
func (r *Regression) promising(columns []int, residuals thin.Block, prior prior) [][]int {
	steps := make([]int, len(columns))
	for s, c := range columns {
		steps[s] = r.columns[c].step
	}
	var screens []matrix.Scan
	var order []int
	mixed.ByStep(steps, func(step int, listed []int) {
		screens, order = append(screens, r.screen(thin.Pick(columns, listed), step, residuals, prior)), append(order, listed...)
	})

	promising := make([][]int, len(columns))
	for _, screen := range r.x.X.Rough().Scan(screens...) {
		for i, places := range screen.Places {
			floor := screen.Floors[i]
			if len(places) == screen.Count {
				floor = screen.Values[i][len(places)-1]
			}
			r.columns[columns[order[0]]].unseen = prior.unseen(floor)
			promising[order[0]] = prior.likeliest(columns[order[0]], places, screen.Values[i], screen.Floors[i], r.x.setSize())
			order = order[1:]
		}
	}
	return promising
}

func (r *Regression) screen(columns []int, step int, residuals thin.Block, prior prior) matrix.Scan {
	// An effect at the edge of detection explains about 10/n of a column, so with few rows even slight odds matter.
	// These stand for a ten-thousandth of the column.
	ridge := r.x.Ridge
	leastOdds := min(leastProbability, 1e-5*ridge.DF)
	screen := matrix.Scan{
		Kind: matrix.Screen, Vectors: thin.Clone(thin.Pick(residuals, columns)), Weights: r.x.precisions()[step],
		Count: r.Bins.Screened(r.x.setSize(), len(r.x.usable)), Bonuses: prior.logPropensity, Floors: thin.Constant(len(columns), math.MaxFloat64),
	}
	for s, c := range columns {
		col := &r.columns[c]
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
	for step := range p.Ridge.OnlyWeak(len(p.usable)).Ratios {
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
