package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/signal"
	"peerreg/peer/internal/spectral"
	"peerreg/peer/internal/thin"
)

// effects is the posterior of the strong effects, and what it was found under.
type effects struct {
	signal.Posterior
	problem estimate.Problem
	config  estimate.Config
	model   mixed.Model
	// The rest is set only over a background.
	// predictive holds the effects that may help to predict, even if the background alone is the likelier account.
	predictive    []signal.Effect
	background    background
	rows          mixed.Rows
	y             components
	hasBackground bool
	// crowded says that the caller's limit on gathered columns cut the search short.
	crowded bool
}

func newEffects(problem estimate.Problem, config estimate.Config) *effects {
	config.Progress("finding signals", 0, 0)
	n, _ := problem.X.Dims()
	return &effects{problem: problem, config: config, model: mixed.New(problem.Y.Pool, new(spectral.Basis), n-len(problem.Fixed))}
}

func (e *effects) search(y signal.Responses, rows signal.Dependence, leads []int, mostColumns int) *signal.Search {
	x := signal.Predictors{X: e.problem.X, SD: e.problem.RMS, Factors: e.config.StepTwo.Factors}
	x.MostColumns = min(mostColumns, e.config.StepTwo.MaxColumns)
	return signal.New(x, y, e.model, rows, leads)
}

// effectsAlone finds the posterior about a settled sparse fit, in two more products with X.
func effectsAlone(problem estimate.Problem, config estimate.Config, sparse *sparseFit) *effects {
	e := newEffects(problem, config)
	y := sparse.first
	if sparse.search.Freedom < constants.RowsPerParameter || len(y.scores) == 0 {
		return e
	}
	if scored := tamed(problem, sparse.fit()); scored != nil {
		y = completed(problem, config, scored, len(y.scores))
	}
	// Beside a sparse fit, which is quick, testing every response alone may take a millisecond or so.
	work := constants.Work
	if sparse.rank() > 0 {
		work /= 1000
	}
	summary := y.head(sparse.search.Freedom).forSearch(problem, work)
	search := e.search(summary, signal.Dependence{Typical: 1}, sparse.weights.Support, math.MaxInt)
	search.Screen(constants.Screened)
	search.GatherNeighbours(constants.ExactSize)
	search.Settle(constants.Rounds)
	e.Posterior = search.Posterior()
	return e
}

// effectsOverBackground finds the posterior of the strong effects beside the background. It starts with no
// background: one that was fitted first would take up the strong effects too, and hide each behind the others.
func effectsOverBackground(problem estimate.Problem, config estimate.Config, sparse *sparseFit, probe kinshipProbe, result *estimate.Result) *effects {
	const candidates = 4 * constants.Screened
	e := newEffects(problem, config)
	e.background = newBackground(problem, config)
	exact, freedom := e.background.exact(), sparse.search.Freedom
	count, mostColumns := constants.Directions, math.MaxInt
	if !exact {
		count, mostColumns = 4*constants.Directions, constants.ExactSize/3
	}
	e.y = completed(problem, config, problem.Y, count)
	if len(e.y.scores) == 0 || len(e.background.columns) == 0 {
		return e
	}
	tested, scored := e.y, tamed(problem, sparse.fit())
	if scored == nil && !config.StandardY {
		scored = problem.Y.Standardised()
	}
	if scored != nil {
		tested = completed(problem, config, scored, constants.Directions)
	}
	tested = tested.head(freedom)

	e.rows = mixed.Rows{Fixed: problem.Fixed, Groups: problem.Groups}
	rows := dependence(e.rows.Groups, probe.images, thin.ScaledEach(tested.sd, tested.scores))
	e.rows.DesignEffect = rows.Typical
	search := e.search(tested.forSearch(problem, constants.Work), rows, sparse.weights.Support, mostColumns)
	search.Screen(candidates)
	search.Settle(2)
	search.GatherNeighbours(2 * candidates)

	config.Progress("fitting the background", 0, 0)
	var basis *spectral.Basis
	if exact {
		basis = e.background.exactBasis()
	} else {
		start := e.background.startOfKrylov(e.y, probe)
		if scored != nil {
			start = slices.Concat(start, e.background.startOfKrylov(tested, probe))
		}
		space, converged := e.background.krylov(start)
		if !converged {
			result.Warn(estimate.WarnConvergence, "the background did not converge within %d directions of X, whose columns "+
				"are nearly collinear; predictions may be less good than they could be", constants.ExactSize)
		}
		basis = space.Basis(search.Candidates())
	}
	e.model = mixed.New(problem.Y.Pool, basis, freedom)
	search.Under(e.background.onlyWeak(e.model))
	if exact {
		// Only an exact basis spans columns that come later.
		search.Settle(1)
		search.Screen(candidates)
		search.Settle(1)
		search.GatherNeighbours(2 * candidates)
	}
	search.Settle(constants.Rounds / 2)
	e.crowded = len(search.Candidates()) >= config.StepTwo.MaxColumns && config.StepTwo.MaxColumns < min(len(e.background.columns), candidates)
	e.Posterior = search.Posterior()
	e.predictive = e.Effects
	if search.Reconsider(constants.Rounds / 2) {
		e.Posterior = search.Posterior()
	}
	e.hasBackground = search.HasBackground()
	return e
}

