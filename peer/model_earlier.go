package peer

import (
	"math"

	"gonum.org/v1/gonum/stat/distuv"
)

// This file opens the models of formats 1 to 3. Nothing new belongs in it.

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
