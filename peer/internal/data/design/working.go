package design

import (
	"cmp"
	"slices"

	"peerreg/peer/internal/linalg/thin"
)

// WorkingSet is a growing list of gathered columns, with the rows of their Gram matrix that are in use.
// Its positions are those of Predictors.
type WorkingSet struct {
	Predictors []int
	Columns    thin.Block
	// Diagonal and Gram hold inner products over n. Gram[i] is nil until Prepare(i).
	Diagonal []float64
	Gram     thin.Block

	x        Design
	position map[int]int
}

// NewWorkingSet returns an empty set of the columns of x.
func NewWorkingSet(x Design) *WorkingSet { return &WorkingSet{x: x, position: map[int]int{}} }

// Use makes x, which stands for the same matrix, serve later gathers.
func (w *WorkingSet) Use(x Design) { w.x = x }

// Position returns where predictor j stands, if it is in the set.
func (w *WorkingSet) Position(j int) (at int, present bool) {
	at, present = w.position[j]
	return at, present
}

// Add gathers those of the predictors that are new, and returns their columns.
func (w *WorkingSet) Add(predictors []int) thin.Block {
	first := len(w.Predictors)
	for _, j := range predictors {
		if _, present := w.position[j]; !present {
			w.position[j] = len(w.Predictors)
			w.Predictors = append(w.Predictors, j)
		}
	}
	n, _ := w.x.Dims()
	columns := w.x.Gather(w.Predictors[first:])
	prepared := thin.Where(first, func(i int) bool { return w.Gram[i] != nil })
	for i, row := range w.Correlate(columns, thin.Pick(w.Columns, prepared)) {
		w.Gram[prepared[i]] = append(w.Gram[prepared[i]], row...)
	}
	for _, column := range columns {
		w.Diagonal = append(w.Diagonal, thin.SumSquares(column)/float64(n))
		w.Gram = append(w.Gram, nil)
	}
	w.Columns = append(w.Columns, columns...)
	return columns
}

// Correlate returns the inner products over n: out[k][i] = columns[i]·targets[k] / n.
func (w *WorkingSet) Correlate(columns, targets thin.Block) thin.Block {
	n, _ := w.x.Dims()
	products := thin.Dots(columns, targets)
	thin.Scale(1/float64(n), products)
	return products
}

// Prepare computes the rows of Gram at the given positions.
func (w *WorkingSet) Prepare(at []int) {
	var absent []int
	for _, i := range at {
		if w.Gram[i] == nil {
			absent = append(absent, i)
		}
	}
	if len(absent) == 0 {
		return
	}
	for k, row := range w.Correlate(w.Columns, thin.Pick(w.Columns, absent)) {
		w.Gram[absent[k]] = row
	}
}

// Largest returns the positions of the count largest positive scores, largest first.
func Largest(scores []float64, count int) []int {
	if count <= 0 {
		return nil
	}
	best, floor := make([]int, 0, min(len(scores), 2*count)), 0.0
	trim := func() {
		slices.SortFunc(best, func(a, b int) int { return cmp.Or(cmp.Compare(scores[b], scores[a]), a-b) })
		best = best[:min(len(best), count)]
	}
	for i, score := range scores {
		if score > floor {
			best = append(best, i)
			if len(best) == 2*count {
				trim()
				floor = scores[best[count-1]]
			}
		}
	}
	trim()
	return best
}