// inference reports the signals, with their effects beside the given fit.
func (e *effects) inference(m model, errors []float64) *estimate.Inference {
	inference := &estimate.Inference{Candidates: e.Candidates, Inclusion: e.Inclusion, Error: errors}
	if !slices.ContainsFunc(e.Effects, func(effect signal.Effect) bool { return effect.Credible > 0 }) {
		return inference
	}
	sizes, sd := e.sizes(m)
	for l, effect := range e.Effects {
		if size := effect.Credible; size > 0 {
			inference.Signals = append(inference.Signals, estimate.Signal{
				Predictors: effect.Predictors[:size], Probabilities: effect.Probabilities[:size],
				Effect: sizes[l], EffectSD: sd[l], LogOdds: effect.LogOdds,
			})
		}
	}
	return inference
}

// sizes regresses each response on the effects' first predictors, under its own background, and returns the
// coefficients and their standard errors. It takes the response as fit + residual/π, where π is its share observed:
// whatever the fit, that has the right mean, and a variance that allows for the holes.
func (e *effects) sizes(m model) (sizes, sd thin.Block) {
	y, fit := e.problem.Y, m.fit()
	n, q := y.Dims()
	columns := make(thin.Block, len(e.Effects))
	for l, effect := range e.Effects {
		columns[l] = effect.Column
	}
	vectors := slices.Concat(columns, e.model.Basis.Vectors, fit.Scores)
	products, squares := y.Products(fit, vectors)
	boost := thin.Inverses(y.Count)
	floats.Scale(float64(n), boost)
	thin.ScaleEntries(boost, products)
	floats.Mul(squares, boost)
	floats.Mul(squares, boost)
	// ‖f + r‖² = ‖r‖² + f·r + f·(f + r), with f = Σ_k scores[k] loadings[k].
	onScores := products[len(vectors)-len(fit.Scores):]
	addFitted := func() {
		for k, loadings := range fit.Loadings {
			for j, loading := range loadings {
				squares[j] += loading * onScores[k][j]
			}
		}
	}
	addFitted()
	thin.AddMix(products, thin.Dots(fit.Scores, vectors), fit.Loadings)
	addFitted()

	model := e.model.With(columns)
	coordinates := thin.Transpose(products[len(columns):len(vectors)-len(fit.Scores)], q)
	z := mixed.Moments{Coordinates: coordinates, Squares: squares, Products: products[:len(columns)]}
	sizes, sd = thin.New(len(columns), q), thin.New(len(columns), q)
	mixed.ByStep(model.Profile(z).Best(0), func(step int, responses []int) {
		solution := model.Solve(z.Pick(responses), step)
		coefficients, variances := solution.Effects()
		for l, variance := range variances {
			for i, j := range responses {
				if y.Weight[j] > 0 {
					sizes[l][j] = coefficients[l][i]
					sd[l][j] = math.Sqrt(variance * max(1, e.rows.DesignEffect) * solution.Squares[i] / solution.Freedom)
				}
			}
		}
	})
	return sizes, sd
}
