package lasso

import (
	"math"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// descent solves the problem on a working set through its Gram matrix, one active set after another.
// Its blocks have one vector per target and one entry per position of the set.
type descent struct {
	*design.WorkingSet
	pool    *parallel.Pool
	penalty Penalty
	targets thin.Block
	// total is the mean square of the targets, added over them.
	total float64

	factor []float64 // each position's penalty factor
	unit   []float64 // the size of gradient against which its violation is measured
	// correlation is Xᵀz/n, and gradient is Xᵀ(z − X beta)/n.
	correlation, beta, gradient thin.Block
	active                      activeSet
}

func (d *descent) add(predictors []int, factorOf func(j int) float64) {
	first := len(d.Predictors)
	for k, more := range d.Correlate(d.Add(predictors), d.targets) {
		d.correlation[k] = append(d.correlation[k], more...)
		d.beta[k] = append(d.beta[k], make([]float64, len(more))...)
		d.gradient[k] = append(d.gradient[k], more...)
	}
	for i := first; i < len(d.Predictors); i++ {
		d.factor = append(d.factor, factorOf(d.Predictors[i]))
		d.unit = append(d.unit, math.Sqrt(d.Diagonal[i]*d.total))
	}
}

// length is the Euclidean length of entry i across the block.
func length(block thin.Block, i int) float64 {
	if len(block) == 1 {
		return math.Abs(block[0][i])
	}
	var squares float64
	for _, v := range block {
		squares += v[i] * v[i]
	}
	return math.Sqrt(squares)
}

func (d *descent) alphaAt(i int, alpha float64) float64 {
	if d.factor[i] == 0 {
		return 0
	}
	return alpha * d.factor[i]
}

func (d *descent) nonzero() []int {
	return thin.Where(len(d.factor), func(i int) bool { return length(d.beta, i) != 0 })
}

// set makes beta the given values at the given positions, and zero elsewhere.
func (d *descent) set(at []int, values thin.Block) {
	for k := range d.beta {
		clear(d.beta[k])
		for a, i := range at {
			d.beta[k][i] = values[k][a]
		}
		copy(d.gradient[k], d.correlation[k])
	}
	thin.SubMix(d.gradient, values, thin.Pick(d.Gram, at))
}

// meanSquare is ‖z − X beta‖²/n, given that beta is zero outside active.
func (d *descent) meanSquare(active []int) float64 {
	rest := d.total
	for k, beta := range d.beta {
		for _, i := range active {
			rest -= beta[i] * (d.correlation[k][i] + d.gradient[k][i])
		}
	}
	return max(rest, 1e-15*d.total)
}

// violation is position i's distance from stationarity.
func (d *descent) violation(i int, alpha float64) float64 {
	size := length(d.beta, i)
	slope := d.penalty.Slope(size, d.alphaAt(i, alpha))
	if size == 0 {
		return length(d.gradient, i) - slope
	}
	var squares float64
	for k, beta := range d.beta {
		miss := d.gradient[k][i] - slope*beta[i]/size
		squares += miss * miss
	}
	return math.Sqrt(squares)
}

// solve descends until no violation passes tol, and reports whether it got there.
func (d *descent) solve(alpha, tol float64) bool {
	const maxSweeps = 20000
	var active []int
	for sweeps := 0; ; {
		optimal := true
		active = active[:0]
		for i, unit := range d.unit {
			open := unit > 0 && d.violation(i, alpha) > tol*unit
			if open || length(d.beta, i) != 0 {
				active = append(active, i)
			}
			optimal = optimal && !open
		}
		if optimal || sweeps >= maxSweeps {
			return optimal
		}
		d.prepare(active)
		d.active.load(d, active, alpha)
		sweeps += d.active.settle(tol)
		d.set(active, d.active.beta)
	}
}

// prepare computes the Gram rows of active, and of the likeliest next entrants, which ride along almost free.
func (d *descent) prepare(active []int) {
	const extra = 5
	for _, i := range active {
		if d.Gram[i] != nil {
			continue
		}
		pull := make([]float64, len(d.factor))
		for l := range pull {
			if d.Gram[l] == nil {
				pull[l] = length(d.gradient, l) / d.factor[l]
			}
		}
		d.Prepare(design.Largest(pull, 1+extra))
		d.Prepare(active)
		return
	}
}
