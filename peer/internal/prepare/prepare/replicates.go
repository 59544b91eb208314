package prepare

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
)

const (
	// leastTied is the share of the rows that must have a twin before they are called replicates.
	leastTied = 0.25
	// With a correlation of a half within pairs, a held-out row is largely known from its twin.
	leastCorrelation = 0.5
)

// takesRowsAsIndependent reports whether the fit's tests and expected scores rest on that, where groups could tell it otherwise.
func (d *Data) takesRowsAsIndependent() bool {
	return d.Groups == nil && d.Repeated == nil && !d.Unsupervised && d.Options.Infers()
}

// groupReplicates makes a group of each set of rows that are equal in X, if those are plainly repeated measures of one sample.
// It makes one pass over X, unless a few columns tell most rows apart. A source is not worth that round.
func (d *Data) groupReplicates() {
	if !d.takesRowsAsIndependent() || d.Predictors.Remote() {
		return
	}
	// These cost well under a pass. More columns only break ties, and at least half of the tied rows repeat an earlier one.
	few := d.sample(max(4, min(sampledColumns, d.Predictors.Cols/32)))
	if len(few) > 0 && float64(len(tiesIn(few...).repeats())) < leastTied/2*float64(len(d.Rows)) {
		return
	}
	equal := tiesIn(d.fingerprints(d.Predictors.Cols))
	if !d.areReplicates(equal) {
		return
	}
	d.Groups = thin.Range(d.Responses.Rows)
	for at, first := range equal {
		d.Groups[d.Rows[at]] = d.Rows[first]
	}
	d.mustKeepGroups("are replicates, equal in X and alike in Y", "leave fold_id out, or if the rows are independent, give each its own label in groups")
	twin := equal.repeats()[0]
	d.warn("many rows are equal in X and alike in Y, as rows %d and %d are, so each such set was taken for the "+
		"replicates of one sample, as if it had one label in groups; give groups to say which rows belong together", d.shown(equal[twin]), d.shown(twin))
}

// share is that of the rows that equal another. The largest set does not count, since it may be a mode,
// such as the empty rows of a table of counts.
func (t ties) share() float64 {
	var tied, largest float64
	for _, size := range t.sizes() {
		if size > 1 {
			tied, largest = tied+size, max(largest, size)
		}
	}
	return (tied - largest) / float64(max(1, len(t)))
}

// areReplicates reports whether the tied rows are repeated measures of one sample: they are many, they are alike in Y,
// and neither chance nor the design of an experiment explains them.
func (d *Data) areReplicates(t ties) bool {
	// Where this share of the rows have a twin, the study is one of replicates, and any likeness beyond chance is enough.
	const nearlyAll = 0.75
	if t.share() < leastTied {
		return false
	}
	x := d.Predictors.Store.Gather(d.Pool, d.varyingColumns(tyingColumns))
	if !d.tellsSamplesApart(thin.PickEach(x, thin.Pick(d.Rows, t.firsts()))) {
		return false
	}
	var twins [][2]int
	for _, i := range t.repeats() {
		twins = append(twins, [2]int{t[i], i})
	}
	return (t.share() >= nearlyAll || correlationWithin(twins, d.Y) >= leastCorrelation) && differBetweenSets(t, d.Y)
}

// tellsSamplesApart reports whether some columns of X, on their distinct rows, would give each independent sample a row of its own.
func (d *Data) tellsSamplesApart(x thin.Block) bool {
	// The chance that a row has a twin by accident must be below this.
	const accident = 0.01
	// An experiment has more runs than factors, and few levels of each; a central composite design has five.
	const mostRuns, mostLevels = 64, 5
	runs := thin.Len(x)
	designed := runs > d.Predictors.Cols && runs <= mostRuns &&
		!slices.ContainsFunc(x, func(column []float64) bool { return distinctValues(column) > mostLevels })
	return !designed && float64(len(d.Rows))*tieChance(x) < accident
}

func distinctValues(values []float64) int { return len(tiesIn(values).firsts()) }

