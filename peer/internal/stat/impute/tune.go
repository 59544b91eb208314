package impute

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/factor"
)

// folds is the number of masks that the observed entries are dealt into.
const folds = 10

// trial is the model at one h and ν, and its errors on entries that it has not seen.
type trial struct {
	omega    *rowCovariance
	strength float64
	// completion is a start for the fit to all the entries.
	completion *completion
	// masks holds a completion for each set of hidden entries. It is nil where each entry was hidden alone.
	masks []*completion
	// judged lists the entries that were hidden, for each mask; errors holds theirs, one mask after another.
	judged []thin.Entries
	errors []float64
}

// tune walks from the h of the rows and ν = √(nq), by factors of 3, for as long as the squared error falls.
// It then tries the least of a parabola in each logarithm.
func tune(c *completion, rows Rows) trial {
	const reach, leastGain = 8, 1e-3
	type place = [2]float64
	n, q := thin.Len(c.z), len(c.z)
	strength := math.Sqrt(float64(n) * float64(q))
	best, try := startTrials(c, rows.covariance(c.pool, n, rows.Ratio), strength)
	at, losses := place{}, map[place]float64{}
	moveTo := func(next place) bool {
		if _, tried := losses[next]; tried || floats.Norm(next[:], math.Inf(1)) > reach || len(rows.Vectors) == 0 && next[0] != 0 {
			return false
		}
		t := best
		if t.strength = strength * math.Pow(3, next[1]); next[0] != at[0] {
			t.omega = rows.covariance(c.pool, n, rows.Ratio*math.Pow(3, next[0]))
		}
		if try(&t); rows.Tried != nil {
			rows.Tried()
		}
		if losses[next] = thin.SumSquares(t.errors); next == at || losses[next] < (1-leastGain)*losses[at] {
			best, at = t, next
		}
		return next == at
	}
	beside := func(axis int, step float64) place {
		next := at
		next[axis] += step
		return next
	}
	moveTo(at)
	for moveTo(beside(1, -1)) || moveTo(beside(1, 1)) || moveTo(beside(0, -1)) || moveTo(beside(0, 1)) {
	}
	vertex := at
	for axis := range vertex {
		below, above := losses[beside(axis, -1)]-losses[at], losses[beside(axis, 1)]-losses[at]
		if min(below, above) > -losses[at] && below+above > 0 {
			vertex[axis] += max(-0.5, min(0.5, (below-above)/(below+above)/2))
		}
	}
	moveTo(vertex)
	return best
}

// plenty is so many hidden entries as give a variance to within 2%.
const plenty = 5000

// startTrials returns a trial to start from, and the function that moves a copy of one to its own h and ν.
// With few holes each entry's error has a closed form. With many, the filled ones would give that entry away.
func startTrials(c *completion, omega *rowCovariance, strength float64) (trial, func(*trial)) {
	n, q := thin.Len(c.z), len(c.z)
	observed := make(thin.Entries, q)
	for j, holes := range c.holes {
		observed[j] = thin.Complement(holes, n)
	}
	// Filled holes may pass for data while they are no more than a mask would add.
	// Where the masks would take many seconds, a few more may too.
	const dear, mostHoles = 1e8, 0.25
	holes := float64(c.holes.Len()) / float64(n*q)
	if folds*holes <= 1 || holes <= mostHoles && (work(n, q, len(omega.basis)) > dear || n > plenty) {
		// So many entries tell apart trials that differ by a thousandth.
		const mostJudged = 20 * plenty
		for j, rows := range observed {
			observed[j] = thin.Sample(rows, 1+mostJudged/q)
		}
		c.settle(omega, strength, tolerance)
		return trial{omega: omega, completion: c, judged: []thin.Entries{observed}}, func(t *trial) {
			t.errors = c.majorise(t.omega, t.strength).leftOut(observed)
		}
	}

	start := trial{omega: omega, judged: deal(c.z, observed)}
	for _, hidden := range start.judged {
		start.masks = append(start.masks, c.without(hidden))
	}
	return start, func(t *trial) {
		t.masks, t.errors = slices.Clone(t.masks), nil
		for m, hidden := range t.judged {
			t.masks[m] = t.masks[m].clone()
			t.masks[m].settle(t.omega, t.strength, tolerance)
			errors := hidden.Of(c.z)
			floats.Sub(errors, hidden.Of(t.masks[m].z))
			t.errors = append(t.errors, errors...)
		}
		t.completion = t.masks[0]
	}
}

