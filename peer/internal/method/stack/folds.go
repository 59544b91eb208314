package stack

import (
	"slices"
	"sync"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/candidate"
	"peerreg/peer/internal/stat/estimate"
)

// folds is the fits that each hold some rows out.
type folds struct {
	problem estimate.Problem
	config  estimate.Config
	entries []*entry
	// rows lists those that some fold holds out, in ascending order.
	rows []int
}

// judgedRows are enough to hold out where folds are dear: they give a response's error to within 9%, and
// its share of the response's variance on the same rows far better.
const judgedRows = 250

// plentyOfRows give a variance to within 2%. No more are held out.
const plentyOfRows = 5000

// quickFolds is the multiplications, about a second's worth, that further folds may take.
const quickFolds = 2.5e10

// newFolds takes all the folds where they are quick, and otherwise as few as hold out enough rows.
func newFolds(study *candidate.Study, problem estimate.Problem, config estimate.Config) *folds {
	dealt := config.StepTwo.Folds
	if !config.GivenFolds {
		dealt = deal(problem, dealt.Count)
	}
	f := &folds{problem: problem, config: config}
	for k := range dealt.Count {
		if len(f.rows) >= plentyOfRows || len(f.rows) >= judgedRows && float64(k+1)*study.Work() > quickFolds {
			break
		}
		train, test := dealt.Split(k)
		f.entries, f.rows = append(f.entries, &entry{Sample: study.Fold(train, test)}), append(f.rows, test...)
	}
	slices.Sort(f.rows)
	for _, e := range f.entries {
		e.Config.StepTwo.DivideColumns(len(f.entries))
	}
	return f
}

// each runs a stage in every fold. As many as atOnce allows run together, with shared passes over X.
func (f *folds) each(stage string, do func(k int, e *entry)) {
	// Folds that run together also end together, so they count the steps within them too.
	var mu sync.Mutex
	steps := 0
	step := func(string, int, int) {
		mu.Lock()
		defer mu.Unlock()
		steps++
		f.config.Progress(stage, steps, 0)
	}
	f.config.Progress(stage, 0, 0)
	for some := range slices.Chunk(thin.Range(len(f.entries)), f.atOnce()) {
		design.Together(f.problem.Y.Pool, f.problem.X, len(some), func(i int, x design.Design) {
			e := f.entries[some[i]]
			e.Use(x)
			e.Config.Progress = step
			do(some[i], e)
			step(stage, 0, 0)
		})
	}
}

// atOnce is all the folds, unless Y is large and X local. A fold at work holds a dozen copies of Y, and
// its products are then wide enough to gain nothing from sharing.
func (f *folds) atOnce() int {
	const mostEntries, wide = 1 << 22, 300
	n, q := f.problem.Y.Dims()
	switch {
	case !f.problem.Remote && f.config.StepTwo.Penalty != nil:
		// Each of its paths holds its own columns, and the factors already run side by side.
		return 1
	case f.problem.Remote || q < wide:
		return len(f.entries)
	}
	return max(1, mostEntries/(n*q))
}

// predict returns the predictions for the held-out rows of each of some fits.
func (f *folds) predict(stage string, fits func(e *entry) []candidate.Fit) []thin.Block {
	byFold := make([][]thin.Block, len(f.entries))
	f.each(stage, func(k int, e *entry) {
		for _, fit := range fits(e) {
			byFold[k] = append(byFold[k], e.Predict(fit))
		}
	})
	predictions := make([]thin.Block, len(byFold[0]))
	for c := range predictions {
		predictions[c] = thin.New(len(byFold[0][c]), len(f.rows))
		f.add(predictions[c], func(k int) thin.Block { return byFold[k][c] })
	}
	return predictions
}

// add adds what each fold gives for its own held-out rows to predictions for them all.
func (f *folds) add(predictions thin.Block, ofFold func(k int) thin.Block) {
	for k, e := range f.entries {
		places := thin.Places(f.rows, e.Split.Test)
		for j, column := range ofFold(k) {
			for at, place := range places {
				predictions[j][place] += column[at]
			}
		}
	}
}
