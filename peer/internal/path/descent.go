package path

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/kernel"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/penalty"
	"peerreg/peer/internal/thin"
)

// descent solves the problem on a working set by block coordinate descent on its Gram matrix.
// Its blocks have one vector per target and one entry per position of the set.
type descent struct {
	*design.WorkingSet
	pool    *parallel.Pool
	penalty penalty.Penalty
	targets [][]float64
	// total is the mean square of the targets, added over them.
	total float64

	factor []float64 // each position's penalty factor
	unit   []float64 // the size of gradient against which its violation is measured
	// correlation is Xᵀz/n, and gradient is Xᵀ(z − X beta)/n.
	correlation, beta, gradient [][]float64
	change                      [][]float64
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
func length(block [][]float64, i int) float64 {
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
func (d *descent) set(at []int, values [][]float64) {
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

func (d *descent) objective(active []int, alpha float64) float64 {
	value := d.meanSquare(active) / 2
	for _, i := range active {
		if size := length(d.beta, i); size > 0 {
			value += d.penalty.Value(size, d.alphaAt(i, alpha))
		}
	}
	return value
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

// update minimises over position i, and returns how far that moved its gradient.
func (d *descent) update(i int, alpha, tol float64) float64 {
	curvature, own := d.Diagonal[i], d.alphaAt(i, alpha)
	var pull, old float64
	for k, beta := range d.beta {
		target := d.gradient[k][i] + curvature*beta[i]
		pull += target * target
		old += math.Abs(beta[i])
	}
	// A weight at zero stays while that is stationary, even if a concave penalty has a lower point further out.
	if pull = math.Sqrt(pull); old == 0 && pull <= d.penalty.Slope(0, own)+tol*d.unit[i] {
		return 0
	}
	var keep, moved float64
	if size := d.penalty.Minimise(pull, curvature, own); size > 0 {
		keep = size / pull
	}
	for k, beta := range d.beta {
		next := keep * (d.gradient[k][i] + curvature*beta[i])
		d.change[k][0], beta[i] = beta[i]-next, next
		moved += math.Abs(d.change[k][0])
	}
	if width := len(d.factor); len(d.beta) == 1 {
		kernel.AddScaled(d.gradient[0], d.change[0][0], d.Gram[i])
	} else {
		kernel.Combine(kernel.Of(d.gradient), kernel.Of(d.change), kernel.Of(d.Gram[i:i+1]), width)
	}
	return moved * curvature
}

// solve descends until no violation passes tol, and reports whether it got there.
func (d *descent) solve(alpha, tol float64) bool {
	const maxSweeps, history = 20000, 6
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
		var iterates [][]float64
		for settled := false; !settled && len(iterates) < history; sweeps++ {
			d.pool.Check()
			settled = true
			for _, i := range active {
				settled = d.update(i, alpha, tol) <= tol*d.unit[i] && settled
			}
			iterates = append(iterates, d.flatten(active))
		}
		if len(iterates) == history {
			d.extrapolate(active, iterates, alpha)
		}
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

func (d *descent) flatten(active []int) []float64 {
	flat := make([]float64, 0, len(d.beta)*len(active))
	for _, beta := range d.beta {
		for _, i := range active {
			flat = append(flat, beta[i])
		}
	}
	return flat
}

// extrapolate jumps to the Anderson combination of the last iterates, if the objective is lower there.
func (d *descent) extrapolate(active []int, iterates [][]float64, alpha float64) {
	last, steps := iterates[len(iterates)-1], thin.Clone(iterates[1:])
	thin.AddScaled(steps, -1, iterates)
	gram, shares := thin.Dots(steps, steps), thin.Constant(len(steps), 1)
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
	guess := thin.Mix(thin.One(shares), iterates[1:], len(last))[0]
	for i, value := range last {
		// Stop at the kink, which the iterates know nothing of.
		if value == 0 || len(d.beta) == 1 && value*guess[i] < 0 {
			guess[i] = 0
		}
	}
	before := d.objective(active, alpha)
	d.set(active, thin.Split(guess, len(d.beta), len(active)))
	if !(d.objective(active, alpha) <= before+1e-15*d.total) {
		d.set(active, thin.Split(last, len(d.beta), len(active)))
	}
}
