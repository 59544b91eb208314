package refine

import (
	"math"
	"slices"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/thin"
)

// spikes lists the canonical directions that X predicts better than the best of as many directions of noise,
// and that stand apart from the rest. It also reports whether any direction is surely predicted.
func (b *blend) spikes(canonical view) (spikes []int, sure bool) {
	gains := make([]float64, len(canonical.turn))
	edge := math.Pow(constants.Edge(len(gains)), 2)
	for k, errors := range canonical.without.Errors {
		gains[k] = b.model.Freedom / b.rows.DesignEffect * math.Log(errors[0]/errors[canonical.without.Steps[k]])
		sure = sure || constants.HeldOutWeight*gains[k] > edge
	}
	return standingApart(gains, edge), sure
}

// standingApart lists as many of the largest gains as are all beyond the edge, and over twice any other.
func standingApart(gains []float64, edge float64) []int {
	next := 0.0
	for _, least := range slices.Sorted(slices.Values(gains)) {
		if least > max(edge, 2*next) {
			return thin.Where(len(gains), func(k int) bool { return gains[k] >= least })
		}
		next = least
	}
	return nil
}

// onlySpikes reports whether the spikes are few, and X predicts nothing beyond them.
func (b *blend) onlySpikes(canonical view, spikes []int) bool {
	live := b.problem.Y.Live()
	// Leaving out a direction or two would simplify little.
	few := len(spikes) > 0 && 2*len(spikes) <= live
	enough := b.config.RankRule != estimate.RankFixed || b.config.Rank <= len(spikes)
	// Where the rows cannot estimate all the directions, the leading ones take up noise, and what they leave seems emptier than it is.
	estimable := b.model.Freedom >= float64(constants.RowsPerParameter*min(live, constants.Directions))
	return few && enough && estimable && b.nothingBeyond(canonical, spikes)
}

// nothingBeyond reports whether X predicts nothing of what the spikes leave.
func (b *blend) nothingBeyond(canonical view, spikes []int) bool {
	others := thin.Where(len(canonical.turn), func(k int) bool { return !slices.Contains(spikes, k) })
	significant := float64(constants.SignificantGain)
	if !b.model.Basis.Exact {
		// The directions all share the error of the probes' trace.
		significant *= 1 + float64(len(others))/constants.Probes
	}
	// One wild row can hide a gain from the held-out errors, but not from the likelihood.
	if len(others) > 0 {
		_, gain := b.model.Profile(b.model.Moments(canonical.pick(others).columns(b.targets))).Pooled()
		if gain > significant*b.rows.DesignEffect {
			return false
		}
	}
	beyond := canonical.pick(spikes)
	beyond.rest = true
	rest := beyond.columns(b.targets)
	// What is left of the targets inside the spikes is rounding.
	if thin.TotalSquares(rest) < 1e-12*thin.TotalSquares(b.targets) {
		return true
	}
	if !powerful(typicalVariance(rest), thin.TotalSquares(rest)/b.rows.DesignEffect) {
		return false
	}
	if b.heldOutGain(rest, b.without) > significant {
		return false
	}
	return len(b.predictive) == 0 || b.heldOutGain(rest, b.with) <= significant
}
