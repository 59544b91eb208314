package signal

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/thin"
)

// coverage is the probability of a credible set.
const coverage = 0.95

// Effect is the posterior of one effect.
type Effect struct {
	// LogOdds is that of its existing.
	LogOdds float64
	// Predictors lists the columns of X that may hold it, likeliest first; Probabilities says how likely.
	Predictors    []int
	Probabilities []float64
	// Credible is the number of them in its credible set, and 0 if it has none.
	Credible int
	// Column is the first predictor's.
	Column []float64
	// Average is the mean of the predictors' columns under their probabilities, each scaled and
	// signed to match Column. It is the sum of the columns times Shares.
	Average, Shares []float64
}

// Posterior is the outcome of a search.
type Posterior struct {
	// Effects descend in their odds.
	Effects []Effect
	// Inclusion[i] is the probability that column Candidates[i] of X has an effect. Candidates ascends.
	Candidates []int
	Inclusion  []float64
}

// Posterior finds where each effect may be.
func (s *Search) Posterior() Posterior {
	var posterior Posterior
	if len(s.kurtosis) == 0 {
		return posterior
	}
	absent := thin.Constant(len(s.kurtosis), 1)
	include := func(probabilities []float64) {
		for j, probability := range probabilities {
			absent[j] *= 1 - probability
		}
	}
	for _, absorbed := range s.absorbable() {
		lead := s.removeFirst()
		odds := s.logOdds()
		// Where there are L other effects, one more is L + 1 times as likely (Scott and Berger 2010). The search
		// leaves that out, as each doubtful lead would let in the next.
		floats.AddConst(math.Log(float64(1+len(s.leads)))-absorbed/2, odds)
		if s.open(lead) {
			s.add(lead)
			probabilities := temper(odds)
			include(probabilities)
			posterior.Effects = append(posterior.Effects, s.effect(probabilities, logSum(odds)))
		}
	}
	// One more effect, too weak to have a lead.
	include(temper(s.logOdds()))

	slices.SortStableFunc(posterior.Effects, func(a, b Effect) int { return cmp.Compare(b.LogOdds, a.LogOdds) })
	posterior.Effects = slices.DeleteFunc(posterior.Effects, func(e Effect) bool { return len(e.Predictors) == 0 })
	posterior.Candidates = slices.Sorted(slices.Values(s.set.Predictors))
	for _, predictor := range posterior.Candidates {
		j, _ := s.set.Position(predictor)
		posterior.Inclusion = append(posterior.Inclusion, 1-absent[j])
	}
	return posterior
}

// absorbable returns, for each lead, how much of its gain a larger background would make up in its absence.
// The ratios were fitted with the lead in place, and would otherwise flatter it. A score that shows
// no background counts as far as the leads could be hiding one.
func (s *Search) absorbable() []float64 {
	absorbable := make([]float64, len(s.leads))
	if len(s.background.Ratios) == 1 {
		return absorbable
	}
	model := s.background.With(thin.Pick(s.set.Columns, s.leads))
	z := model.Moments(s.scores)
	deviances := make([]thin.Block, len(model.Ratios))
	for step := range deviances {
		deviances[step] = model.Solve(z, step).DevianceWithout()
	}
	for l := range absorbable {
		for c, step := range s.steps {
			var gain float64
			for _, deviance := range deviances[step:] {
				gain = max(gain, deviances[step][l][c]-deviance[l][c])
			}
			if step == 0 {
				gain = s.saturation() * max(0, gain-constants.SignificantGain)
			}
			absorbable[l] += gain / s.rows.Typical
		}
	}
	return absorbable
}

// temper turns log odds into the probability that the effect exists and is at each candidate.
func temper(odds []float64) []float64 {
	probabilities := make([]float64, len(odds))
	if math.IsInf(floats.Max(odds), -1) {
		return probabilities
	}
	exists := 1 / (1 + math.Exp(-logSum(odds)))
	floats.ScaleTo(probabilities, constants.Temper, odds)
	total := logSum(probabilities)
	for j, value := range probabilities {
		probabilities[j] = exists * math.Exp(value-total)
	}
	return probabilities
}

func (s *Search) effect(probabilities []float64, logOdds float64) Effect {
	// Members less likely than this, beside the first, change no prediction.
	const slight = 1e-4
	members := design.Largest(probabilities, len(probabilities))
	if len(members) == 0 {
		return Effect{}
	}
	// Copies of a column differ only by rounding, and keep the order of X.
	slices.SortStableFunc(members, func(a, b int) int {
		return cmp.Or(cmp.Compare(float32(probabilities[b]), float32(probabilities[a])), s.set.Predictors[a]-s.set.Predictors[b])
	})
	first := members[0]
	members = slices.DeleteFunc(members, func(j int) bool { return probabilities[j] < slight*probabilities[first] })
	e := Effect{
		LogOdds: logOdds, Column: s.set.Columns[first],
		Predictors: thin.Pick(s.set.Predictors, members), Probabilities: thin.Pick(probabilities, members),
	}

	s.set.Prepare([]int{first})
	total, covered, correlations := floats.Sum(e.Probabilities), 0.0, 0.0
	for i, j := range members {
		product, sds := s.set.Gram[first][j], math.Sqrt(s.set.Diagonal[first]*s.set.Diagonal[j])
		e.Shares = append(e.Shares, math.Copysign(e.Probabilities[i]/total*s.set.Diagonal[first]/sds, product))
		// Members that tie are in or out together.
		if covered < coverage || float32(e.Probabilities[i]) == float32(e.Probabilities[i-1]) && e.Credible == i {
			covered += e.Probabilities[i]
			correlations += math.Abs(product) / sds
			e.Credible++
		}
	}
	if covered < coverage || correlations < constants.Purity*float64(e.Credible) {
		e.Credible = 0
	}
	e.Average = thin.Mix(thin.One(e.Shares), thin.Pick(s.set.Columns, members), len(e.Column))[0]
	return e
}
