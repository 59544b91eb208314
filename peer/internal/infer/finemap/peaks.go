package finemap

import (
	"slices"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/infer/lmm"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
)

// peaks finds each predictor's best response in a panel, by rough scans, where their χ² may pass singleLevel.
type peaks struct {
	panel *lmm.Panel
	// best holds each predictor's largest χ² so far, which starts at the floor, and traits whose that is, or −1.
	floor  float64
	best   []float64
	traits []int
	// open lists the traits that have still to be scanned.
	open []int
}

func (s *study) newPeaks(panel *lmm.Panel) *peaks {
	// The slack lets about five times as many pass by chance.
	floor := slack * tails.ScoreThreshold(s.gatherable(5*singleLevel)/5/float64(max(1, s.singles())), panel.At(0).DF)
	p := len(s.logPrior)
	return &peaks{panel, floor, thin.Constant(p, floor), slices.Repeat([]int{-1}, p), slices.Clone(s.live)}
}

func (p *peaks) offer(predictor, trait int, chiSquare float64) {
	if chiSquare > p.best[predictor] {
		p.best[predictor], p.traits[predictor] = chiSquare, trait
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

// pairs lists, for each trait, the predictors whose peak is its own.
func (p *peaks) pairs() [][]int {
	for some := range p.panel.Problem.Passes(p.open) {
		scans := p.panel.Scans(some, nil, nil)
		for i := range scans {
			scans[i].Kind, scans[i].Floors = matrix.Peak, thin.Constant(len(scans[i].Traits), p.floor)
		}
		p.panel.Run(scans)
		for _, scan := range scans {
			for j, peak := range scan.Values[0] {
				p.offer(j, scan.Traits[scan.Places[0][j]], peak)
			}
		}
	}
	pairs := make([][]int, len(p.panel.Traits))
	for j, trait := range p.traits {
		if trait >= 0 {
			pairs[trait] = append(pairs[trait], j)
		}
	}
	return pairs
}
