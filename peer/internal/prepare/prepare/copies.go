package prepare

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
)

const (
	// beyondChance is how many times more ties there must be than chance explains. It leaves room for
	// the dependence between columns that tieChance ignores.
	beyondChance = 10
	// tyingColumns are enough to tell rows of common indicators apart.
	tyingColumns = 64
)

// mergeCopies finds copied rows, which would pass for new evidence, leaves them out,
// and gives their weight to the rows that they repeat.
func (d *Data) mergeCopies() {
	original := d.copies()
	copies, distinct := original.repeats(), original.firsts()
	if len(copies) == 0 {
		return
	}
	found := fmt.Sprintf("%d of the %d rows are copies in both X and Y, as row %d is of row %d",
		len(copies), d.Responses.Rows, d.shown(copies[0]), d.shown(original[copies[0]]))
	if d.keepsCopies = d.Options.Rank.Value > len(distinct); d.keepsCopies {
		d.warn("%s, which leads to overfitting; drop them, or label them in groups", found)
		return
	}
	d.warn("%s, and were left out, each adding its weight to the row that it repeats; "+
		"to keep them, give groups, with a label per independent sample", found)
	merged := make([]float64, d.Responses.Rows)
	for at, weight := range d.weightsInUse() {
		merged[d.Rows[original[at]]] += weight
	}
	d.Rows, d.RowWeights = thin.Pick(d.Rows, distinct), merged
	d.Y = d.Responses.Summarise(d.Pool, d.Y.Rows, distinct, d.Intercept)
	d.takeMoments()
}

// copies returns the ties in both X and Y among the rows in use. It returns nil if there are none, or if chance explains them,
// as it does in discrete data. Two things show that: many rows agree in X alone and many in Y alone, or the columns have few values.
func (d *Data) copies() ties {
	// A few responses usually tell all rows apart.
	const few = 6
	if d.Responses.Cols > 2*few && tiesOf(d.outcomeKeys(few)).pairs() == 0 {
		return nil
	}
	keys := d.outcomeKeys(d.Responses.Cols)
	inY := tiesOf(keys)
	if inY.pairs() == 0 || !d.Predictors.Remote() && d.fewColumnsSeparate(keys) {
		return nil
	}
	// A round over a source is too dear to spend on the ties of discrete responses.
	y, allPairs := Columns(d.Y.Rows, thin.Spaced(d.Responses.Cols, tyingColumns)), pairsAmong(len(d.Rows))
	if d.Predictors.Remote() && inY.pairs() <= beyondChance*allPairs*tieChance(thin.PickEach(y, inY.firsts())) {
		return nil
	}
	prints := d.fingerprints(len(d.RMS))
	both := tiesOf(keys, prints)
	inXAlone, inYAlone := tiesIn(prints).pairs()-both.pairs(), inY.pairs()-both.pairs()
	if both.pairs() <= beyondChance*min(inXAlone, inYAlone) {
		return nil
	}
	x := d.sampleWithCovariates()
	chance := tieChance(x)
	// A sample of rare indicators says little of a wide X, whose own ties then say more.
	if len(x) == tyingColumns {
		chance = min(chance, tiesIn(thin.Pick(prints, both.firsts())).chance())
	}
	// Where X fixes Y, the agreement of Y is no further evidence.
	if inXAlone > 0 {
		chance *= tieChance(y)
	}
	if both.untieModes(x); both.pairs() <= beyondChance*allPairs*chance {
		return nil
	}
	return both
}

// untieModes parts the rows at a mode, such as the empty rows of a table of counts: far more
// frequent than other rows, and made of values that those have too.
func (t ties) untieModes(columns thin.Block) {
	distinct, sizes := t.firsts(), t.sizes()
	isMode := make([]bool, len(t))
	for _, first := range distinct {
		hasOwnValue := func(column []float64) bool {
			return !slices.ContainsFunc(distinct, func(i int) bool { return i != first && column[i] == column[first] })
		}
		isMode[first] = int(sizes[first])*len(distinct) > beyondChance*len(t) && !slices.ContainsFunc(columns, hasOwnValue)
	}
	for i, first := range t {
		if isMode[first] {
			t[i] = i
		}
	}
}

// outcomeKeys hashes the first width responses, the offset and the trials in each row in use.
func (d *Data) outcomeKeys(width int) []uint64 {
	keys := make([]uint64, len(d.Rows))
	for at, i := range d.Rows {
		keys[at] = hash(0, d.Y.Rows[at][:width]...)
		keys[at] = hash(keys[at], d.Outcomes.Offset.Row(i)...)
		keys[at] = hash(keys[at], d.Outcomes.Trials.Row(i)...)
	}
	return keys
}

// fewColumnsSeparate reports whether a sample of the columns of X breaks every tie among the keys.
func (d *Data) fewColumnsSeparate(keys []uint64) bool {
	// Two columns do for continuous values. Beyond a sixteenth of X, one product with all of it is cheaper.
	for count := 2; count <= max(2, min(128, d.Predictors.Cols/16)); count *= 4 {
		if tiesOf(keys, d.sample(count)...).pairs() == 0 {
			return true
		}
	}
	return false
}

// sampleWithCovariates gathers up to tyingColumns that vary, on the rows in use, whatever that costs.
func (d *Data) sampleWithCovariates() thin.Block {
	covariates := thin.Where(len(d.RMS), func(j int) bool { return j >= d.Predictors.Cols && d.RMS[j] > 0 })
	columns := slices.Concat(d.varyingColumns(min(tyingColumns, max(1, d.GatherLimit()))), covariates)
	if len(columns) == 0 {
		return nil
	}
	d.Passes++
	return thin.PickEach(d.Store().Gather(d.Pool, firstOf(columns, tyingColumns)), d.Rows)
}

// fingerprints returns a number per row in use that is equal just where the rows are in the first width columns: a random
// combination of the standardised columns, cut to the digits that the order of a sum cannot change.
func (d *Data) fingerprints(width int) []float64 {
	const resolution = 1e-11
	weights := thin.Random(rand.New(rand.NewPCG(0, 0)), 1, len(d.RMS))
	clear(weights[0][width:])
	thin.ScaleEntries(thin.Inverses(d.RMS), weights)
	sums := design.NewRoot(d.Pool, d.Store(), d.Means, d.RMS, 0).Mul(weights)
	d.Passes++
	prints, step := thin.Pick(sums[0], d.Rows), resolution*math.Sqrt(float64(len(d.RMS)))
	for i := range prints {
		prints[i] = math.Round(prints[i] / step)
	}
	return prints
}
