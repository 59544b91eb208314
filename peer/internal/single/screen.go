package single

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/thin"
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
		set := slices.Concat(r.columns[screened[s]].meanEffects().Support, promising)
		slices.Sort(set)
		sets[screened[s]] = slices.Compact(set)
	}
	for c, set := range sets {
		sets[c] = r.widened(&r.columns[c], set)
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
// It takes each one's information xᵀPx for that of an average predictor of its size, so that z²/2 is a scan's gain.
func (r *Regression) promising(columns []int, residuals thin.Block, prior prior) [][]int {
	ridge := r.x.Ridge
	screen := matrix.Scan{
		Kind: matrix.Screen, Vectors: thin.Clone(thin.Pick(residuals, columns)), Weights: r.x.inverseSquares,
		Count: r.x.setSize(), Bonuses: prior.logPropensity, Floors: make([]float64, len(columns)),
	}
	for s, c := range columns {
		col := &r.columns[c]
		variance := ridge.DesignEffect * col.squares / ridge.Freedom * r.x.surviving[col.step]
		if variance > 0 {
			floats.Scale(1/math.Sqrt(2*variance), screen.Vectors[s])
			screen.Floors[s] = prior.screenFloor(col)
		} else {
			screen.Floors[s] = math.MaxFloat64
		}
	}
	return r.x.X.Rough().Scan(screen)[0].Places
}

// Neighbours lists the predictors that could share a credible set with a lead, the closest first.
type Neighbours struct {
	Predictors []int
	// Shared holds their squared correlations with the lead.
	Shared []float64
}

// FindNeighbours finds up to count for each of some columns of X, in one pass. inverseSquares holds each predictor's 1/xᵀx.
func FindNeighbours(x design.Design, leads thin.Block, inverseSquares []float64, count int) []Neighbours {
	screen := x.Rough().Scan(matrix.Scan{
		Kind: matrix.Screen, Vectors: thin.Units(leads), Weights: inverseSquares, Count: count,
		Bonuses: make([]float64, len(inverseSquares)), Floors: thin.Constant(len(leads), constants.Purity*constants.Purity),
	})[0]
	neighbours := make([]Neighbours, len(leads))
	for l := range neighbours {
		neighbours[l] = Neighbours{screen.Places[l], screen.Values[l]}
	}
	return neighbours
}
