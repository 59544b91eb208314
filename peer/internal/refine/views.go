package refine

import (
	"slices"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/signal"
	"peerreg/peer/internal/thin"
)

// view splits the targets into columns that are fitted one by one. The views' fits are averaged.
type view struct {
	weight float64
	// A column is a combination of the targets, by turn, and acts on them through its loadings.
	turn, loadings thin.Block
	// If rest is set, the columns are instead what those leave of each target.
	rest bool
	// without and with hold the columns' ratios.
	without, with mixed.Tuning
}

func (v view) columns(targets thin.Block) thin.Block {
	scores := thin.Mix(v.turn, targets, thin.Len(targets))
	if v.rest {
		return thin.MinusMix(targets, thin.Transpose(v.loadings, len(targets)), scores)
	}
	return scores
}

// addTo adds c times the fit of the view's columns to that of the targets.
func (v view) addTo(total thin.Block, c float64, fit thin.Block) {
	if v.rest {
		thin.AddScaled(total, c, fit)
		return
	}
	thin.AddMix(total, thin.Scaled(c, thin.Transpose(v.loadings, len(total))), fit)
}

// pick keeps the listed columns, as a view that stands alone.
func (v view) pick(columns []int) view {
	return view{weight: 1, turn: thin.Pick(v.turn, columns), loadings: thin.Pick(v.loadings, columns)}
}

// chooseViews tunes the views, and reports whether X predicts anything. Where it predicts only a few canonical
// directions, which stand clear of noise, those are the one view. Otherwise the responses are the first.
func (b *blend) chooseViews() bool {
	canonical := b.canonical()
	b.tune(&canonical)
	spikes, sure := b.spikes(canonical)
	if !sure && !b.anyEffect() {
		return false
	}
	if sure && b.onlySpikes(canonical, spikes) {
		few := canonical.pick(spikes)
		b.tune(&few)
		b.views = []view{few}
		return true
	}

	responses := view{weight: 0.5, rest: true}
	b.tune(&responses)
	b.views = []view{responses, canonical}
	if len(canonical.turn) < b.problem.Y.Live() {
		rest := view{weight: 0.5, turn: canonical.turn, loadings: canonical.loadings, rest: true}
		b.tune(&rest)
		b.views = append(b.views, rest)
	}
	return true
}

// anyEffect reports whether there is a signal, or a background that shows on held-out rows.
// Where the likelihood has shown one already, half the evidence confirms it.
func (b *blend) anyEffect() bool {
	if slices.ContainsFunc(b.Effects, func(effect signal.Effect) bool { return effect.Credible > 0 }) {
		return true
	}
	needed := float64(constants.SignificantGain)
	if b.hasBackground {
		needed /= 2
	}
	return b.heldOutGain(b.targets, b.without) > needed
}

// canonical returns the view of the uncorrelated combinations of the leading components whose backgrounds are uncorrelated too.
func (b *blend) canonical() view {
	turn := thin.Clone(b.y.head(int(b.model.Freedom)).axes)
	if b.axes != nil {
		turn = thin.Identity(len(b.axes))[:len(turn)]
	}
	scores := thin.Mix(turn, b.targets, thin.Len(b.targets))
	thin.Unmix(thin.Orthonormalize(scores), turn)
	rotation := b.model.Canonical(b.model.Moments(scores))
	loadings := thin.Dots(b.targets, scores)
	return view{weight: 0.5, turn: thin.Mix(rotation, turn, len(b.targets)), loadings: thin.Mix(rotation, loadings, len(b.targets))}
}

func (b *blend) tune(v *view) {
	columns := v.columns(b.targets)
	v.without = b.without.Tune(columns)
	if len(b.predictive) > 0 {
		v.with = b.with.Tune(columns)
	}
}

// heldOutGain returns what the validator's model, at one common ratio, gains on held-out rows of the columns over no model.
func (b *blend) heldOutGain(columns thin.Block, validator mixed.Validator) float64 {
	none := b.without.ErrorsOfNoFit(columns)
	tuning := validator.TuneCommon(columns)
	return constants.HeldOutWeight * (none - tuning.Total(tuning.Pooled)) / (b.rows.DesignEffect * typicalVariance(columns))
}

// typicalVariance is tr Σ² / tr Σ, for the covariance Σ of the columns: the variance of a direction that is drawn
// in proportion to its variance. It turns a change in a sum of squares into a gain.
func typicalVariance(columns thin.Block) float64 {
	// The mean of (r_i·r_l)² over pairs of rows is tr Σ², and these many give it to a tenth or so.
	const mostRows = 128
	n := thin.Len(columns)
	stride := (n + mostRows - 1) / mostRows
	sample := thin.Where(n, func(i int) bool { return i%stride == 0 })
	rows := thin.Transpose(thin.PickEach(columns, sample), len(sample))
	var squares float64
	for i, products := range thin.Dots(rows, rows) {
		squares += thin.SumSquares(products[:i])
	}
	pairs := float64(len(sample)*(len(sample)-1)) / 2
	trace := thin.TotalSquares(columns) / float64(n)
	if trace == 0 {
		return 0
	}
	// It is least where all the columns are alike and uncorrelated.
	return max(squares/pairs/trace, trace/float64(len(columns)))
}
