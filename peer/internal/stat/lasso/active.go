package lasso

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// activeSet is the problem on the few positions that are, or want to be, nonzero. It is packed,
// so that block coordinate descent runs from cache, and it keeps its storage from one load to the next.
type activeSet struct {
	*descent
	gram, correlation, beta thin.Block
	alpha, unit             []float64
	// fitted[k][b] is Gram row b of the current block times beta[k].
	fitted   thin.Block
	iterates thin.Block

	storage []float64
	used    int
}

// blockSize coordinates get their gradients from one kernel call.
const blockSize, history = 8, 6

func (a *activeSet) take(block thin.Block, k, n int) thin.Block {
	block = block[:0]
	for range k {
		block, a.used = append(block, a.storage[a.used:a.used+n:a.used+n]), a.used+n
	}
	return block
}

func (a *activeSet) load(d *descent, at []int, alpha float64) {
	k, size := len(d.beta), len(at)
	if need := size*(size+(2+history)*k) + k*blockSize; need > len(a.storage) {
		a.storage = thin.New(1, 2*need)[0]
	}
	a.descent, a.used, a.alpha, a.unit = d, 0, a.alpha[:0], a.unit[:0]
	a.gram, a.correlation, a.beta = a.take(a.gram, size, size), a.take(a.correlation, k, size), a.take(a.beta, k, size)
	a.fitted, a.iterates = a.take(a.fitted, k, blockSize), a.take(a.iterates, history, k*size)
	for row, i := range at {
		a.alpha, a.unit = append(a.alpha, d.alphaAt(i, alpha)), append(a.unit, d.unit[i])
		packed, full := a.gram[row], d.Gram[i]
		for column, l := range at {
			packed[column] = full[l]
		}
		for t := range k {
			a.correlation[t][row], a.beta[t][row] = d.correlation[t][i], d.beta[t][i]
		}
	}
}

// settle sweeps until no coordinate moves its gradient by more than tol, or for long enough
// that others may want to enter. It returns the number of sweeps.
func (a *activeSet) settle(tol float64) int {
	const mostSweeps = 5 * history
	for sweeps := range mostSweeps {
		a.pool.Check()
		if a.sweep(tol) {
			return sweeps + 1
		}
		for t, beta := range a.beta {
			copy(a.iterates[sweeps%history][t*len(beta):], beta)
		}
		if sweeps%history == history-1 {
			a.extrapolate()
		}
	}
	return mostSweeps
}

func (a *activeSet) sweep(tol float64) (settled bool) {
	settled = true
	for from, size := 0, len(a.gram); from < size; from += blockSize {
		to := min(size, from+blockSize)
		thin.Clear(a.fitted)
		kernel.Dots(kernel.Of(a.fitted), kernel.Of(a.gram[from:to]), kernel.Of(a.beta), size)
		for i := from; i < to; i++ {
			settled = a.update(i, from, to, tol) <= tol*a.unit[i] && settled
		}
	}
	return settled
}

// update minimises over coordinate i of the block [from, to), and returns how far that moved its gradient.
func (a *activeSet) update(i, from, to int, tol float64) float64 {
	curvature := a.gram[i][i]
	var pull, old float64
	for t, beta := range a.beta {
		target := a.correlation[t][i] - a.fitted[t][i-from] + curvature*beta[i]
		a.fitted[t][i-from] = target
		pull += target * target
		old += math.Abs(beta[i])
	}
	// A weight at zero stays while that is stationary, even if a concave penalty has a lower point further out.
	pull = math.Sqrt(pull)
	if old == 0 && pull <= a.penalty.Slope(0, a.alpha[i])+tol*a.unit[i]/2 {
		return 0
	}
	var keep, moved float64
	if size := a.penalty.Minimise(pull, curvature, a.alpha[i]); size > 0 {
		keep = size / pull
	}
	later := a.gram[i][i+1 : to]
	for t, beta := range a.beta {
		fitted := a.fitted[t][i-from:]
		change := keep*fitted[0] - beta[i]
		beta[i] = keep * fitted[0]
		moved += change * change
		fitted = fitted[1:][:len(later)]
		for l, overlap := range later {
			fitted[l] += change * overlap
		}
	}
	return math.Sqrt(moved) * curvature
}

// objective leaves out the constant.
func (a *activeSet) objective(beta thin.Block) (value float64) {
	for t, fitted := range thin.Dots(a.gram, beta) {
		value += floats.Dot(beta[t], fitted)/2 - floats.Dot(beta[t], a.correlation[t])
	}
	for i, alpha := range a.alpha {
		if size := length(beta, i); size > 0 {
			value += a.penalty.Value(size, alpha)
		}
	}
	return value
}

// extrapolate jumps to the Anderson combination of the last iterates, if the objective is lower there.
func (a *activeSet) extrapolate() {
	last, steps := a.iterates[history-1], thin.PlusScaled(a.iterates[1:], -1, a.iterates)
	gram, shares := thin.Dots(steps, steps), slices.Repeat([]float64{1}, len(steps))
	for i := range gram {
		gram[i][i] *= 1 + 1e-10
	}
	thin.Cholesky(gram)
	thin.Solve(gram, shares)
	total := thin.Mean(shares) * float64(len(shares))
	if !(total > 0 && total <= math.MaxFloat64) {
		return
	}
	floats.Scale(1/total, shares)
	flat := thin.Mix(thin.One(shares), a.iterates[1:], len(last))[0]
	for i, value := range last {
		// Stop at the kink, which the iterates know nothing of.
		if value == 0 || len(a.beta) == 1 && value*flat[i] < 0 {
			flat[i] = 0
		}
	}
	if guess := thin.Split(flat, len(a.beta), len(a.gram)); a.objective(guess) <= a.objective(a.beta)+1e-15*a.total {
		for t := range guess {
			copy(a.beta[t], guess[t])
		}
	}
}
