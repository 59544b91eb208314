package stack

import (
	"cmp"
	"math"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/candidate"
	"peerreg/peer/internal/stat/cv"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/mixed"
)

// folds is the fits that each hold some rows out.
type folds struct {
	whole     *candidate.Sample
	ensembles []*ensemble
	// rows lists those that some fold holds out, in ascending order.
	rows []int
}

// judgedRows are enough to hold out where folds are dear: they give a response's error to within 9%, and
// its share of the response's variance on the same rows far better.
const judgedRows = 250

// manyResponses settle the verdict on half as many rows, which give each one's error to within 13%.
const manyResponses = 300

// plentyOfRows give a variance to within 2%. No more are held out.
const plentyOfRows = 5000

// quickFolds is the multiplications, about a second's worth, that further folds may take.
const quickFolds = 2.5e10

// newFolds takes all the folds where they are quick, and otherwise as few as hold out enough rows.
func newFolds(whole *candidate.Sample) *folds {
	dealt := whole.Config.StepTwo.Folds
	if !whole.Config.GivenFolds {
		dealt = deal(whole.Problem, dealt.Count)
	}
	f, enough := &folds{whole: whole}, judgedRows
	if whole.Y.Live() >= manyResponses {
		enough /= 2
	}
	work := whole.Work()
	if n, _ := whole.Y.Dims(); len(whole.Usable()) < n {
		// Such folds share no Gram matrix, and each forms its own basis.
		work += mixed.Work(n, len(whole.Usable()))
	}
	for k := range dealt.Count {
		if len(f.rows) >= plentyOfRows || len(f.rows) >= enough && float64(k+1)*work > quickFolds {
			break
		}
		train, test := dealt.Split(k)
		f.ensembles, f.rows = append(f.ensembles, &ensemble{Sample: whole.Fold(train, test)}), append(f.rows, test...)
	}
	slices.Sort(f.rows)
	for _, e := range f.ensembles {
		e.Config.StepTwo.DivideColumns(len(f.ensembles))
	}
	return f
}

// each runs a stage in every fold. As many as atOnce allows run together, with shared passes over X.
func (f *folds) each(stage string, do func(e *ensemble)) {
	// Folds that run together also end together, so they count the steps within them too.
	step := f.whole.Config.Counter(stage, 0)
	for some := range slices.Chunk(f.ensembles, f.atOnce()) {
		design.Together(f.whole.Y.Pool, f.whole.X, len(some), func(i int, x design.Design) {
			some[i].Use(x)
			some[i].Config.Progress = func(string, int, int) { step() }
			do(some[i])
			step()
		})
	}
}

// atOnce is all the folds, unless Y is large and X local. A fold at work holds a dozen copies of Y, and
// its products are then wide enough to gain nothing from sharing.
func (f *folds) atOnce() int {
	const mostEntries = 1 << 22
	n, q := f.whole.Y.Dims()
	switch {
	case !f.whole.Remote && f.whole.Config.StepTwo.Penalty != nil:
		// Each of its paths holds its own columns, and the factors already run side by side.
		return 1
	case f.whole.Remote || q < manyResponses:
		return len(f.ensembles)
	}
	return max(1, mostEntries/(n*q))
}

// predict returns the predictions for the held-out rows of each of count fits.
func (f *folds) predict(stage string, count int, fits func(e *ensemble) []candidate.Fit) (predictions []thin.Block) {
	for range count {
		predictions = append(predictions, thin.New(len(f.whole.Y.Count), len(f.rows)))
	}
	f.each(stage, func(e *ensemble) {
		for c, fit := range fits(e) {
			f.add(predictions[c], e, 1, e.Predict(fit))
		}
	})
	return predictions
}

// add adds c times some values on the rows that one fold holds out, which no other does, to the predictions for them all.
func (f *folds) add(predictions thin.Block, e *ensemble, c float64, values thin.Block) {
	places := thin.Places(f.rows, e.Split.Test)
	for j, column := range values {
		for at, place := range places {
			predictions[j][place] += c * column[at]
		}
	}
}

// deal splits the rows into count folds, and keeps each group whole. It lines the rows up by their
// distance from the centre of Y, and then of X, and deals them in turn. So the folds get like shares of
// outliers and of rare labels, and depend on neither the rows' order, nor the units, nor a seed.
func deal(problem estimate.Problem, count int) cv.Folds {
	n, _ := problem.Y.Dims()
	groups := problem.Groups
	if groups == nil {
		groups = thin.Range(n)
	}
	inY := make([]float64, n)
	problem.Y.Standardised().Sweep(response.Fit{}, response.Residual, 0, func(b *response.Block, _ thin.Block) {
		copy(inY[b.From:], thin.EachSumSquares(b.Rows))
	})
	sample := design.Sample(problem.Usable())
	inX := thin.RowSquares(thin.ScaledEach(thin.Inverses(thin.Pick(problem.RMS, sample)), problem.X.Gather(sample)), n)

	keys := thin.Transpose(mixed.GroupSums(groups, thin.Block{inY, inX}), slices.Max(groups)+1)
	for _, key := range keys {
		key[0], key[1] = coarse(key[0]), coarse(key[1])
	}
	order := thin.Range(len(keys))
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(slices.Compare(keys[b], keys[a]), a-b) })
	return cv.DealGroups(order, groups, count, len(problem.Fixed) > 0)
}

// coarse drops the digits that rounding could change, so that equal distances stay equal in any units.
func coarse(squares float64) float64 { return math.Round(1e3 * math.Log(squares+1e-3)) }
