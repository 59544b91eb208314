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

// finalist is a model that may be returned. They are in order of simplicity.
type finalist int

const (
	noFit finalist = iota
	sparseFit
	blend
)

// verdict is what the folds decide.
type verdict struct {
	winner finalist
	// If the blend has won, shares are those of an entry's fits in it, and rank is the most shared factors that it keeps.
	shares []float64
	rank   int
	// ridge is the share of ridge regression.
	ridge float64
}

// heldOut is the predictions of the returned model, fitted in each fold, for the listed rows.
type heldOut struct {
	rows        []int
	predictions thin.Block
}

// clearAdvantage is significant. A stack's advantage is half of the z-statistic of its slope, whose variance the folds double.
const clearAdvantage = tails.Significant / math.Sqrt2

// judge fits the candidates in every fold, stacks them, and lets the simplest finalist stand that no later one clearly beats.
func (f *folds) judge(p plan) (verdict, *heldOut) {
	j := newJudge(f.problem, f.rows)
	candidates := f.predict("judging the fits", func(e *entry) []candidate.Fit {
		e.fit(p, thin.Constant(int(blend)+len(p.dense), 1))
		e.Meet()
		return e.fits
	})
	finalists, stacked := candidates[:blend:blend], verdict{winner: blend}
	if p.dense != nil {
		stacked.shares = steadied(j.Stack(candidates), j.Units())
		if p.ridge {
			// The share of no fit only shrinks the others.
			stacked.ridge = stacked.shares[blend] / floats.Sum(stacked.shares[sparseFit:])
		}
		stacked.rank = f.usefulRank(j, stacked.shares, candidates)
		limited := func(e *entry) []candidate.Fit { return []candidate.Fit{e.limited(stacked).Fit} }
		finalists = append(finalists, f.predict("blending", limited)...)
	}

	v, needed := verdict{winner: noFit}, clearAdvantage
	if p.evidence {
		needed = 0
	}
	none := j.Losses(finalists[noFit])
	for _, challenger := range []verdict{{winner: sparseFit}, stacked}[:len(finalists)-1] {
		losses := j.Losses(finalists[challenger.winner])
		gain, deviation := losses.Gain(j.Losses(finalists[v.winner]))
		if gain-needed*deviation > trifle(losses.Total(), none.Total(), j.Entries()) {
			v, needed = challenger, clearAdvantage
		}
	}

	return v, &heldOut{f.rows, finalists[v.winner]}
}

// judgePenalised returns the held-out predictions of the verdict's winner under the caller's penalty. Where the fit to all
// the rows has cross-validated each factor's λ, the folds take those: to do so again would cost five times that fit.
func (f *folds) judgePenalised(v verdict, traces []lasso.Trace) *heldOut {
	var lambda []float64
	for _, trace := range traces {
		if trace.Measure == lasso.CVError {
			lambda = append(lambda, trace.Steps[trace.Chosen].Lambda)
		}
	}
	return &heldOut{f.rows, f.predict("judging the penalty", func(e *entry) []candidate.Fit {
		// An adaptive penalty's λ belongs to its own first fit.
		if e.Config.StepTwo.AdaptiveGamma == 0 {
			e.Config.Tuned = lambda
		}
		return []candidate.Fit{e.model(v).Fit}
	})[0]}
}

// negligible is the share, of both the gain and the loss, that a simpler model may cost without any test.
const negligible = 0.005

// trifle is a gain too small to be worth a less simple model with the given loss: a negligible share of what is at
// stake, and no more than one parameter must bring. Two models that nearly agree differ by such gains
// with tiny standard errors, whether by rounding or by the luckiest of many effects.
func trifle(loss, none float64, entries int) float64 {
	return min(negligible*atStake(loss, none), tails.SignificantChiSquare*max(0, loss)/float64(max(1, entries)))
}

// atStake is the smaller of a model's loss and of its gain over no fit. The deviance of a perfect fit can round to below 0.
func atStake(loss, none float64) float64 { return max(0, min(loss, none-loss)) }

// stackPrior is the weight, in rows, of the prior that the dense candidates have equal shares.
// Shares that are fitted to a few dozen rows are mostly noise, and from a few hundred on it hardly counts.
const stackPrior = 16

// leastShare is the smallest that is worth fitting a candidate to all the rows for.
const leastShare = 0.04

// steadied moves the shares towards equal ones for the dense candidates, by a prior worth a few of the given number of
// independent rows: with few rows the best shares are mostly noise. It then drops those too small to be worth a fit.
func steadied(shares []float64, rows int) []float64 {
	dense := shares[blend:]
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
func (f *folds) usefulRank(j *Judge, shares []float64, candidates []thin.Block) int {
	most := f.config.MaxRank
	if f.config.RankRule == estimate.RankFixed {
		return most
	}
	added, ranks := make([]func(from, to int) thin.Block, len(f.entries)), make([]int, len(f.entries))
	f.each("choosing the rank", func(k int, e *entry) {
		factors := e.principal(shares)
		added[k], ranks[k] = factors.HeldOut(), len(factors.Loadings)
	})
	predictions := combined(shares, candidates)
	f.add(predictions, func(k int) thin.Block { return thin.Scaled(-1, added[k](0, most)) })
	ladder, losses := []int{0}, []Losses{j.Losses(predictions)}
	for rank := 0; rank < slices.Max(ranks); {
		// Every rank up to 8 is tried, and then steps of a quarter.
		next := max(rank+1, rank*5/4)
		f.add(predictions, func(k int) thin.Block { return added[k](rank, next) })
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
