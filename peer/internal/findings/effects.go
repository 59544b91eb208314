// Package findings says which predictors matter.
package findings

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/candidate"
	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/signal"
	"peerreg/peer/internal/sparse"
	"peerreg/peer/internal/spectral"
	"peerreg/peer/internal/thin"
)

// effects is the posterior of the strong effects, and what it was found under.
type effects struct {
	signal.Posterior
	problem      estimate.Problem
	config       estimate.Config
	model        mixed.Model
	designEffect float64
}

func newEffects(s *candidate.Sample) *effects {
	s.Config.Progress("finding signals", 0, 0)
	return &effects{problem: s.Problem, config: s.Config, model: mixed.New(s.Y.Pool, new(spectral.Basis), s.Freedom()), designEffect: 1}
}

func (e *effects) search(y signal.Responses, rows signal.Dependence, leads []int, mostColumns int) *signal.Search {
	x := signal.Predictors{X: e.problem.X, SD: e.problem.RMS, Factors: e.config.StepTwo.Factors}
	x.MostColumns = min(mostColumns, e.config.StepTwo.MaxColumns)
	return signal.New(x, y, e.model, rows, leads)
}

// Alone finds the signals about a clear sparse fit, in two more products with X. Their sizes are those beside m.
func Alone(s *candidate.Sample, clear *sparse.Fit, m sparse.Model) *estimate.Inference {
	e, problem := newEffects(s), s.Problem
	first, leading := clear.First()
	y := newComponents(problem, first, leading)
	if s.Freedom() < constants.RowsPerParameter || len(y.scores) == 0 {
		return e.inference(m)
	}
	if scored := tamed(problem, clear.Fitted()); scored != nil {
		y = completed(problem, s.Config, scored, len(y.scores))
	}
	// Beside a sparse fit, which is quick, testing every response alone may take a millisecond or so.
	summary := y.head(s.Freedom()).forSearch(problem, constants.Work/1000)
	search := e.search(summary, signal.Dependence{Typical: 1}, clear.Weights.Support, math.MaxInt)
	search.Screen(constants.Screened)
	search.GatherNeighbours(constants.ExactSize)
	search.Settle(constants.Rounds)
	e.Posterior = search.Posterior()
	return e.inference(m)
}

// OverBackground finds the signals beside the background, from the predictors of a sparse fit. It starts with no
// background: one that was fitted first would take up the strong effects too, and hide each behind the others.
func OverBackground(s *candidate.Sample, start *sparse.Fit, m sparse.Model) *estimate.Inference {
	const candidates = 4 * constants.Screened
	ridge := s.Ridge()
	e, problem := newEffects(s), s.Problem
	scored := tamed(problem, start.Fitted())
	if scored == nil {
		scored = problem.Y.Standardised()
	}
	tested := completed(problem, s.Config, scored, constants.Directions).head(s.Freedom())
	if len(tested.scores) == 0 || len(problem.Usable()) == 0 {
		return e.inference(m)
	}
	e.designEffect = ridge.DesignEffect
	rows := signal.Dependence{Typical: ridge.DesignEffect, Of: s.DesignEffects()}
	search := e.search(tested.forSearch(problem, constants.Work), rows, start.Weights.Support, math.MaxInt)
	search.Screen(candidates)
	search.Settle(2)
	search.GatherNeighbours(2 * candidates)

	e.model = ridge.Model
	search.Under(onlyWeak(e.model, len(problem.Usable())))
	if e.model.Basis.Exact {
		// Only an exact basis spans columns that come later.
		search.Settle(1)
		search.Screen(candidates)
		search.Settle(1)
		search.GatherNeighbours(2 * candidates)
	}
	search.Settle(constants.Rounds / 2)
	search.Reconsider(constants.Rounds / 2)
	e.Posterior = search.Posterior()
	return e.inference(m)
}

// onlyWeak keeps the ratios at which most directions of the p predictors have an effect too weak to be significant.
// Without that limit, a few predictors that all matter would be called a background, and none a signal.
func onlyWeak(model mixed.Model, p int) mixed.Model {
	if median := p / 2; model.Basis.Exact && median < len(model.Basis.Values) {
		strong := func(ratio float64) bool { return ratio*model.Basis.Values[median] > constants.SignificantGain }
		model.Ratios = slices.DeleteFunc(slices.Clone(model.Ratios), strong)
	}
	return model
}

// inference reports the signals, with their effects beside the given fit.
func (e *effects) inference(m sparse.Model) *estimate.Inference {
	inference := &estimate.Inference{Candidates: e.Candidates, Inclusion: e.Inclusion}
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
func (e *effects) sizes(m sparse.Model) (sizes, sd thin.Block) {
	y, fit := e.problem.Y, m.Fitted()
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
					sd[l][j] = math.Sqrt(variance * e.designEffect * solution.Squares[i] / solution.Freedom)
				}
			}
		}
	})
	return sizes, sd
}