// deal returns as many masks, each of a tenth of the observed entries, as hide enough of them. It deals each
// response's entries in the order of their sizes, so the masks depend on neither the order of the data nor a seed.
func deal(z thin.Block, observed thin.Entries) []thin.Entries {
	masks := make([]thin.Entries, min(folds, 1+folds*plenty/observed.Len()))
	for m := range masks {
		masks[m] = make(thin.Entries, len(z))
	}
	for j, rows := range observed {
		sizes := make([]float64, len(rows))
		for at, i := range rows {
			// Sizes that only rounding tells apart count as equal.
			sizes[at] = math.Round(1e6 * math.Abs(z[j][i]))
		}
		first, order := int(floats.Sum(sizes)/1e3), make([]int, len(rows))
		floats.ArgsortStable(sizes, order)
		for rank, at := range order {
			if m := (first + rank) % folds; m < len(masks) {
				masks[m][j] = append(masks[m][j], rows[at])
			}
		}
	}
	return masks
}

// without returns a copy in which the listed entries are holes too.
func (c *completion) without(hidden thin.Entries) *completion {
	masked := c.clone()
	hidden.Set(masked.z, make([]float64, hidden.Len()))
	masked.holes = make(thin.Entries, len(c.holes))
	for j, holes := range c.holes {
		masked.holes[j] = slices.Sorted(slices.Values(slices.Concat(holes, hidden[j])))
	}
	return masked
}

// evidence returns the z-statistic of what the fills of the judged entries of z gain over zero.
func (t trial) evidence(z thin.Block) float64 {
	var gains []float64
	for _, hidden := range t.judged {
		gains = append(gains, hidden.Of(z)...)
	}
	for i, value := range gains {
		gains[i] = value*value - t.errors[i]*t.errors[i]
	}
	// Two entries of a row each help to fill the other, so their gains count twice.
	return floats.Sum(gains) / math.Sqrt(2*thin.SumSquares(gains))
}

// calibration returns the multiple of the covariance's standard deviations at which 90% intervals hold 90% of the errors.
func (t trial) calibration(covariance factor.Model) float64 {
	const level, normalQuantile, least = 0.9, 1.645, 1e-6
	var ratios []float64
	errors := t.errors
	for m, hidden := range t.judged {
		rows := t.calibrationRows()
		deviations := t.deviations(m, covariance, rows)
		for j, listed := range hidden {
			for h, i := range listed {
				if at, sampled := slices.BinarySearch(rows, i); sampled {
					ratios = append(ratios, math.Abs(errors[h])/deviations[at][j])
				}
			}
			errors = errors[len(listed):]
		}
	}
	if len(ratios) == 0 {
		return 1 / math.Sqrt(float64(thin.Len(t.completion.z)))
	}
	slices.Sort(ratios)
	return max(least, stat.Quantile(level, stat.Empirical, ratios, nil)/normalQuantile)
}

// calibrationRows lists enough of them. Where each entry was hidden alone, a filled hole in its row has seen it,
// so only the fuller half of the rows count.
func (t trial) calibrationRows() []int {
	n := thin.Len(t.completion.z)
	holes := make([]int, n)
	if t.masks == nil {
		for _, i := range slices.Concat(t.completion.holes...) {
			holes[i]++
		}
	}
	median := slices.Sorted(slices.Values(holes))[n/2]
	rows := thin.Where(n, func(i int) bool { return holes[i] <= median })
	return thin.Pick(rows, thin.Spaced(len(rows), 1+n*plenty/(1+len(t.errors))))
}

// deviations returns, for the listed rows, the standard deviation of each entry that mask m hides.
func (t trial) deviations(m int, covariance factor.Model, rows []int) thin.Block {
	if t.masks == nil {
		return slices.Repeat(thin.One(covariance.AloneSD()), len(rows))
	}
	masked := t.masks[m]
	q, pattern := len(masked.z), thin.New(len(masked.z), thin.Len(masked.z))
	masked.holes.Set(pattern, thin.Constant(masked.holes.Len(), math.NaN()))
	deviations := make([]float64, len(rows)*q)
	covariance.HoleSD(deviations, response.New(masked.pool, thin.Transpose(thin.PickEach(pattern, rows), len(rows)), false))
	return thin.Split(deviations, len(rows), q)
}
