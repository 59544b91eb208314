package peer

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/estimate"
)

// This file opens and serves the models of formats 1 to 3. Nothing new belongs in it.

// earlierOptions is the record of the options. Its sections have their names in JSON, but the rank takes two.
type earlierOptions struct {
	Options
	RankRule string `file:"rank_rule"`
	Rank     int    `file:"rank"`
}

func (o *earlierOptions) migrated() (migrated Options) {
	if o != nil {
		migrated = o.Options
		migrated.Rank = Rank{Rule: o.RankRule, Value: o.Rank}
	}
	return migrated
}

// migrateSignals lists the responses for the signals of an earlier release, which has only their effects.
// By Bonferroni's bound, the chance that it lists any that does not move is 5%.
func migrateSignals(m *Model) {
	const level = 0.05
	if m.Inference == nil {
		return
	}
	critical := -distuv.UnitNormal.Quantile(level / 2 / float64(m.NumResponses))
	for i, s := range m.Inference.Signals {
		if s.Purity > 0 || s.Responses != nil {
			continue
		}
		for j, effect := range s.Effect {
			if math.Abs(effect) > critical*s.EffectSD[j] {
				s.Responses = append(s.Responses, MovedResponse{Response: j, Probability: 1 - level, Effect: effect, EffectSD: s.EffectSD[j]})
			}
		}
		m.Inference.Signals[i] = s
	}
}

// capLinks cuts the linear predictors at any LinkCeiling, and tells of it.
func (c *call) capLinks(links []float64) {
	q, first, count := c.NumResponses, 0, 0
	for at := len(links) - 1; at >= 0 && c.LinkCeiling != nil; at-- {
		if ceiling := c.LinkCeiling[at%q]; links[at] > ceiling {
			links[at], first, count = ceiling, at, count+1
		}
	}
	if count > 0 {
		y := input.Table{Argument: "Y", Names: c.ResponseNames, IndexBase: c.Predictors.IndexBase}
		warn(c.ctx, "the predicted rate of %s in row %d%s is far beyond the training range, and was capped at twice "+
			"the largest rate in the fit; a model of an earlier release does this, so fit it again for the rate itself", y.Column(first%q), first/q+y.IndexBase, input.LikeOthers(count-1))
	}
}

// scales returns FactorScale and ResponseScale, or where they were not saved, what the model implies of them.
func (m *Model) scales() (factors, responses []float64) {
	factors = m.FactorScale
	if factors == nil {
		factors = thin.Constant(len(m.D), 1)
		if m.Selection == estimate.Penalised {
			// As if the predictors were uncorrelated.
			for k, weights := range thin.ScaledEntries(m.SupportScale, m.U) {
				factors[k] = min(1, floats.Norm(weights, 2))
			}
		}
	}
	if m.ResponseScale != nil {
		return factors, m.ResponseScale
	}
	responses = m.state.noise().TotalSD()
	// With no X, the errors are all of Y.
	if !m.Unsupervised {
		for _, loadings := range thin.ScaledEach(factors, m.loadings()) {
			for j, loading := range loadings {
				responses[j] = math.Hypot(responses[j], loading)
			}
		}
	}
	return factors, responses
}

// earlierNotes tells a summary's reader of the blend, and of the scales, of an early model of format 1.
func (m *Model) earlierNotes() (notes []string) {
	if shares := m.Blend; shares != nil && m.Inference == nil {
		notes = append(notes, fmt.Sprintf("The weights blend four fits (subset %.0f%%, group %.0f%%, ridge %.0f%%, lasso %.0f%%), and most are a "+
			"background of weak effects: read the size of a weight, not its presence.", 100*shares[estimate.SubsetShare],
			100*shares[estimate.GroupShare], 100*shares[estimate.RidgeShare], 100*shares[estimate.LassoShare]))
	}
	return append(notes, when(m.ResponseScale == nil, "Shares and SDs are approximate, since this model did not save the spread of its data.")...)
}
