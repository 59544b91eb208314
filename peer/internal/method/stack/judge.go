package stack

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/stat/lasso"
	"peerreg/peer/internal/sys/parallel"
)

// Judge holds the responses of the held-out rows. Predictions have a vector per response, over those rows.
//
// The loss is the deviance of the observed entries. A Gaussian problem's is the sum of squares in the units
// of its Y; under a likelihood, each response's is divided by its dispersion about the null fit.
type Judge struct {
	pool    *parallel.Pool
	samples []glm.Sample
	weights []float64
	// units numbers the independent unit that each row belongs to.
	units []int
}

// newJudge takes the listed rows of the problem, which ascend.
func newJudge(problem estimate.Problem, rows []int) *Judge {
	_, q := problem.Y.Dims()
	j := &Judge{pool: problem.Y.Pool, samples: make([]glm.Sample, q), weights: thin.Constant(q, 1), units: thin.Range(len(rows))}
	if problem.Groups != nil {
		j.units = lasso.LabelledFolds(thin.Pick(problem.Groups, rows), false).ID
	}
	if problem.Likelihood != nil {
		for c := range j.samples {
			sample, dispersion := problem.Likelihood.Scaled(c)
			j.samples[c], j.weights[c] = sample.On(rows), dispersion
		}
		j.weights = thin.Inverses(j.weights)
		return j
	}
	y := problem.Y.Pick(rows)
	columns := y.Columns(response.Fit{}, response.Residual)
	for c, seen := range y.Seen() {
		floats.Div(columns[c], seen) // a hole is 0/0, which is NaN
	}
	for c, column := range columns {
		j.samples[c] = glm.Observed(glm.Gaussian{}, column, nil, nil)
	}
	return j
}

// total adds up width numbers over the responses, in a fixed order.
func (j *Judge) total(width int, add func(c int, sums []float64)) []float64 {
	const responsesPerTask = 32
	partial := thin.New((len(j.samples)+responsesPerTask-1)/responsesPerTask, width)
	j.pool.Ranges(len(j.samples), responsesPerTask, func(from, to int) {
		for c := from; c < to; c++ {
			add(c, partial[from/responsesPerTask])
		}
	})
	return thin.Sum(partial, width)
}

// Losses holds the loss of each independent unit: a row, or a group of them.
type Losses []float64

// Losses returns those of the predictions.
func (j *Judge) Losses(predictions thin.Block) Losses {
	return j.total(j.Units(), func(c int, sums []float64) {
		s := j.samples[c]
		for at, i := range s.Rows {
			mean := s.Family.Mean(predictions[c][i] + s.Offset[at])
			sums[j.units[i]] += j.weights[c] * s.RowWeights[at] * s.Family.Deviance(s.Y[at], mean)
		}
	})
}

// Units counts the independent ones.
func (j *Judge) Units() int { return slices.Max(j.units) + 1 }

// Entries counts the observed ones.
func (j *Judge) Entries() (count int) {
	for _, s := range j.samples {
		count += len(s.Rows)
	}
	return count
}

// Total is the loss of all the units.
func (l Losses) Total() float64 { return floats.Sum(l) }

// Gain returns how much less is lost than by the other, and the standard error of that.
func (l Losses) Gain(other Losses) (gain, deviation float64) {
	gains := floats.SubTo(make([]float64, len(l)), other, l)
	gain = floats.Sum(gains)
	floats.AddConst(-thin.Mean(gains), gains)
	return gain, thin.Norm(gains)
}
