package finemap

import (
	"slices"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/infer/lmm"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
)

// peaks finds each predictor's best responses in a panel, by rough scans, where their χ² may pass singleLevel.
type peaks struct {
	panel *lmm.Panel
	// best holds each predictor's largest χ² above the floor, in descending order.
	floor float64
	best  [][]peak
	// open lists the traits that have still to be scanned.
	open []int
}

type peak struct {
	trait     int
	chiSquare float64
}

func (s *study) newPeaks(panel *lmm.Panel) *peaks {
	// The slack lets about five times as many pass by chance.
	floor := slack * tails.ScoreThreshold(s.gatherable(5*singleLevel)/5/float64(max(1, s.singles())), panel.At(0).DF)
	return &peaks{panel, floor, make([][]peak, len(s.logPrior)), slices.Clone(s.live)}
}

func (p *peaks) offer(predictor, trait int, chiSquare float64) {
	// More responses tie only at a hotspot, which the joint test finds.
	const most = 4
	if best := p.best[predictor]; chiSquare > p.floor {
		at := thin.Count(len(best), func(i int) bool { return best[i].chiSquare >= chiSquare })
		p.best[predictor] = slices.Insert(best, at, peak{trait, chiSquare})[:min(most, len(best)+1)]
	}
}

// hear takes a screen that has listed all of a trait's predictors above the floor, with their bonuses. That trait then needs no scan.
func (p *peaks) hear(trait int, predictors []int, values, bonuses []float64) {
	if at, open := slices.BinarySearch(p.open, trait); open {
		p.open = slices.Delete(p.open, at, at+1)
		for i, j := range predictors {
			p.offer(j, trait, values[i]-bonuses[j])
		}
	}
}

// pairs lists, for each trait, the predictors whose peak may be its own.
func (p *peaks) pairs() [][]int {
	for some := range p.panel.Problem.Passes(p.open) {
		scans := p.panel.Scans(some, nil, nil)
		for i := range scans {
			scans[i].Kind, scans[i].Floors = matrix.Peak, thin.Constant(len(scans[i].Traits), p.floor)
		}
		p.panel.Run(scans)
		for _, scan := range scans {
			for j, chiSquare := range scan.Values[0] {
				p.offer(j, scan.Traits[scan.Places[0][j]], chiSquare)
			}
		}
	}
	pairs := make([][]int, len(p.panel.Traits))
	for j, best := range p.best {
		for _, found := range best {
			if found.chiSquare >= slack*best[0].chiSquare {
				pairs[found.trait] = append(pairs[found.trait], j)
			}
		}
	}
	return pairs
}
