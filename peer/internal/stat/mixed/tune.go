package mixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
)

// Tune returns each column's step. It chooses a common ratio by the leave-one-out error, and then each column's own
// as the posterior mean of its logarithm, under a normal prior about the common one.
func (r *Ridge) Tune(z Columns) []int { return r.tune(z, r.SquaredErrors) }

// TuneRoughly is Tune by generalised cross-validation, where there are enough rows for that to agree with it.
// It serves a background that is only to compete with other effects.
func (r *Ridge) TuneRoughly(z Columns) []int {
	// Among fewer rows each one's own leverage matters, and the exact errors are cheap.
	const enough = 250
	if r.n < enough {
		return r.Tune(z)
	}
	return r.tune(z, r.generalised)
}

func (r *Ridge) tune(z Columns, squares func(z Columns, step int) []float64) []int {
	if len(r.Ratios) == 1 || len(z.Values) == 0 {
		return make([]int, len(z.Values))
	}
	t := tuner{Ridge: r, z: z, squares: squares, errors: thin.New(len(r.Ratios), len(z.Values))}
	for _, errors := range t.errors {
		floats.AddConst(math.NaN(), errors)
	}
	return t.posteriorSteps(t.commonStep())
}

type tuner struct {
	*Ridge
	z       Columns
	squares func(z Columns, step int) []float64
	// errors[step][c] is column c's sum of squared errors, or NaN where that has not been needed.
	errors thin.Block
}

// measure returns the errors of the listed columns at a step.
func (t tuner) measure(step int, columns []int) []float64 {
	known := t.errors[step]
	absent := slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return !math.IsNaN(known[c]) })
	for i, squares := range t.squares(t.z.pick(absent), step) {
		known[absent[i]] = squares
	}
	return thin.Pick(known, columns)
}

// stride spaces the steps that each column tries. The error changes slowly enough to skip every other one.
const stride = 2

// commonStep walks downhill from the ratio of greatest likelihood, which outliers and related rows can mislead.
func (t tuner) commonStep() int {
	// No prediction would show a smaller share of the error.
	const leastGain = 1e-4
	// So many columns give the step, and each column may still leave it.
	some := thin.Spaced(len(t.z.Values), 2*columnsAtOnce)
	total := func(step int) float64 { return floats.Sum(t.measure(step, some)) }
	best := t.Likeliest(t.z)
	for _, direction := range []int{-1, 1} {
		for next := best + direction; next >= 0 && next < len(t.Ratios) && total(next) < (1-leastGain)*total(best); next += direction {
			best = next
		}
	}
	return best
}

// Likeliest returns the step of greatest likelihood, with all the columns for draws from one model.
func (r *Ridge) Likeliest(z Columns) int {
	return floats.MinIdx(r.Deviances(z.Coordinates, thin.TotalSquares(z.Values)))
}

// ratioSD is the prior standard deviation of a response's log variance ratio about the common one.
// Any wider, and a response with few rows follows the noise in its own errors.
const ratioSD = 1

// heldOutWeight tempers the likelihood of leave-one-out errors: each pair of rows counts twice in them.
const heldOutWeight = 0.5

// posteriorSteps follows each column's posterior outwards from the common step, for as long as it has weight.
func (t tuner) posteriorSteps(common int) []int {
	count := len(t.z.Values)
	rows := make([]float64, count)
	for c, values := range t.z.Values {
		rows[c] = t.DF / t.Intercepts(values).DesignEffect() * heldOutWeight
	}
	for c, seen := range t.z.Seen {
		rows[c] *= thin.Mean(seen)
	}
	deviances, visited := make([][]float64, count), make([][]float64, count)
	visit := func(step int, open []int) (still []int) {
		distance := float64(step-common) * math.Log(RatioStep) / ratioSD
		for i, squares := range t.measure(step, open) {
			c := open[i]
			deviance := rows[c]*math.Log(max(squares, math.SmallestNonzeroFloat64)) + distance*distance
			deviances[c] = append(deviances[c], deviance)
			visited[c] = append(visited[c], float64(step))
			if deviance < floats.Min(deviances[c])+tails.SignificantChiSquare/2 {
				still = append(still, c)
			}
		}
		return still
	}
	all := visit(common, thin.Range(count))
	for _, direction := range []int{-stride, stride} {
		open := all
		for step := common + direction; step >= 0 && step < len(t.Ratios) && len(open) > 0; step += direction {
			open = visit(step, open)
		}
	}
	steps := make([]int, count)
	for c, deviance := range deviances {
		least, weights := floats.Min(deviance), make([]float64, len(deviance))
		for i := range weights {
			weights[i] = math.Exp((least - deviance[i]) / 2)
		}
		steps[c] = int(math.Round(floats.Dot(weights, visited[c]) / floats.Sum(weights)))
	}
	return steps
}
