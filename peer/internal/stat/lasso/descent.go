package lasso

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// This file solves the problem at one λ on the working set, by coordinate descent through its Gram matrix.
// Blocks have a vector per target, and an entry per position of a set.

// solve descends from beta until no position is further than tol, as a correlation, from stationary.
// Each round settles the positions that are nonzero or want to be.
func (s *solver) solve(beta thin.Block, lambda, tol float64) point {
	const mostRounds = 700
	alpha, slack := make([]float64, len(s.Predictors)), make([]float64, len(s.Predictors))
	for i, j := range s.Predictors {
		alpha[i], slack[i] = lambda/2*s.factorOf(j), tol*math.Sqrt(s.Diagonal[i]*s.total)
	}
	// Outside the active positions beta is zero.
	active := thin.Used(beta)
	values := thin.PickEach(beta, active)
	for round := 0; ; round++ {
		gradient := thin.MinusMix(s.correlation, values, thin.Pick(s.Gram, active))
		open := func(i int) bool {
			return round < mostRounds && violation(s.Penalty, beta, gradient, i, alpha[i]) > slack[i]
		}
		active = thin.Where(len(alpha), func(i int) bool { return length(beta, i) > 0 || open(i) })
		values = thin.PickEach(beta, active)
		if !slices.ContainsFunc(active, open) {
			weights := design.Weights{Support: thin.Pick(s.Predictors, active), Values: values}
			meanSquare := max(s.total-explained(beta, s.correlation, gradient), 1e-15*s.total)
			return point{Step{lambda, s.criterion.Score(meanSquare, len(active)), len(active), weights}, meanSquare, round < mostRounds, active}
		}
		s.Prepare(active)
		a := activeSet{
			penalty: s.Penalty, alpha: thin.Pick(alpha, active), slack: thin.Pick(slack, active),
			correlation: thin.PickEach(s.correlation, active), beta: values, gradient: thin.PickEach(gradient, active),
		}
		a.settle(s.Pool, s.Gram, active)
		values, beta = a.beta, thin.Scatter(a.beta, active, len(alpha))
	}
}

// violation is position i's distance from stationarity.
func violation(penalty Penalty, beta, gradient thin.Block, i int, alpha float64) float64 {
	size := length(beta, i)
	slope := penalty.Slope(size, alpha)
	if size == 0 {
		return length(gradient, i) - slope
	}
	var squares float64
	for t := range beta {
		miss := gradient[t][i] - slope*beta[t][i]/size
		squares += miss * miss
	}
	return math.Sqrt(squares)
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

// explained is (‖Z‖² − ‖Z − X beta‖²)/n, given the correlation XᵀZ/n and the gradient Xᵀ(Z − X beta)/n.
func explained(beta, correlation, gradient thin.Block) (total float64) {
	for t := range beta {
		total += floats.Dot(beta[t], correlation[t]) + floats.Dot(beta[t], gradient[t])
	}
	return total
}

// activeSet is the problem on a few positions, packed so that its sweeps run from cache.
type activeSet struct {
	penalty Penalty
	// alpha holds the penalty's parameters, and slack how far each gradient may be from optimal.
	alpha, slack                      []float64
	gram, correlation, beta, gradient thin.Block
}

// settle sweeps until nothing moves, or for so long that other positions may want to enter.
// The set has the listed positions of gram.
func (a *activeSet) settle(pool *parallel.Pool, gram thin.Square, at []int) {
	const jumps, sweepsPerJump = 5, 6
	size, weights := len(at), len(at)*len(a.beta)
	scratch, giveBack := kernel.Borrow[float64](size*size + sweepsPerJump*weights)
	defer giveBack()
	a.gram = thin.Split(scratch, size, size)
	for row, packed := range a.gram {
		full := gram[at[row]]
		for column, i := range at {
			packed[column] = full[i]
		}
	}
	iterates := thin.Split(scratch[size*size:], sweepsPerJump, weights)
	for range jumps {
		pool.Check()
		for _, iterate := range iterates {
			if a.sweep() {
				return
			}
			for t, beta := range a.beta {
				copy(iterate[t*len(beta):], beta)
			}
		}
		a.jump(thin.Split(anderson(iterates), len(a.beta), size))
	}
}

// sweep minimises over each position in turn, and reports whether no gradient moved by more than its slack.
func (a *activeSet) sweep() (settled bool) {
	settled = true
	for i, row := range a.gram {
		curvature := row[i]
		var pull, moved, size float64
		for t, beta := range a.beta {
			target := a.gradient[t][i] + curvature*beta[i]
			pull += target * target
			size += math.Abs(beta[i])
		}
		pull = math.Sqrt(pull)
		// A weight at zero stays while that is stationary, even if a concave penalty has a lower point further out.
		if size == 0 && pull <= a.penalty.Slope(0, a.alpha[i])+a.slack[i]/2 {
			continue
		}
		kept := a.penalty.Minimise(pull, curvature, a.alpha[i]) / max(pull, math.SmallestNonzeroFloat64)
		for t, beta := range a.beta {
			next := kept * (a.gradient[t][i] + curvature*beta[i])
			kernel.AddScaled(a.gradient[t], beta[i]-next, row)
			moved += (beta[i] - next) * (beta[i] - next)
			beta[i] = next
		}
		settled = settled && curvature*math.Sqrt(moved) <= a.slack[i]
	}
	return settled
}

// anderson returns the combination of the iterates, with shares that add up to 1, whose step is shortest.
func anderson(iterates thin.Block) []float64 {
	steps := thin.PlusScaled(iterates[1:], -1, iterates)
	gram, shares := thin.Dots(steps, steps), thin.Constant(len(steps), 1)
	for i := range gram {
		gram[i][i] *= 1 + 1e-10
	}
	thin.Cholesky(gram)
	thin.Solve(gram, shares)
	floats.Scale(1/floats.Sum(shares), shares)
	return thin.Mix(thin.One(shares), iterates[1:], thin.Len(iterates))[0]
}

// jump moves to the guess if the objective is no higher there, up to rounding. A guess that is not finite fails that test.
func (a *activeSet) jump(guess thin.Block) {
	stopAtKinks(guess, a.beta)
	gradient, now := thin.MinusMix(a.correlation, guess, a.gram), a.objective(a.beta, a.gradient)
	if a.objective(guess, gradient) <= now+1e-14*math.Abs(now) {
		a.beta, a.gradient = guess, gradient
	}
}

// stopAtKinks zeroes those weights of an extrapolation that have left or crossed zero, where the penalty is not smooth.
func stopAtKinks(guess, from thin.Block) {
	for t := range from {
		for i, value := range from[t] {
			if value == 0 || len(from) == 1 && value*guess[t][i] < 0 {
				guess[t][i] = 0
			}
		}
	}
}

// objective is half of the package's, less a constant.
func (a *activeSet) objective(beta, gradient thin.Block) float64 {
	value := -explained(beta, a.correlation, gradient) / 2
	for i, alpha := range a.alpha {
		value += a.penalty.Value(length(beta, i), alpha)
	}
	return value
}
