package peer

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/kernel"
	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/memory"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// Predict writes the n × q predicted means for x into dst, row after row, and returns them.
// A nil dst is allocated. For an unsupervised model, a nil x gives the fitted values.
//
// It checks every entry of x once; the rest of its cost is that of the model's nonzeros.
func (m *Model) Predict(ctx context.Context, dst []float64, x *Matrix) ([]float64, error) {
	return m.PredictWith(ctx, dst, x, Extras{})
}

// Transform writes the n × Rank latent factors (X − centre) U into dst, as Predict does.
func (m *Model) Transform(ctx context.Context, dst []float64, x *Matrix) (_ []float64, err error) {
	defer fault.Recover(&err)
	pool, in := m.pool(ctx), m.predictors(x)
	dst = output(dst, in.rows, m.Rank(), "the factors")
	lean := m.lean()
	factors := lean.scores(pool, in, lean.U)
	for s, part := range lean.specificParts(pool, in) {
		floats.Scale(1/m.Specific[s].Scale, part)
		mustNotOverflow(part)
		factors = append(factors, part)
	}
	for k, scores := range thin.Pick(factors, lean.factorOrder()) {
		for i, score := range scores {
			dst[i*m.Rank()+k] = score
		}
	}
	return dst, nil
}

// Coef writes the p × q matrix C into dst, as Predict does. No other method forms it.
func (m *Model) Coef(dst []float64) (_ []float64, err error) {
	defer fault.Recover(&err)
	dst = output(dst, m.NumPredictors, m.NumResponses, "the full coefficient matrix")
	clear(dst)
	m = m.lean()
	row := func(j int) []float64 { return dst[j*m.NumResponses : (j+1)*m.NumResponses] }
	rows := make([][]float64, len(m.Support))
	for i, j := range m.Support {
		rows[i] = row(j)
	}
	thin.AddMix(rows, thin.Transpose(m.U, len(m.Support)), m.loadings())
	for _, own := range m.Specific {
		for i, j := range own.Predictors {
			row(j)[own.Response] += own.Effects[i]
		}
	}
	for _, coefficients := range rows {
		if matrix.FirstNonFinite(coefficients) >= 0 {
			refuse("the coefficients are beyond the range of floating point")
		}
	}
	for c, j := range m.Controls {
		copy(row(j), m.ControlCoef[c])
	}
	return dst, nil
}

// Compact returns the same model over only the predictors that it uses: the support and the
// controls, in ascending order. It shares memory with m, and has no kept paths, signals or inclusion.
func (m *Model) Compact() *Model {
	c := *m
	used := slices.Sorted(slices.Values(slices.Concat(m.Support, m.Controls)))
	c.NumPredictors, c.Support, c.Controls = len(used), positions(used, m.Support), positions(used, m.Controls)
	c.Specific = slices.Clone(m.Specific)
	for s, own := range m.Specific {
		c.Specific[s].Predictors = positions(used, own.Predictors)
	}
	if c.PredictorNames = nil; m.PredictorNames != nil && len(used) > 0 {
		c.PredictorNames = thin.Pick(m.PredictorNames, used)
	}
	if c.predictorMeans = nil; m.predictorMeans != nil && len(used) > 0 {
		c.predictorMeans = thin.Pick(m.predictorMeans, used)
	}
	c.Options.PenaltyFactor, c.Options.Controls, c.Options.FoldID, c.Options.KeepPath = nil, nil, nil, false
	c.Options.Blocks = nil
	if m.Inference != nil {
		c.Inference = &Inference{ExpectedScore: m.Inference.ExpectedScore}
	}
	c.Paths = slices.Clone(m.Paths)
	for k := range c.Paths {
		c.Paths[k].Support, c.Paths[k].Weights = nil, nil
	}
	return &c
}

func (m *Model) pool(ctx context.Context) *parallel.Pool {
	pool := parallel.New(ctx, m.Options.Threads)
	pool.Check()
	return pool
}

