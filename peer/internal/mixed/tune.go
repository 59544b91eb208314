package mixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/spectral"
	"peerreg/peer/internal/thin"
)

// Tuning is a choice of ratios by held-out error.
type Tuning struct {
	// Pooled is the best common step, and Steps holds each response's own.
	Pooled int
	Steps  []int
	// Errors[c][step] is response c's held-out sum of squares, or NaN where that was not needed.
	Errors thin.Block
}

// Total adds up the responses' errors at a step.
func (t Tuning) Total(step int) (total float64) {
	for _, errors := range t.Errors {
		total += errors[step]
	}
	return total
}

// Tune chooses a common ratio by the held-out error, and then each response's own as the posterior mean of
// its logarithm, under a normal prior about the common one.
func (v Validator) Tune(responses thin.Block) Tuning {
	t := v.newTuner(responses)
	t.separate()
	return t.Tuning
}

// ErrorsOfNoFit adds up the responses' held-out errors with no background, in a model with no features.
func (v Validator) ErrorsOfNoFit(responses thin.Block) float64 {
	v.Basis = &spectral.Basis{Exact: v.Basis.Exact}
	v.ofRows, v.ofGroups = nil, nil
	return floats.Sum(v.errors(responses, v.Moments(responses), 0))
}

// TuneCommon chooses the common ratio alone.
func (v Validator) TuneCommon(responses thin.Block) Tuning { return v.newTuner(responses).Tuning }

func (v Validator) newTuner(responses thin.Block) *tuner {
	t := &tuner{Validator: v, responses: responses, moments: v.Moments(responses)}
	t.Errors = thin.New(len(responses), len(v.Ratios))
	for _, errors := range t.Errors {
		floats.AddConst(math.NaN(), errors)
	}
	t.pool()
	return t
}

type tuner struct {
	Validator
	Tuning
	responses thin.Block
	moments   Moments
}

func (t *tuner) measure(step int, responses []int) {
	absent := slices.DeleteFunc(slices.Clone(responses), func(c int) bool { return !math.IsNaN(t.Errors[c][step]) })
	if len(absent) == 0 {
		return
	}
	for i, errors := range t.errors(thin.Pick(t.responses, absent), t.moments.Pick(absent), step) {
		t.Errors[absent[i]][step] = errors
	}
}

// pool walks downhill from the ratio of greatest likelihood, which outliers and related rows can mislead.
func (t *tuner) pool() {
	all := thin.Range(len(t.responses))
	t.Pooled, _ = t.Profile(t.moments).Pooled()
	t.measure(t.Pooled, all)
	for _, direction := range []int{-1, 1} {
		for next := t.Pooled + direction; next >= 0 && next < len(t.Ratios); next += direction {
			t.measure(next, all)
			if t.Total(next) >= t.Total(t.Pooled) {
				break
			}
			t.Pooled = next
		}
	}
	t.measure(0, all)
	if t.Total(0) <= t.Total(t.Pooled) {
		t.Pooled = 0
	}
}

// separate follows each response's posterior outwards from the common step, for as long as it has weight.
func (t *tuner) separate() {
	count := len(t.responses)
	rows := constants.HeldOutWeight * t.Freedom / t.DesignEffect
	losses := make([][]float64, count)
	visited := make([][]float64, count)
	visit := func(step int, open []int) (still []int) {
		t.measure(step, open)
		distance := float64(step-t.Pooled) * math.Log(constants.RatioStep) / constants.RatioSD
		for _, c := range open {
			loss := rows*math.Log(max(t.Errors[c][step], math.SmallestNonzeroFloat64)) + distance*distance
			losses[c] = append(losses[c], loss)
			visited[c] = append(visited[c], float64(step))
			if loss < floats.Min(losses[c])+constants.SignificantGain/2 {
				still = append(still, c)
			}
		}
		return still
	}
	all := visit(t.Pooled, thin.Range(count))
	for _, direction := range []int{-1, 1} {
		open := all
		for step := t.Pooled + direction; step >= 0 && step < len(t.Ratios) && len(open) > 0; step += direction {
			open = visit(step, open)
		}
	}
	t.Steps = make([]int, count)
	for c, weights := range losses {
		least := floats.Min(weights)
		for i, loss := range weights {
			weights[i] = math.Exp((least - loss) / 2)
		}
		t.Steps[c] = int(math.Round(floats.Dot(weights, visited[c]) / floats.Sum(weights)))
	}
}

// Path finds each response's own best step above 0, and its errors for so many steps on either side.
// It measures them by generalised cross-validation.
func (v Validator) Path(responses thin.Block, reach int) Tuning {
	z := v.Moments(responses)
	byStep := make(thin.Block, len(v.Ratios))
	for step := range byStep {
		byStep[step] = v.generalised(z, step)
	}
	t := Tuning{Steps: make([]int, len(responses)), Errors: thin.Transpose(byStep, len(responses))}
	for c, errors := range t.Errors {
		t.Steps[c] = 1 + floats.MinIdx(errors[1:])
		for step := range errors {
			if step < t.Steps[c]-reach || step > t.Steps[c]+reach {
				errors[step] = math.NaN()
			}
		}
	}
	return t
}
