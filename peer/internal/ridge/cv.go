package ridge

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/thin"
	"peerreg/peer/internal/tune"
)

// lanczos is the Krylov space of one target in one fold. It serves every λ at once.
type lanczos struct {
	train, test []int
	centre      bool
	offset      float64
	// current and previous are the last two basis vectors, over the training rows.
	current, previous []float64
	// The tridiagonal matrix has diagonal alpha; beta[0] is the target's length, and beta[i] follows alpha[i-1].
	alpha, beta []float64
	// heldOut holds XXᵀ/n times each basis vector, on the held-out rows.
	heldOut thin.Block
}

func (l *lanczos) exhausted() bool { return l.beta[len(l.beta)-1] == 0 }

// advance takes the image under XXᵀ of the current vector, over all rows.
func (l *lanczos) advance(image []float64) {
	if l.centre {
		design.Centre(thin.One(image), l.train)
	}
	floats.Scale(1/float64(len(l.train)), image)
	next := thin.Pick(image, l.train)
	size, alpha := thin.Norm(next), floats.Dot(next, l.current)
	floats.AddScaled(next, -alpha, l.current)
	if l.previous != nil {
		floats.AddScaled(next, -l.beta[len(l.beta)-1], l.previous)
	}
	l.alpha, l.heldOut = append(l.alpha, alpha), append(l.heldOut, thin.Pick(image, l.test))
	l.push(next, 1e-10*size)
}

func (l *lanczos) push(next []float64, negligible float64) {
	if l.centre {
		floats.AddConst(-thin.Mean(next), next)
	}
	beta := thin.Norm(next)
	if beta > negligible {
		floats.Scale(1/beta, next)
	} else {
		beta = 0
	}
	l.previous, l.current, l.beta = l.current, next, append(l.beta, beta)
}

// predict returns the held-out predictions at λ, and the relative residual of the equations behind them.
func (l *lanczos) predict(lambda float64) (predicted []float64, residual float64) {
	predicted = thin.Constant(len(l.test), l.offset)
	m := len(l.alpha)
	if m == 0 {
		return predicted, 0
	}
	pivots, solution := make([]float64, m), make([]float64, m)
	pivots[0], solution[0] = l.alpha[0]+lambda, l.beta[0]
	for i := 1; i < m; i++ {
		ratio := l.beta[i] / pivots[i-1]
		pivots[i], solution[i] = l.alpha[i]+lambda-ratio*l.beta[i], -ratio*solution[i-1]
	}
	solution[m-1] /= pivots[m-1]
	for i := m - 2; i >= 0; i-- {
		solution[i] = (solution[i] - l.beta[i+1]*solution[i+1]) / pivots[i]
	}
	thin.AddMix(thin.One(predicted), thin.One(solution), l.heldOut)
	return predicted, math.Abs(l.beta[m]*solution[m-1]) / l.beta[0]
}

// Validated is the outcome of cross-validating each target's λ.
type Validated struct {
	Lambda []float64
	// HeldOut holds each row's prediction by a fit, and a choice of λ, that did not see it.
	HeldOut thin.Block
}

type validation struct {
	targets thin.Block
	grid    []float64
	// spaces[k][f] belongs to target k in fold f, and errors[k][f] holds its squared error along the grid.
	spaces [][]*lanczos
	errors []thin.Block
	// solved[k] counts the leading values of the grid at which target k has converged in every fold.
	solved []int
}

// CrossValidate chooses λ for each target. trace is the sum of the mean squares of the columns of X.
func CrossValidate(x design.Design, targets thin.Block, folds tune.Folds, trace float64) Validated {
	const maxSteps, margin = 200, 3
	n, _ := x.Dims()
	v := newValidation(targets, folds, trace/float64(n))
	open := thin.Range(len(targets))
	for step, nextLook := 1, 4; step <= maxSteps && len(open) > 0; step++ {
		v.advance(x, open)
		if step == nextLook || step == maxSteps {
			nextLook += max(2, nextLook/4)
			v.measure(open)
			chosen := v.choose(-1)
			open = thin.Where(len(targets), func(k int) bool { return v.solved[k] < min(len(v.grid), chosen[k]+margin+1) })
		}
	}
	result := Validated{thin.Pick(v.grid, v.choose(-1)), thin.New(len(targets), n)}
	for f := range folds.Count {
		for k, at := range v.choose(f) {
			predicted, _ := v.spaces[k][f].predict(v.grid[at])
			for i, row := range v.spaces[k][f].test {
				result.HeldOut[k][row] = predicted[i]
			}
		}
	}
	return result
}

// newValidation lays the grid round unit, the λ at which X would explain half of a target.
func newValidation(targets thin.Block, folds tune.Folds, unit float64) *validation {
	const gridSize, largest, smallest = 33, 1e4, 1e-4
	v := &validation{
		targets: targets, grid: floats.LogSpan(make([]float64, gridSize), unit*largest, unit*smallest),
		spaces: make([][]*lanczos, len(targets)), errors: make([]thin.Block, len(targets)), solved: make([]int, len(targets)),
	}
	for f := range folds.Count {
		train, test := folds.Split(f)
		own, centres := folds.Train(targets, train)
		for k := range own {
			l := &lanczos{train: train, test: test, centre: folds.Centre, offset: centres[k]}
			l.push(own[k], 1e-12*thin.Norm(targets[k]))
			v.spaces[k], v.errors[k] = append(v.spaces[k], l), append(v.errors[k], make([]float64, gridSize))
		}
	}
	return v
}

func (v *validation) advance(x design.Design, open []int) {
	n, _ := x.Dims()
	live := slices.DeleteFunc(slices.Concat(thin.Pick(v.spaces, open)...), (*lanczos).exhausted)
	var vectors thin.Block
	for _, l := range live {
		vectors = append(vectors, thin.Scatter(thin.One(l.current), l.train, n)...)
	}
	for i, image := range gram(x, vectors) {
		live[i].advance(image)
	}
}

func (v *validation) measure(open []int) {
	const tol = 3e-3
	for _, k := range open {
		v.solved[k] = len(v.grid)
		for f, l := range v.spaces[k] {
			observed := thin.Pick(v.targets[k], l.test)
			for at, lambda := range v.grid {
				predicted, residual := l.predict(lambda)
				if floats.Sub(predicted, observed); !(residual <= tol) {
					v.solved[k] = min(v.solved[k], max(1, at))
				}
				v.errors[k][f][at] = thin.SumSquares(predicted)
			}
		}
	}
}

// choose returns each target's place on the grid, by the errors of all folds but the one left out.
// One target's errors are noisy, so its neighbours' have a say too.
func (v *validation) choose(leftOut int) []int {
	const neighbour, decay, caution = 0.5, 0.8, 0.03
	curves := thin.New(len(v.targets), len(v.grid))
	for k, curve := range curves {
		for f, errors := range v.errors[k] {
			if f != leftOut {
				floats.Add(curve, errors)
			}
		}
		for at, value := range curve {
			curve[at] = math.Log(max(value, math.SmallestNonzeroFloat64))
		}
	}
	chosen := make([]int, len(curves))
	for k := range chosen {
		say := make([]float64, len(curves))
		for l := range say {
			if l != k {
				say[l] = neighbour * math.Pow(decay, math.Abs(float64(k-l))-1)
			}
		}
		say[k] = 1
		chosen[k] = tune.Cautious(thin.Mix(thin.One(say), curves, len(v.grid))[0][:v.solved[k]], caution)
	}
	return chosen
}
