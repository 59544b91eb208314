package findings

import (
	"slices"

	"peerreg/peer/internal/association"
	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// pValues returns the base-10 logarithm of each predictor's p-value, from the components of the search.
func (f *finder) pValues(y components) []float64 {
	s := f.Sample
	logP := make([]float64, len(s.RMS))
	if len(y.scores) == 0 {
		return logP
	}
	if s.Likelihood != nil {
		// A working response holds the fit that it was linearised about.
		_, y = summarised(f.Original, s.Config, response.Fit{})
	}
	tests := association.Tests{Problem: f.Original, Components: y.scores, DesignEffects: s.DesignEffects(), MostColumns: s.Config.StepTwo.MaxColumns}
	// Beside a sparse fit, which is quick, testing every response alone may take a millisecond or so.
	n, p := s.X.Dims()
	quick := float64(n)*float64(p)*float64(s.Y.Live()) <= constants.Work/1000
	if s.Y.Live() > 1 && (f.Background || quick || s.Config.PValues == estimate.Always) {
		tests.Responses = y.columns(f.Original)
	}
	scan, usable, blocks := association.New(tests), s.Usable(), f.blocks()
	s.Config.Progress("testing the predictors", 0, 0)
	switch {
	case !f.Background:
		scan.Test(logP, usable, mixed.NewRidge(f.model, mixed.Rows{Fixed: s.Fixed, DesignEffect: 1}, n), nil)
	case blocks == nil:
		scan.Test(logP, usable, s.Ridge(), s.KinshipShares())
	}
	for b, block := range blocks {
		without := s.Without(block)
		scan.Test(logP, block, without.Ridge(), without.KinshipShares())
		s.Config.Progress("testing the predictors", b+1, len(blocks))
	}
	return logP
}

// blocks lists the usable predictors of each block, or is nil unless there are several blocks. Each costs a kinship.
// Where that would take more than about a quarter of a minute, it deals the blocks into as many groups as that time allows.
func (f *finder) blocks() [][]int {
	s := f.Sample
	if s.Config.Blocks == nil {
		return nil
	}
	usable := s.Usable()
	labels := slices.Compact(slices.Sorted(slices.Values(thin.Pick(s.Config.Blocks, usable))))
	if len(labels) < 2 {
		return nil
	}
	count := len(labels)
	if s.Config.PValues != estimate.Always {
		// A kinship that lacks a thirty-second part is as good as one that lacks less.
		count = min(count, constants.Directions, max(2, int(8*constants.Work/(1+s.BackgroundWork()))))
	}
	blocks := make([][]int, count)
	for _, j := range usable {
		place, _ := slices.BinarySearch(labels, s.Config.Blocks[j])
		blocks[place%count] = append(blocks[place%count], j)
	}
	return blocks
}
