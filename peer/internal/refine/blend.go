package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/noise"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// blend fits the mixed model to the targets without and with the strong effects, and stacks the two.
type blend struct {
	*effects
	without, with mixed.Validator
	// targets are the filled responses; or, if axes is set, their coordinates along those.
	targets, axes thin.Block
	views         []view
	// share is the weight of the fit with the strong effects.
	share float64
	fit   averageFit
	// heldOut holds the responses' held-out errors, and inflation what the choice of the effects hides of them.
	heldOut   *response.Y
	inflation float64
}

// blend returns the fit with a background, or nil if the sparse fit should stand: because the caller asks
// for it, because X predicts nothing, or because it does as well where no background shows.
func (e *effects) blend(sparse *sparseFit) *blend {
	two := e.config.StepTwo
	byCriterion := two.Tuning != "" && two.Tuning != "cv" && two.Penalty == nil
	if byCriterion || e.config.MaxRank == 0 || len(e.model.Basis.Values) == 0 {
		return nil
	}
	b := newBlend(e)
	if !b.chooseViews() {
		return nil
	}
	b.stack()
	if !e.hasBackground {
		sparse.finish()
		// Every weight pays its price here, as each of the blend's strong effects does.
		errors := floats.Sum(b.expectedErrors())
		gain := floats.Sum(e.problem.Y.Variance()) - errors
		tie := min(constants.Tie*errors, max(0, gain)/2)
		if sparse.converged && floats.Sum(sparse.expectedErrors(math.Inf(1))) <= errors+tie {
			return nil
		}
	}
	return b
}

func newBlend(e *effects) *blend {
	n, q := e.problem.Y.Dims()
	b := &blend{effects: e, without: mixed.NewValidator(e.model, e.rows, n)}
	b.with = b.without.With(b.features())
	if e.model.Basis.Exact || q <= 4*constants.Directions {
		b.targets = e.y.columns(e.problem)
	} else {
		// A Krylov space reaches no further than the components.
		b.axes = e.y.axes
		b.targets = e.y.filled.Y.Project(e.y.filled.Fit, response.Filled, b.axes)
		thin.ProjectOut(b.targets, e.problem.Fixed)
	}
	return b
}

// features returns the strong effects' columns, each averaged over where it may be.
func (b *blend) features() (features thin.Block) {
	for _, effect := range b.predictive {
		features = append(features, effect.Average)
	}
	return features
}

// averageFit is the mean of the views' fits.
type averageFit struct {
	mixed.Fit
	// firstErrors are those of the first view alone. Canonical directions are chosen on all
	// the rows, so unless they stand clear of noise their held-out errors are too small.
	firstErrors thin.Block
}

func (f averageFit) vectors() thin.Block {
	return slices.Concat(f.Background, f.Effects, f.Errors, f.firstErrors)
}

// average fits every view of the targets, with or without the strong effects.
func (b *blend) average(withEffects bool) (total averageFit) {
	count := len(b.targets)
	total.Background, total.Effects = thin.New(count, len(b.model.Basis.Values)), thin.New(count, len(b.predictive))
	total.Errors, total.firstErrors = thin.Clone(b.targets), thin.Clone(b.targets)
	for i, v := range b.views {
		columns := v.columns(b.targets)
		var fit mixed.Fit
		if withEffects {
			fit = b.with.Fit(columns, v.with.Steps)
			v.addTo(total.Effects, v.weight, fit.Effects)
		} else {
			fit = b.without.Fit(columns, v.without.Steps)
		}
		v.addTo(total.Background, v.weight, fit.Background)
		thin.AddScaled(columns, -1, fit.Errors)
		v.addTo(total.Errors, -v.weight, columns)
		if i == 0 {
			v.addTo(total.firstErrors, -1, columns)
		}
	}
	return total
}

// stack chooses the share that minimises the held-out error (Breiman 1996). The effects were chosen
// on all the rows, so each is charged the 2 log p that the best of p useless predictors would gain.
func (b *blend) stack() {
	b.fit, b.inflation = b.average(false), 1
	if len(b.predictive) > 0 {
		with := b.average(true)
		step := thin.PlusScaled(with.Errors, -1, b.fit.Errors)
		length := thin.TotalSquares(step)
		slope := (thin.TotalSquares(with.Errors) - thin.TotalSquares(b.fit.Errors) - length) / 2
		price := 2 * math.Log(float64(len(b.background.columns)))
		optimism := float64(len(b.predictive)) * price * b.rows.DesignEffect * typicalVariance(with.Errors)
		if slope+optimism/2 < 0 {
			b.share = min(1, -(slope+optimism/2)/(length+b.outlierRisk(with.Effects)))
		}
		b.moveTowards(with)
		b.inflation += b.share * optimism / max(thin.TotalSquares(b.fit.Errors), math.SmallestNonzeroFloat64)
	}
	b.heldOut = b.responseErrors()
}

func (b *blend) moveTowards(with averageFit) {
	thin.Scale(1-b.share, b.fit.vectors())
	thin.AddScaled(b.fit.vectors(), b.share, with.vectors())
}

// responseErrors returns the held-out errors of the observed responses.
func (b *blend) responseErrors() *response.Y {
	if b.axes == nil {
		return b.problem.Y.WithValues(b.fit.firstErrors)
	}
	return b.problem.Y.Less(response.Fit{Scores: thin.PlusScaled(b.targets, -1, b.fit.firstErrors), Loadings: b.axes})
}

// expectedErrors returns each response's mean squared error on new rows.
func (b *blend) expectedErrors() []float64 {
	errors := b.heldOut.Variance()
	floats.Scale(b.inflation, errors)
	return errors
}

// refill fits again with each hole at its held-out prediction plus what the row's observed
// errors imply. Holes filled from Y alone pull the fit towards zero, by about the share of Y that they are.
func (b *blend) refill(errors noise.Model) {
	n, q := b.problem.Y.Dims()
	missing := float64(b.problem.Y.Holes) / float64(n*q)
	for round, bias := 0, missing; bias > constants.HoleBias && round < constants.Rounds; round++ {
		known := b.responseErrors()
		expected := errors.Expected(known, response.Fit{})
		thin.AddScaled(b.targets, -1, b.fit.firstErrors)
		if b.axes == nil {
			thin.AddScaled(b.targets, 1, known.Columns(expected, response.Filled))
		} else {
			thin.AddScaled(b.targets, 1, known.Project(expected, response.Filled, b.axes))
		}
		thin.ProjectOut(b.targets, b.problem.Fixed)
		// Many holes pass for noise at first, and call for too much shrinkage.
		for i := 0; round > 0 && i < len(b.views); i++ {
			b.tune(&b.views[i])
		}
		b.fit = b.average(false)
		if b.share > 0 {
			b.moveTowards(b.average(true))
		}
		bias *= missing
	}
}
