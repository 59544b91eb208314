package findings

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// signals returns the loci, each with the sizes of its effects.
func (f *finder) signals() []estimate.Signal {
	list, vague := f.loci()
	list = f.withoutStandIns(list)
	signals := make([]estimate.Signal, len(list))
	var joint, leads []int
	for s, l := range list {
		signals[s] = estimate.Signal{Predictors: l.Predictors, Probabilities: l.Probabilities, Purity: l.purity, LogOdds: l.LogOdds}
		if l.joint {
			joint, leads = append(joint, s), append(leads, l.Predictors[0])
		}
	}
	if len(joint) > 0 {
		columns := f.gather(slices.Concat(leads, vague))
		sizes, sd := f.onAllResponses(columns)
		f.byLikelihood(columns, sizes, sd)
		for i, s := range joint {
			signals[s].Effect, signals[s].EffectSD = sizes[i], sd[i]
			if f.own == nil {
				signals[s].Responses = movedResponses(sizes[i], sd[i])
			}
		}
	}
	f.sizeOwnEffects(list, signals)
	return signals
}

// onAllResponses regresses each response on some columns, under its own background, and returns the
// coefficients and their standard errors. It takes the response as fit + residual/π, where π is its share observed:
// whatever the fit, that has the right mean, and a variance that allows for the holes.
func (f *finder) onAllResponses(columns thin.Block) (sizes, sd thin.Block) {
	y, fit := f.problem.Y, f.Model.Fitted()
	n, q := y.Dims()
	vectors := slices.Concat(columns, f.model.Basis.Vectors, fit.Scores)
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

	model := f.model.With(columns)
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
					sd[l][j] = math.Sqrt(variance * f.designEffect * solution.Squares[i] / solution.DF)
				}
			}
		}
	})
	return sizes, sd
}

// byLikelihood overwrites the sizes and standard errors for the responses whose link is not the identity.
func (f *finder) byLikelihood(columns, sizes, sd thin.Block) {
	if f.problem.Likelihood == nil {
		return
	}
	terms := f.onLinkScale(columns)
	f.problem.Y.Pool.For(len(sizes[0]), func(j int) {
		effects, errors := f.likelihoodEffects(j, terms)
		for l := range effects {
			sizes[l][j], sd[l][j] = effects[l], errors[l]
		}
	})
}

func (f *finder) onLinkScale(columns thin.Block) thin.Block {
	return thin.ScaledEntries(thin.Inverses(f.problem.Likelihood.RowScale), columns)
}

// likelihoodEffects is glm's Effects, in the units of Y.
func (f *finder) likelihoodEffects(j int, terms thin.Block) (effects, sd []float64) {
	likelihood := f.problem.Likelihood
	effects, sd = likelihood.Effects(j, terms)
	floats.Scale(likelihood.Unit[j], effects)
	floats.Scale(likelihood.Unit[j]*math.Sqrt(f.designEffect), sd)
	return effects, sd
}

// sizeOwnEffects lists the responses that each locus moves, with the sizes from one regression of each on the loci that move it.
func (f *finder) sizeOwnEffects(list []*locus, signals []estimate.Signal) {
	moving := make([][]int, len(f.own))
	for s, l := range list {
		for j := range l.moved {
			moving[j] = append(moving[j], s)
		}
	}
	moved := thin.Where(len(moving), func(j int) bool { return moving[j] != nil })
	for some := range slices.Chunk(moved, constants.Directions) {
		values, leads := f.problem.Y.PickColumns(response.Fit{}, response.Residual, some), make([]thin.Block, len(some))
		var predictors []int
		for _, j := range some {
			for _, s := range moving[j] {
				predictors = append(predictors, list[s].Predictors[0])
			}
		}
		columns := f.gather(predictors)
		for i, j := range some {
			leads[i], columns = columns[:len(moving[j])], columns[len(moving[j]):]
		}
		sizes, sd := make(thin.Block, len(some)), make(thin.Block, len(some))
		f.problem.Y.Pool.For(len(some), func(i int) { sizes[i], sd[i] = f.onOneResponse(some[i], values[i], leads[i]) })
		for i, j := range some {
			for l, s := range moving[j] {
				signal := &signals[s]
				signal.Responses = append(signal.Responses, estimate.Moved{Response: j, Probability: list[s].moved[j], Effect: sizes[i][l], SD: sd[i][l]})
				if signal.Effect != nil {
					signal.Effect[j], signal.EffectSD[j] = sizes[i][l], sd[i][l]
				}
			}
		}
	}
}

// onOneResponse is onAllResponses for response j, whose values are zero at its holes, beside its hidden factors.
func (f *finder) onOneResponse(j int, values []float64, leads thin.Block) (sizes, sd []float64) {
	if f.problem.Likelihood != nil {
		if sizes, sd = f.likelihoodEffects(j, f.onLinkScale(leads)); sizes != nil {
			return sizes, sd
		}
	}
	features := slices.Concat(leads, f.fineMap.Hidden[j:j+1])
	z := f.completedBy(features, j, values)
	model := f.model.With(features)
	solution := model.Solve(model.Moments(thin.One(z)), f.fineMap.Step(j))
	effects, variances := solution.Effects()
	for l := range leads {
		sizes = append(sizes, effects[l][0])
		sd = append(sd, math.Sqrt(variances[l]*f.designEffect*solution.Squares[0]/solution.DF))
	}
	return sizes, sd
}

// completedBy returns response j as fit + residual/π, from its regression on the features over the observed rows.
func (f *finder) completedBy(features thin.Block, j int, values []float64) []float64 {
	y, n := f.problem.Y, len(values)
	seen := thin.Where(n, func(i int) bool { return !math.IsNaN(y.Rows[i][j]) })
	all := slices.Concat(f.problem.Fixed, features)
	observed := thin.PickEach(all, seen)
	gram, coef := thin.Dots(observed, observed), thin.Dots(observed, thin.One(thin.Pick(values, seen)))
	thin.Cholesky(gram)
	thin.Solve(gram, coef[0])
	z := thin.Mix(coef, all, n)
	for _, i := range seen {
		z[0][i] += (values[i] - z[0][i]) * float64(n) / float64(len(seen))
	}
	thin.ProjectOut(z, f.problem.Fixed)
	return z[0]
}