// predictors checks the shape and the names of x.
func (m *Model) predictors(x *Matrix) input {
	if x == nil && m.Unsupervised {
		return identity(m.NumPredictors)
	}
	if rows, cols := x.Dims(); m.NumPredictors == 0 && cols == 0 && rows > 0 {
		return input{x, "X", rows, 0}
	}
	in := x.as("X")
	in.mustMatchColumns(m.NumPredictors, m.PredictorNames)
	if m.predictorMeans != nil {
		return in.filled(m.predictorMeans)
	}
	return in
}

func output(dst []float64, rows, cols int, what string) []float64 {
	if dst == nil {
		fault.Must(memory.Check(8*float64(rows)*float64(cols), what))
		return make([]float64, rows*cols)
	}
	if len(dst) != rows*cols {
		refuse("dst has %d values, but %s have %d", len(dst), what, rows*cols)
	}
	return dst
}

// scores checks the values of x, and returns the factors that have the given weights on the support.
func (m *Model) scores(pool *parallel.Pool, x input, weights [][]float64) [][]float64 {
	const gatherLimit, columnsAtOnce = 512, 32
	x.mustHaveNoNull(pool)
	x.mustBeFinite(pool)
	var scores [][]float64
	// A source cannot fill its holes with the model's means, so its columns are filled here.
	_, remote := x.store.(*matrix.Remote)
	if len(weights) == 0 {
		return nil
	}
	if len(m.Support) > gatherLimit && (!remote || m.predictorMeans == nil) {
		wide := thin.Scatter(append([][]float64{m.supportCentre, m.SupportScale}, weights...), m.Support, x.cols)
		scores = design.NewRoot(pool, x.store, wide[0], wide[1], 0).Mul(wide[2:])
	} else {
		scores = thin.New(len(weights), x.rows)
		for from := 0; from < len(m.Support); from += columnsAtOnce {
			to := min(len(m.Support), from+columnsAtOnce)
			columns := centredColumns(pool, x, m.Support[from:to], m.supportCentre[from:to])
			kernel.Combine(kernel.Of(scores), kernel.At(weights, from), kernel.Of(columns), x.rows)
		}
	}
	for _, factor := range scores {
		mustNotOverflow(factor)
	}
	return scores
}

func centredColumns(pool *parallel.Pool, x input, at []int, centres []float64) [][]float64 {
	if len(at) == 0 {
		return nil
	}
	columns := x.store.Gather(pool, at)
	for i, column := range columns {
		floats.AddConst(-centres[i], column)
	}
	return columns
}

func mustNotOverflow(values []float64) {
	if matrix.FirstNonFinite(values) >= 0 {
		refuse("X has values so large that the result overflows (beyond %.0e)", math.MaxFloat64)
	}
}

// links writes the linear predictors for x, less any offset, into dst.
func (m *Model) links(pool *parallel.Pool, dst []float64, x input) {
	expand(pool, dst, m.responseCentre, m.lean().fitFor(pool, x))
	for s, part := range m.specificParts(pool, x) {
		for i, value := range part {
			dst[i*m.NumResponses+m.Specific[s].Response] += value
		}
	}
	if len(m.Specific) > 0 {
		mustNotOverflow(dst)
	}
}

// fitFor returns what the factors of a lean model and its controls predict for x, in factored form.
func (m *Model) fitFor(pool *parallel.Pool, x input) response.Fit {
	scores := m.scores(pool, x, m.U)
	thin.ScaleEach(m.D, scores)
	return response.Fit{Scores: scores, Loadings: m.V}.
		Plus(response.Fit{Scores: centredColumns(pool, x, m.Controls, m.controlCentre), Loadings: m.ControlCoef})
}

// expand writes centre plus fit into dst, row after row.
func expand(pool *parallel.Pool, dst, centre []float64, fit response.Fit) {
	const entriesPerTask = 1 << 16
	q := len(centre)
	pool.Ranges(len(dst)/q, max(12, entriesPerTask/q), func(from, to int) {
		rows, coef := thin.Split(dst[from*q:], to-from, q), thin.New(to-from, len(fit.Scores))
		for i, row := range rows {
			copy(row, centre)
			for k, scores := range fit.Scores {
				coef[i][k] = scores[from+i]
			}
		}
		thin.AddMix(rows, coef, fit.Loadings)
		mustNotOverflow(dst[from*q : to*q])
	})
}
