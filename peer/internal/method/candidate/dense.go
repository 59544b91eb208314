package candidate

import (
	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/single"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
)

// This file has the candidates with a background.

// Ridge is ridge regression of each response on its observed rows, with a penalty of its own.
func Ridge(s *Sample) Fit {
	background, steps := s.background(response.Fit{}, nil)
	s.maximiseLoadings(background, steps, nil, nil)
	return Fit{Background: background}
}

// background fits that of what some factors and specific effects leave of each response, on its observed rows.
// It returns the coordinates, and the steps of the variance ratios.
func (s *Sample) background(factors response.Fit, specific []design.Weights) (coordinates thin.Block, steps []int) {
	seen := s.Y.Seen()
	residuals := s.residuals(factors, design.ApplyEach(s.X, specific, s.Config.StepTwo.MaxColumns), seen)
	return s.Ridge().Observed(residuals, seen, s.Config.StepOne.Tol)
}

// LowRank is PEER with a background: it completes Y, regresses each of its factors on X by package single,
// and fits what the factors leave of each response by ridge regression.
func LowRank(s *Sample) Fit {
	s.Config.Progress("regressing the factors", 0, 0)
	filled, ridge := s.complete(), s.Ridge()
	var factors thin.Block
	if len(filled.Scores) > 0 && len(ridge.Basis.Values) > 0 {
		// They are the spikes, turned so that their backgrounds are uncorrelated too.
		spikes := filled.Scores[:max(1, filled.Spikes)]
		_, rotation := thin.Eigen(thin.Gram(s.Y.Pool, ridge.Shrunk(ridge.Columns(spikes, nil))))
		factors = thin.Mix(rotation, spikes, thin.Len(spikes))
	}
	return s.throughFactors(factors, s.regressionOn(factors, filled.Columns), false)
}

// Pooled serves responses that are seldom measured on the same rows, such as trials with no line in common. Y alone cannot
// show what those share, but their backgrounds can. Its factors are the principal directions of the backgrounds, over all the rows.
func Pooled(s *Sample) Fit {
	s.Config.Progress("pooling the responses", 0, 0)
	// Over the root of its share of rows, each response has the same noise.
	ridge, scales := s.Ridge(), thin.Inverses(s.Y.RootShares())
	columns := thin.ScaledEach(scales, s.centred(response.Fit{}, nil, nil))
	backgrounds := ridge.Shrunk(ridge.Columns(columns, nil))
	c := factor.FindComponents(s.Y.Pool, backgrounds, factor.MostComponents)
	if len(c.Scores) == 0 {
		return Fit{}
	}
	directions := thin.Basis(s.regressionOn(c.Scores[:max(1, c.Spikes)], backgrounds))
	factors := thin.MixOn(s.Y.Pool, directions, columns, thin.Len(columns))
	return s.throughFactors(factors, thin.ScaledEntries(scales, directions), true)
}

// throughFactors regresses the factors on X, and then fits the background of what they leave of each response.
// Factors that are mostly the row's own response are noisy, and only their predictions are taken out.
func (s *Sample) throughFactors(factors, loadings thin.Block, noisy bool) Fit {
	ridge, fit := s.Ridge(), Fit{Weights: s.strongEffects(factors), Loadings: loadings}
	left := ridge.Columns(thin.PlusScaled(factors, -1, design.Apply(s.X, fit.Weights)), nil)
	ofFactors := ridge.Tune(left)
	// The fitted factors have seen each row's responses, and a likelihood would trust them too much.
	predicted := thin.PlusScaled(factors, -1, ridge.Errors(left, ofFactors))
	if noisy {
		factors = predicted
	}
	var steps []int
	fit.Background, steps = s.background(response.Fit{Scores: factors, Loadings: loadings}, nil)
	s.maximiseLoadings(fit.Background, steps, predicted, loadings)
	thin.AddMixOn(s.Y.Pool, fit.Background, thin.Transpose(loadings, len(s.Y.Count)), ridge.Background(left, ofFactors))
	return fit
}

// regressionOn returns the least-squares loadings of the columns on uncorrelated scores of mean square 1.
func (s *Sample) regressionOn(scores, columns thin.Block) thin.Block {
	return thin.Scaled(1/float64(max(1, thin.Len(scores))), thin.DotsOn(s.Y.Pool, columns, scores))
}

// strongEffects returns the sum of the single effects on each factor.
func (s *Sample) strongEffects(factors thin.Block) design.Weights {
	regression := s.regression(len(factors))
	// The first iteration finds the strongest effects, the second learns their prior, and the third settles them.
	for range 3 {
		regression.Update(thin.PlusScaled(factors, -1, regression.Fitted), nil)
	}
	return design.Join(regression.Sums()...)
}

// ByResponse regresses each response on X by package single, beside the hidden factors. Its effects are specific.
func ByResponse(s *Sample) (fit Fit) {
	s.Posterior = s.regressResponses()
	fit.Specific = s.Posterior.Sums()
	var steps []int
	fit.Background, steps = s.background(response.Fit{}, fit.Specific)
	if s.Likelihood != nil {
		s.maximiseEffects(fit, steps)
	}
	return fit
}

// regressResponses fits each response's single effects.
func (s *Sample) regressResponses() single.Posterior {
	regression, seen := s.regression(len(s.Y.Count)), s.Y.Seen()
	regression.Bins = estimate.NewBins(s.Problem, s.Config)
	begun := s.Config.Counter("regressing each response", 0)
	update := func(hidden response.Fit) {
		begun()
		// Over the share that is observed, the residuals have the expectation of complete ones. Filling the holes would shrink the effects.
		left := s.centred(hidden, regression.Fitted, seen)
		thin.ScaleEach(thin.Inverses(thin.Squared(thin.One(s.Y.RootShares()))[0]), left)
		regression.Update(left, seen)
	}
	// The first iteration finds the strongest effects, unless a fold has, and the second learns their prior.
	if s.Posterior == nil {
		update(response.Fit{})
	} else {
		regression.Resume(s.Posterior)
	}
	update(response.Fit{})
	// The hidden factors come last. Before the prior has learnt the hotspots, they would swallow those.
	regression.Rescreen()
	update(s.hiddenFactors(s.centred(response.Fit{}, regression.Fitted, seen), seen))
	return regression.Posterior
}

// hiddenFactors returns the low-rank part of what neither the effects nor the background explain, given what
// the effects leave. Factors of Y itself would swallow the effects.
func (s *Sample) hiddenFactors(left, seen thin.Block) response.Fit {
	ridge := s.Ridge()
	z := ridge.Columns(left, seen)
	errors := ridge.Residuals(z, ridge.TuneRoughly(z))
	c := factor.FindComponents(s.Y.Pool, errors, factor.MostComponents)
	return response.Fit{Scores: c.Scores[:c.Spikes], Loadings: s.regressionOn(c.Scores[:c.Spikes], errors)}
}

// regression starts the single effects of count columns.
func (s *Sample) regression(count int) *single.Regression {
	if s.predictors == nil {
		most := s.Config.StepTwo.MaxColumns
		s.predictors = single.NewPredictors(s.X, s.Ridge(), s.RMS, s.odds, most, s.AtOnce(most))
		if s.predictors.Crowded() {
			s.Warn(estimate.WarnMemory, "the search for strong effects stopped at max_gather_bytes; raise it to let more predictors compete")
		}
	}
	return single.New(s.predictors, count)
}
