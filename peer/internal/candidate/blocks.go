package candidate

import (
	"slices"

	"peerreg/peer/internal/thin"
)

// Without returns the sample of all the rows with a kinship that leaves out the listed predictors, which ascend
// and are some of those that can enter. It serves for its Ridge alone.
func (s *Sample) Without(predictors []int) *Sample {
	study := *s.study
	study.scale = slices.Clone(study.scale)
	for _, j := range predictors {
		study.scale[j] = 0
	}
	study.usable = thin.Used(thin.One(study.scale))
	if study.rowGram != nil {
		study.rowGram = thin.PlusScaled(study.rowGram, -1, s.study.gramOf(predictors))
	}
	without := study.Whole()
	without.Config.Progress = func(string, int, int) {}
	if study.rowGram == nil && !study.exact() {
		without.completed = s.Completed()
	}
	return without
}

// BackgroundWork is about the number of multiplications that Ridge takes, with one tuning of every response.
func (s *Sample) BackgroundWork() float64 {
	n, q := s.Y.Dims()
	p, basis := len(s.study.usable), s.Ridge().Basis
	order := len(basis.Values)
	// A decomposition takes about ten products of the basis with itself, and a tuning as many with the responses.
	work := 10 * float64(n) * float64(order) * float64(order+q)
	if !basis.Exact {
		work += 2 * float64(n) * float64(p) * float64(order)
	}
	return work
}
