package finemap

import (
	"math"
	"slices"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/infer/lmm"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/tails"
)

// pValues returns the base-10 logarithm of each predictor's p-value.
func (s *study) pValues(t *table) []float64 {
	tested := s.Config.Counter("testing the predictors", 0)
	if s.Problem.Likelihood != nil {
		// A working response holds the fit that it was linearised about.
		task := s.Task
		task.Completed = nil
		s = newStudy(task, s.Original, response.Fit{}, s.raw.Kinship)
	}
	tests := &tests{study: s, joint: make([]float64, len(s.logPrior)), single: make([]float64, len(s.logPrior)), done: tested}
	searched, blocks := s.newPeaks(s.responses), s.blocks()
	if t.each != nil && s == t.study {
		searched = t.each.peaks
	}
	tests.testSingly(searched, t.leadsOf)
	if blocks == nil {
		tests.testJointly(s.responses, t.shared.Leads)
	}
	for _, block := range blocks {
		without := s.without(block)
		tests.testJointly(without, t.shared.Leads)
		tests.testSingly(s.newPeaks(without), t.leadsOf)
		tested()
	}
	// A second effect on a response may show only beside the first.
	for _, f := range slices.Concat(t.terms...) {
		if f.found() {
			tests.offer(f.lead(), tails.LogStudent(f.Effect/f.EffectSD, f.DF))
		}
	}
	return tests.log10P()
}

// independent returns the components of the joint test, turned so that each may have variances of its own.
// A lone response is tested as it is, so that its model is the textbook's.
func (s *study) independent(panel *lmm.Panel) thin.Block {
	// Each component that has no effect costs the test power.
	const most = 20
	if len(s.live) == 1 {
		return lmm.Values(thin.Pick(s.raw.Traits, s.live))
	}
	components := s.components[:min(len(s.components), most)]
	if tails.Mardia(components) > 0 {
		// A rare predictor would otherwise be judged by the few rows that are large in everything.
		evened := thin.Basis(thin.Residual(tails.NormalLengths(components), s.Problem.Fixed))
		components = thin.Scaled(math.Sqrt(float64(thin.Len(evened))), evened)
	}
	switch {
	case panel.Groups != nil:
		return panel.Repeatable(components)
	case len(panel.Values) > 0:
		return panel.Heritable(components)
	}
	return components
}

// without returns the panel that tests a block against a kinship of the other predictors.
func (s *study) without(block []int) *lmm.Panel {
	rows, problem := *s.responses.Rows, s.Problem
	rows.Kinship = rows.Without(problem, block, s.limits())
	problem.RMS = thin.Scatter(thin.One(thin.Pick(problem.RMS, block)), block, len(problem.RMS))[0]
	return lmm.NewPanel(lmm.NewLadder(rows), problem).With(s.responses.Traits)
}

// blocks lists the usable predictors of each block, or is nil unless there are several blocks. Each costs a kinship.
// Where that would take more than about a quarter of a minute, it deals the blocks into as many groups as that time allows.
func (s *study) blocks() [][]int {
	// A kinship that lacks a thirty-second part is as good as one that lacks less.
	const most, affordable = 32, 4e11
	if s.Config.Blocks == nil || len(s.responses.Values) == 0 {
		return nil
	}
	labels := thin.Union(thin.Pick(s.Config.Blocks, s.usable))
	if len(labels) < 2 {
		return nil
	}
	count := len(labels)
	if s.Config.PValues != estimate.Always {
		// A decomposition takes about ten products of the basis with itself, and the tests a few with the responses.
		n, order := float64(len(s.responses.Scale)), float64(len(s.responses.Values))
		count = min(count, most, max(2, int(affordable/(10*n*order*(order+float64(len(s.live)))))))
	}
	blocks := make([][]int, count)
	for _, j := range s.usable {
		place, _ := slices.BinarySearch(labels, s.Config.Blocks[j])
		blocks[place%count] = append(blocks[place%count], j)
	}
	return blocks
}
