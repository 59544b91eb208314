package findings

import (
	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/signal"
	"peerreg/peer/internal/tails"
)

// searchJointly finds the effects on the components, from the predictors of the sparse fit.
func (f *finder) searchJointly(y components) {
	s := f.Sample
	x := signal.Predictors{X: s.X, SD: s.RMS, Factors: s.Config.StepTwo.Factors, MostColumns: s.Config.StepTwo.MaxColumns}
	if f.Background {
		f.designEffect = s.Ridge().DesignEffect
	}
	rows := signal.Dependence{Typical: f.designEffect, Of: f.inflation()}
	search := signal.New(x, y.forSearch(f.problem), f.model, rows, f.Start.Weights.Support)
	if f.Background {
		f.settleOverBackground(search)
	} else {
		search.Screen(constants.Screened)
		search.GatherNeighbours(constants.ExactSize)
		search.Settle(constants.Iterations)
	}
	f.joint, f.spare = search.Posterior()
}

// inflation returns how many times related rows and holes raise the variance of a predictor's scores. It is nil if there are neither.
func (f *finder) inflation() func(column []float64) float64 {
	related, observed := f.Sample.DesignEffects(), f.problem.Y.ObservedShares()
	if observed == nil {
		return related
	}
	return func(column []float64) float64 {
		if related == nil {
			return tails.Crowding(column, observed)
		}
		return related(column) * tails.Crowding(column, observed)
	}
}

// settleOverBackground starts with no background: one that was fitted first would take up
// the strong effects too, and hide each behind the others.
func (f *finder) settleOverBackground(search *signal.Search) {
	const candidates = 4 * constants.Screened
	search.Screen(candidates)
	search.Settle(2)
	search.GatherNeighbours(2 * candidates)
	f.model = f.Sample.Ridge().Model
	search.Under(f.model.OnlyWeak(len(f.problem.Usable())))
	// Only an exact basis spans columns that come later. Another screen is due while one brings many leads.
	for before := -constants.Screened; f.model.Basis.Exact && search.Leads() >= before+constants.Screened/2; {
		search.Settle(1)
		before = search.Leads()
		search.Screen(candidates)
		search.Settle(1)
		search.GatherNeighbours(2 * candidates)
	}
	search.KeepClear()
	search.Settle(constants.Iterations / 2)
	search.Reconsider(constants.Iterations / 2)
}
