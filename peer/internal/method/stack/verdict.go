package stack

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/candidate"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/lasso"
	"peerreg/peer/internal/stat/tails"
)

// The finalists, of which one is returned, in order of simplicity. The first two also begin an ensemble's fits.
const (
	noFit = iota
	sparseFit
	blend
	firstDense = sparseFit + 1
)

// verdict is what the folds decide.
type verdict struct {
	winner int
	// If the blend has won, shares are those of an ensemble's fits in it, and rank is the most shared factors that it keeps.
	shares []float64
	rank   int
	// ridge is the share of ridge regression.
	ridge float64
}

// clearAdvantage is how many standard errors a significant gain has, about 1.8. A gain over its standard error is half of
// the z-statistic of the stack's slope. The folds share their training rows, which doubles the variance of that.
const clearAdvantage = tails.Significant / math.Sqrt2

// judge fits the candidates in every fold, stacks them, and lets the simplest finalist stand that no later one clearly beats.
// It also returns that one's predictions for the held-out rows.
func (f *folds) judge(p plan) (verdict, thin.Block) {
	all := thin.Constant(firstDense+len(p.dense), 1)
	f.each("fitting the folds", func(e *ensemble) { e.fit(p, all) })
	candidates := f.predict("judging the fits", len(all), func(e *ensemble) []candidate.Fit { return e.fits })
	j := newJudge(f.whole.Problem, f.rows)
	finalists, verdicts := candidates[:blend:blend], []verdict{{winner: noFit}, {winner: sparseFit}}
	if p.dense != nil {
		v := verdict{winner: blend, shares: regularised(j.Stack(candidates), j.units())}
		if p.ridge {
			// The share of no fit only shrinks the others.
			v.ridge = v.shares[firstDense] / floats.Sum(v.shares[sparseFit:])
		}
		f.each("blending", func(e *ensemble) { e.blendFits(v.shares, e.Config.MaxRank) })
		v.rank = f.usefulRank(j, v.shares, candidates)
		limited := func(e *ensemble) []candidate.Fit { return []candidate.Fit{e.limited(v).Fit} }
		finalists, verdicts = append(finalists, f.predict("judging the blend", 1, limited)...), append(verdicts, v)
	}

	winner, needed, none := noFit, clearAdvantage, j.Losses(finalists[noFit])
	if p.evidence {
		needed = 0
	}
	for challenger, least := sparseFit, none; challenger < len(finalists); challenger++ {
		losses := j.Losses(finalists[challenger])
		if gain, deviation := losses.Gain(least); gain-needed*deviation > margin(losses.Total(), none.Total(), j.entries) {
			winner, least, needed = challenger, losses, clearAdvantage
		}
	}
	return verdicts[winner], finalists[winner]
}

// judgePenalised returns the held-out predictions of the verdict's winner under the caller's penalty. Where the fit to all
// the rows has cross-validated each factor's λ, the folds take those: to do so again would cost five times that fit.
func (f *folds) judgePenalised(v verdict, traces []lasso.Trace) thin.Block {
	var lambda []float64
	for _, trace := range traces {
		if trace.Measure == lasso.CVError {
			lambda = append(lambda, trace.Steps[trace.Chosen].Lambda)
		}
	}
	return f.predict("judging the penalty", 1, func(e *ensemble) []candidate.Fit {
		// An adaptive penalty's λ belongs to its own first fit.
		if e.Config.StepTwo.AdaptiveGamma == 0 {
			e.Config.Tuned = lambda
		}
		return []candidate.Fit{e.model(v).Fit}
	})[0]
}

// negligible is the share, of both the gain and the loss, that a simpler model may cost without any test.
const negligible = 0.005

// margin is the gain that is too small to be worth a less simple model with the given loss: a negligible share of what is at
// stake, and no more than one parameter must bring. Two models that nearly agree differ by such gains
// with tiny standard errors, whether by rounding or by the luckiest of many effects.
func margin(loss, none, entries float64) float64 {
	return min(negligible*atStake(loss, none), tails.SignificantChiSquare*max(0, loss)/max(1, entries))
}

// atStake is the smaller of a model's loss and of its gain over no fit. The deviance of a perfect fit can round to below 0.
func atStake(loss, none float64) float64 { return max(0, min(loss, none-loss)) }

// stackPrior is the weight, in rows, of the prior that the dense candidates have equal shares.
// Shares that are fitted to a few dozen rows are mostly noise, and from a few hundred on it hardly counts.
const stackPrior = 16

// leastShare is the smallest that is worth fitting a candidate to all the rows for.
const leastShare = 0.04

// regularised moves the shares towards equal ones for the dense candidates, by a prior worth a few of the given number of
// independent rows: with few rows the best shares are mostly noise. It then drops those too small to be worth a fit.
func regularised(shares []float64, rows int) []float64 {
	dense := shares[firstDense:]
	floats.Scale(float64(rows), shares)
	floats.AddConst(stackPrior/float64(len(dense)), dense)
	least := leastShare * floats.Sum(shares)
	for c, share := range shares {
		if share < least {
			shares[c] = 0
		}
	}
	floats.Scale(1/floats.Sum(shares), shares)
	return shares
}

// usefulRank returns the lowest rank, on a ladder of them, at which the stack loses next to nothing more than at the best.
func (f *folds) usefulRank(j *judge, shares []float64, candidates []thin.Block) int {
	most := f.whole.Config.MaxRank
	if f.whole.Config.RankRule == estimate.RankFixed {
		return most
	}
	predictions, highest := combined(shares, candidates), 0
	for _, e := range f.ensembles {
		f.add(predictions, e, -1, e.blend.HeldOut(0, most))
		highest = max(highest, e.blend.Rank())
	}
	ladder, losses := []int{0}, []Losses{j.Losses(predictions)}
	for rank := 0; rank < highest; {
		// Every rank up to 8 is tried, and then steps of a quarter.
		next := max(rank+1, rank*5/4)
		for _, e := range f.ensembles {
			f.add(predictions, e, 1, e.blend.HeldOut(rank, next))
		}
		ladder, losses, rank = append(ladder, next), append(losses, j.Losses(predictions)), next
	}
	// The fit to all the rows may have more factors than those to the folds.
	ladder[len(ladder)-1] = most
	return ladder[lowestAsGood(losses, j.Losses(candidates[noFit]))]
}

// tolerable is the share of the gain that dropping factors may cost, where chance could explain that cost.
const tolerable = 0.02

// lowestAsGood returns the first of some ever larger models that loses next to nothing, of the gain over no fit, against the best.
// It passes over those that do not clearly lose little against the last: with few rows the best is mostly luck.
func lowestAsGood(losses []Losses, none Losses) int {
	byTotal := func(a, b Losses) int { return cmp.Compare(a.Total(), b.Total()) }
	least, last := slices.MinFunc(losses, byTotal).Total(), losses[len(losses)-1]
	stake := atStake(least, none.Total())
	safe := thin.Where(len(losses), func(r int) bool {
		cost, deviation := last.Gain(losses[r])
		return cost+clearAdvantage*deviation <= max(tolerable*stake, negligible*least)
	})
	best := slices.MinFunc(thin.Pick(losses, safe), byTotal)
	return safe[slices.IndexFunc(safe, func(r int) bool {
		cost, deviation := best.Gain(losses[r])
		return cost <= negligible*stake || cost <= min(tolerable*stake, clearAdvantage*deviation)
	})]
}
