package peer

import (
	"slices"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/lasso"
	"peerreg/peer/internal/sys/fault"
)

// Rank is the number of factors. Each response's specific effects count as one.
func (m *Model) Rank() int { return len(m.D) + len(m.Specific) }

// SharedRank is the number of factors that move more than one response.
func (m *Model) SharedRank() int {
	return thin.Count(len(m.D), func(k int) bool { return m.D[k] > 0 && len(thin.Used(m.V[k:k+1])) > 1 })
}

// Families returns the name of each response's family.
func (m *Model) Families() []string {
	return each(thin.Range(m.NumResponses), m.Options.Family.Name)
}

// Coef writes the p × q matrix C into dst, as Predict does. No other method forms it.
// It fails with an ErrMemory if C would not fit.
func (m *Model) Coef(dst []float64) (_ []float64, err error) {
	defer fault.Recover(&err)
	dst = output(dst, m.NumPredictors, m.NumResponses, "the full coefficient matrix")
	clear(dst)
	row := func(j int) []float64 { return dst[j*m.NumResponses : (j+1)*m.NumResponses] }
	rows := each(m.Support, row)
	thin.AddMix(rows, thin.Transpose(m.U, len(m.Support)), m.loadings())
	for _, own := range m.Specific {
		for i, j := range own.Predictors {
			row(j)[own.Response] += own.Effects[i]
		}
	}
	if !finite(rows) {
		fault.Refuse("the coefficients are beyond the range of floating point")
	}
	for c, j := range m.Controls {
		copy(row(j), m.ControlCoef[c])
	}
	return dst, nil
}

// Compact returns the same model over only the predictors that it uses: the support and the
// controls, in ascending order. It keeps the covariates, shares memory with m, and has no kept paths, signals or inclusion.
func (m *Model) Compact() *Model {
	c := *m
	used := m.usedPredictors()
	c.NumPredictors, c.Support, c.Controls = len(used), thin.Places(used, m.Support), thin.Places(used, m.Controls)
	c.Specific = slices.Clone(m.Specific)
	for s, own := range m.Specific {
		c.Specific[s].Predictors = thin.Places(used, own.Predictors)
	}
	c.PredictorNames, c.Alleles = picked(m.PredictorNames, used), picked(m.Alleles, used)
	c.state.PredictorMeans = picked(m.state.PredictorMeans, used)
	c.Options.PenaltyFactor, c.Options.Controls, c.Options.FoldID, c.Options.KeepPath = nil, nil, nil, false
	c.Options.Blocks, c.PredictorMap, c.ResponseMap = nil, nil, nil
	if m.Inference != nil {
		c.Inference = &Inference{ExpectedScore: m.Inference.ExpectedScore}
	}
	c.Paths = slices.Clone(m.Paths)
	for k := range c.Paths {
		c.Paths[k].Support, c.Paths[k].Weights = nil, nil
	}
	return &c
}

// usedPredictors lists the support and the controls, in ascending order.
func (m *Model) usedPredictors() []int { return thin.Union(m.Support, m.Controls) }

func (m *Model) inSupport(predictor int) bool { return thin.Has(m.Support, predictor) }

// onSupport returns the weights of the model's support, or nil if there are no vectors.
func (m *Model) onSupport(w design.Weights) thin.Block {
	values := thin.New(len(w.Values), len(m.Support))
	for i, j := range w.Support {
		at, found := slices.BinarySearch(m.Support, j)
		for k := 0; found && k < len(values); k++ {
			values[k][at] = w.Values[k][i]
		}
	}
	return nilIfEmpty(values)
}

// Factors holds all Rank factors in descending order, so that U diag(D) Vᵀ is all of C but the controls.
// The fields are as in Model. The V of a response's specific effects is a unit vector.
type Factors struct {
	U, V                   [][]float64
	D, Lambda, FactorScale []float64
	Paths                  []Path
}

// Factors forms those of the specific effects beside the others. It fails with an ErrMemory if U would not fit.
func (m *Model) Factors() (_ *Factors, err error) {
	defer fault.Recover(&err)
	u, v, paths := slices.Concat(m.U, thin.New(len(m.Specific), len(m.Support))), slices.Clone(m.V), slices.Clone(m.Paths)
	// Every window of q entries in this is a unit vector.
	q := m.NumResponses
	units := make([]float64, 2*q)
	units[q] = 1
	for s, own := range m.Specific {
		for i, at := range thin.Places(m.Support, own.Predictors) {
			u[len(m.D)+s][at] = own.Effects[i] / own.Scale
		}
		v = append(v, units[q-own.Response:][:q:q])
		paths = append(paths, m.untunedPath(design.Weights{Support: own.Predictors, Values: thin.Scaled(1/own.Scale, thin.One(own.Effects))}))
	}
	order, zeros, ones := m.factorOrder(), make([]float64, len(m.Specific)), thin.Constant(len(m.Specific), 1)
	return &Factors{
		U: picked(u, order), V: picked(v, order), D: picked(m.sizes(), order), Paths: picked(paths, order),
		Lambda: picked(slices.Concat(m.Lambda, zeros), order), FactorScale: picked(slices.Concat(m.FactorScale, ones), order),
	}, nil
}

// sizes is D, and then that of each response's specific effects.
func (m *Model) sizes() []float64 {
	return slices.Concat(m.D, each(m.Specific, func(own SpecificEffects) float64 { return own.Scale }))
}

// factorOrder lists the factors by descending d. Those of the specific effects are numbered after the others.
func (m *Model) factorOrder() []int { return sortedBySize(thin.Range(m.Rank()), m.sizes()) }

// loadings returns V diag(D).
func (m *Model) loadings() [][]float64 { return thin.ScaledEach(m.D, m.V) }

// newPath records the trace of a factor whose weights have been multiplied by sign.
func (m *Model) newPath(trace lasso.Trace, sign float64) Path {
	path := Path{Measure: trace.Measure, Chosen: trace.Chosen}
	for _, step := range trace.Steps {
		path.Lambda, path.Criterion = append(path.Lambda, step.Lambda), append(path.Criterion, step.Score)
		path.Nonzero = append(path.Nonzero, step.Nonzero)
	}
	if m.Options.KeepPath {
		joined := design.Join(each(trace.Steps, func(step lasso.Step) design.Weights { return step.Weights })...)
		path.Support, path.Weights = joined.Support, joined.Values
		scaleKeepingZeros(sign, path.Weights...)
	}
	return path
}

// untunedPath is that of weights which were not chosen along one.
func (m *Model) untunedPath(w design.Weights) Path {
	return m.newPath(lasso.Trace{Measure: "none", Steps: []lasso.Step{{Nonzero: len(w.Support), Weights: w}}}, 1)
}
