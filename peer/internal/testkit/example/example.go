// Package example draws regressions with known effects, for the tests of the refined method.
package example

import (
	"math"
	"math/rand/v2"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/cv"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/lasso"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
)

// Example is a regression with known effects; each block has one vector per column.
type Example struct {
	X, Y, Effects thin.Block
	Groups        []int
	// Remote asks for a Krylov basis.
	Remote bool
	// Distance is that of the options, with a window of 100.
	Distance func(response, predictor int) float64
}

// New draws y = x·effects + standard normal errors.
func New(rng *rand.Rand, x, effects thin.Block) Example {
	return Example{X: x, Effects: effects, Y: thin.PlusMix(thin.Random(rng, len(effects), thin.Len(x)), effects, x)}
}

// Weak draws effects of the given rank that give each response about the given variance.
func Weak(rng *rand.Rand, p, q, rank int, variance float64) thin.Block {
	return thin.Scaled(math.Sqrt(variance/float64(p*rank)), thin.Mix(thin.Random(rng, q, rank), thin.Random(rng, rank, p), p))
}

// Punch makes holes of the given share of Y.
func (e Example) Punch(rng *rand.Rand, share float64) {
	for _, column := range e.Y {
		for i := range column {
			if rng.Float64() < share {
				column[i] = math.NaN()
			}
		}
	}
}

// SetUp returns the problem, with Y standardised, and the default options.
func (e Example) SetUp() (estimate.Problem, estimate.Config) {
	n, p, pool := thin.Len(e.X), len(e.X), synthetic.Pool()
	problem := estimate.Problem{
		X: synthetic.Design(e.X), Y: response.New(pool, thin.Transpose(e.Y, n), true).Standardised(), Groups: e.Groups,
		Fixed: synthetic.Intercept(n), RMS: thin.Constant(p, 1), Scale: thin.Constant(p, 1), Subsets: subsets{e.Groups}, Remote: e.Remote,
	}
	stepTwo := lasso.Settings{
		Pool: pool, MaxNonzero: n / 2, MaxColumns: 100 * p,
		NumLambda: 30, MinRatio: 0.01, Folds: cv.RandomFolds(testkit.Rand(0), thin.Range(n), 5, true),
	}
	if e.Remote {
		stepTwo.MaxColumns = p - 1
	}
	return problem, estimate.Config{
		RankRule: estimate.RankAuto, MaxRank: len(e.Y), StandardY: true, Specific: estimate.IfUseful, Progress: func(string, int, int) {},
		Distance: e.Distance, Window: 100,
		StepOne: factor.Settings{Tol: 1e-4, MaxIter: 500},
		StepTwo: stepTwo,
	}
}

// Plant adds effects of the given z-statistic at the listed predictors, along one direction of the responses.
func Plant(rng *rand.Rand, effects thin.Block, n int, z float64, predictors ...int) {
	direction := thin.Basis(thin.Random(rng, 1, len(effects)))[0]
	for j, response := range effects {
		for _, at := range predictors {
			response[at] += direction[j] * z / math.Sqrt(float64(n))
		}
	}
}

// Loss is the share of the effects' sum of squares that the estimate misses.
func (e Example) Loss(estimate thin.Block) float64 {
	return thin.TotalSquares(thin.PlusScaled(estimate, -1, e.Effects)) / thin.TotalSquares(e.Effects)
}

type subsets struct{ groups []int }

func (s subsets) Groups(rows []int) []int {
	if s.groups == nil {
		return nil
	}
	return cv.Groups(thin.Pick(s.groups, rows))
}

func (subsets) Folds(rows []int) cv.Folds {
	return cv.RandomFolds(testkit.Rand(0), thin.Range(len(rows)), 5, true)
}

func (subsets) RegressFixed(y *response.Y, fixed thin.Block) thin.Block {
	return y.Regress(response.Fit{}, fixed)
}

// Proxies draws predictors in blocks, each of which measures one latent factor, and responses that follow the factors.
func Proxies(seed uint64, n, p, blocks int, size float64) Example {
	rng := testkit.Rand(seed)
	latent, x := thin.Random(rng, blocks, n), thin.Random(rng, p, n)
	weights := thin.New(blocks, p)
	for j := range x {
		thin.AddScaled(x[j:j+1], 3, latent[j%blocks:])
		weights[j%blocks][j] = size * float64(blocks) / float64(p)
	}
	synthetic.Standardise(x)
	return New(rng, x, thin.Mix(thin.Random(rng, 12, blocks), weights, p))
}

// FittedLoss is Loss for X times the effects, which correlated predictors do not blur.
func (e Example) FittedLoss(estimate thin.Block) float64 {
	n := thin.Len(e.X)
	return thin.TotalSquares(thin.Mix(thin.PlusScaled(estimate, -1, e.Effects), e.X, n)) / thin.TotalSquares(thin.Mix(e.Effects, e.X, n))
}
