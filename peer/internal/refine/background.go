package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/spectral"
	"peerreg/peer/internal/thin"
)

// background builds the basis in which the weak effects are fitted.
type background struct {
	problem estimate.Problem
	config  estimate.Config
	kinship spectral.Kinship
	// scale gives each predictor the prior variance that its penalty factor asks for; nil is all ones.
	scale []float64
	// columns lists those that can enter.
	columns []int
}

// smallBytes is an X so small that a copy costs less than the rounds of a Krylov method would.
const smallBytes = 32 << 20

func newBackground(problem estimate.Problem, config estimate.Config) background {
	// An unpenalised predictor gets a penalty too small to matter.
	const leastFactor = 1e-4
	b := background{problem: problem, config: config, columns: thin.Used(thin.One(problem.RMS))}
	sd := slices.Clone(problem.RMS)
	for j, factor := range config.StepTwo.Factors {
		b.scale = append(b.scale, 1/math.Sqrt(max(factor, leastFactor)))
		sd[j] *= b.scale[j]
	}
	x := &design.View{Parent: problem.X, Scale: b.scale}
	b.kinship = spectral.Kinship{Pool: problem.Y.Pool, X: x, Divisor: thin.SumSquares(sd)}
	return b
}

// exact reports whether the kinship is small enough to decompose in full.
func (b background) exact() bool {
	n, _ := b.problem.X.Dims()
	p := len(b.columns)
	order, held := min(n, p), min(p, max(n, design.Streamed))
	if b.problem.Remote && (n*p > smallBytes/8 || p > b.config.StepTwo.MaxColumns) {
		return false
	}
	work := float64(order) * float64(n) * float64(p)
	return order <= constants.ExactSize && work <= constants.Work && held <= b.config.StepTwo.MaxColumns
}

func (b background) exactBasis() *spectral.Basis {
	n, _ := b.problem.X.Dims()
	return b.kinship.Exact(b.columns, min(smallBytes/8/n, b.config.StepTwo.MaxColumns))
}

// onlyWeak keeps the ratios at which most directions of the predictors have an effect too weak to be significant.
// Without that limit, a few predictors that all matter would be called a background, and none a signal.
func (b background) onlyWeak(model mixed.Model) mixed.Model {
	if median := len(b.columns) / 2; model.Basis.Exact && median < len(model.Basis.Values) {
		strong := func(ratio float64) bool { return ratio*model.Basis.Values[median] > constants.SignificantGain }
		model.Ratios = slices.DeleteFunc(slices.Clone(model.Ratios), strong)
	}
	return model
}

// krylov grows a Krylov space from the start vectors until their likelihood stops rising, and reports whether it did.
func (b background) krylov(start thin.Block) (space *spectral.Krylov, converged bool) {
	// A change in the log of the errors' variance.
	const tol = 3e-3
	n, _ := b.problem.X.Dims()
	freedom := n - len(b.problem.Fixed)
	space = b.kinship.Krylov(start, randomProbes(b.problem, b.config))
	before := math.Inf(1)
	for step := 1; ; step++ {
		b.config.Progress("fitting the background", step, 0)
		if !space.Step() {
			return space, true
		}
		full := space.Size() > constants.ExactSize
		basis, coordinates := space.Preview(start)
		z := mixed.Moments{Coordinates: coordinates, Squares: thin.EachSumSquares(start)}
		var deviance float64
		for _, profile := range mixed.New(b.kinship.Pool, basis, freedom).Profile(z) {
			deviance += floats.Min(profile) / float64(freedom*len(start))
		}
		converged = math.Abs(before-deviance) < tol
		if converged || full {
			return space, converged
		}
		before = deviance
	}
}

// startOfKrylov returns the combinations of the components in which the score test finds a background.
// If the rest shows one too, or the test is blind, that is all of them.
func (b background) startOfKrylov(c components, probe kinshipProbe) thin.Block {
	n, _ := b.problem.X.Dims()
	if probe.blind {
		return c.scores
	}
	products := correlations(b.problem, thin.Scaled(1/math.Sqrt(float64(n)), c.scores))
	totals, turn := thin.Eigen(thin.Gram(b.kinship.Pool, products))
	edge := constants.Edge(len(totals))
	spikes := len(thin.Where(len(totals), func(k int) bool { return normalScore(totals[k], probe.mean, probe.variance) > edge }))
	if rest := totals[spikes:]; probe.pooledScore(rest, thin.Constant(len(rest), 1)) > constants.Significant {
		return c.scores
	}
	return thin.Mix(turn[:max(1, spikes)], c.scores, n)
}