// differBetweenSets is the one-way analysis of variance of a sample of the responses, under Bonferroni's bound.
func differBetweenSets(t ties, y *response.Y) bool {
	const level = 0.01
	sampled := thin.Spaced(len(y.Centre), tyingColumns)
	return slices.ContainsFunc(sampled, func(j int) bool {
		column := Columns(y.Rows, []int{j})[0]
		seen := thin.Where(len(t), func(i int) bool { return !math.IsNaN(column[i]) })
		values := thin.Pick(column, seen)
		floats.AddConst(-thin.Mean(values), values)
		sums, counts := make([]float64, len(t)), make([]float64, len(t))
		for at, i := range seen {
			sums[t[i]] += values[at]
			counts[t[i]]++
		}
		// The squares between the sets are Σ sum² / count.
		between := floats.Dot(thin.Squared(thin.One(sums))[0], thin.Inverses(counts))
		betweenDF := len(thin.Used(thin.One(counts))) - 1
		return betweenDF > 0 && floats.Min(values) < floats.Max(values) &&
			tails.LogBeta(between/thin.SumSquares(values), betweenDF, y.Count[j]-1) < math.Log(level/float64(len(sampled)))
	})
}

// correlationWithin is the intraclass correlation of pairs of rows, pooled over the standardised responses.
func correlationWithin(twins [][2]int, y *response.Y) float64 {
	var squares, count float64
	sizes := y.RMS()
	for _, pair := range twins {
		for j, rms := range sizes {
			apart := (y.Rows[pair[0]][j] - y.Rows[pair[1]][j]) / rms
			if rms > 0 && !math.IsNaN(apart) {
				squares += apart * apart
				count++
			}
		}
	}
	if count == 0 {
		return 0
	}
	return 1 - squares/(2*count)
}

// nearReplicates names two rows for a message if many rows have a twin, which is nearly the same in a sample of the columns of X
// and close in Y. A twin that is equal in those columns counts only if exact is set.
func (d *Data) nearReplicates(exact bool) (example string, found bool) {
	// With far more rows than predictors, replicates leave little to overfit.
	const rowsPerPredictor, probes = 50, 16
	if len(d.Rows) > rowsPerPredictor*d.Predictors.Cols || len(d.Rows) < probes {
		return "", false
	}
	_, x := d.standardisedGlimpse(d.varyingColumns(sampledColumns))
	if len(x) == 0 {
		return "", false
	}
	equal := tiesIn(x...)
	twins := findTwins(x, thin.Spaced(len(d.Rows), probes))
	twins = slices.DeleteFunc(twins, func(pair [2]int) bool { return !exact && equal[pair[0]] == equal[pair[1]] })
	if len(twins) < leastTied*probes || correlationWithin(twins, d.Y) < leastCorrelation {
		return "", false
	}
	example = fmt.Sprintf("rows %d and %d, which agree in X and are close in Y", d.shown(twins[0][0]), d.shown(twins[0][1]))
	return example, d.tellsSamplesApart(thin.PickEach(x, equal.firsts()))
}

// findTwins pairs each probe with its nearest row, if that is far nearer than its other neighbours. Each pair ascends.
func findTwins(x thin.Block, probes []int) (twins [][2]int) {
	const (
		// Neighbours up to this rank may be replicates themselves.
		neighbourRank = 12
		// A twin that is not equal is at a fifth of the neighbour's distance, which in turn is at least half
		// the distance of two random rows. Rows that lie along a few dimensions, as spectra do, fail the second test.
		squaredRatio, squaredShare = 1.0 / 25, 1.0 / 4
		leastColumns               = 5
		rounding                   = 1e-9
	)
	n, probed := thin.Len(x), thin.PickEach(x, probes)
	// The indicators of a category put many rows at no distance, and leave them to the other columns.
	graded := thin.Count(len(x), func(c int) bool { return distinctValues(probed[c]) > 2 })
	lengths := thin.RowSquares(x, n)
	// ‖a − b‖² = ‖a‖² + ‖b‖² − 2 a·b
	products := thin.Mix(thin.Transpose(probed, len(probes)), x, n)
	for k, probe := range probes {
		distances := floats.AddScaledTo(products[k], lengths, -2, products[k])
		floats.AddConst(lengths[probe], distances)
		distances[probe] = math.Inf(1)
		nearest, reach := floats.MinIdx(distances), rounding
		if distances[nearest] > rounding {
			reach = max(distances[nearest]/squaredRatio, squaredShare*2*float64(len(x)))
		}
		neighbours := floats.Count(func(distance float64) bool { return distance <= reach }, distances)
		if neighbours < min(neighbourRank, n/4) && (reach == rounding || graded >= leastColumns) {
			twins = append(twins, [2]int{min(probe, nearest), max(probe, nearest)})
		}
	}
	return slices.Compact(twins)
}
