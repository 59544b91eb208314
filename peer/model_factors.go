package peer

import (
	"cmp"
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
)

// Rank is the number of factors. Each response's specific effects count as one.
func (m *Model) Rank() int { return len(m.D) + len(m.Specific) }

// SharedRank is the number of factors that move more than one response.
func (m *Model) SharedRank() (count int) {
	for k, loadings := range m.V {
		if m.D[k] > 0 && len(thin.Used(thin.One(loadings))) > 1 {
			count++
		}
	}
	return count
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
	c.NumPredictors, c.Support, c.Controls = len(used), positions(used, m.Support), positions(used, m.Controls)
	c.Specific = slices.Clone(m.Specific)
	for s, own := range m.Specific {
		c.Specific[s].Predictors = positions(used, own.Predictors)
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
func (m *Model) usedPredictors() []int {
	used := slices.Concat(m.Support, m.Controls)
	slices.Sort(used)
	return used
}

func (m *Model) inSupport(predictor int) bool {
	_, found := slices.BinarySearch(m.Support, predictor)
	return found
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
	all := &Factors{
		U: slices.Concat(m.U, thin.New(len(m.Specific), len(m.Support))), V: slices.Clone(m.V), D: slices.Clone(m.D),
		Lambda: slices.Clone(m.Lambda), FactorScale: slices.Clone(m.FactorScale), Paths: slices.Clone(m.Paths),
	}
	// Every window of q entries in this is a unit vector.
	q := m.NumResponses
	units := make([]float64, 2*q)
	units[q] = 1
	for s, own := range m.Specific {
		weights := all.U[len(m.D)+s]
		for i, at := range positions(m.Support, own.Predictors) {
			weights[at] = own.Effects[i] / own.Scale
		}
		path := Path{Measure: "none", Lambda: []float64{0}, Criterion: []float64{0}, Nonzero: []int{len(own.Predictors)}}
		if m.Options.KeepPath {
			path.Support, path.Weights = own.Predictors, thin.Scaled(1/own.Scale, thin.One(own.Effects))
		}
		all.V, all.D = append(all.V, units[q-own.Response:2*q-own.Response:2*q-own.Response]), append(all.D, own.Scale)
		all.Lambda, all.Paths, all.FactorScale = append(all.Lambda, 0), append(all.Paths, path), append(all.FactorScale, 1)
	}
	order := m.factorOrder()
	all.U, all.D, all.V = picked(all.U, order), picked(all.D, order), picked(all.V, order)
	all.Lambda, all.Paths, all.FactorScale = picked(all.Lambda, order), picked(all.Paths, order), picked(all.FactorScale, order)
	return all, nil
}

// factorOrder lists the factors by descending d. Those of the specific effects are numbered after the others.
func (m *Model) factorOrder() []int {
	sizes := slices.Clone(m.D)
	for _, own := range m.Specific {
		sizes = append(sizes, own.Scale)
	}
	order := thin.Range(len(sizes))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	return order
}

// loadings returns V diag(D).
func (m *Model) loadings() [][]float64 { return thin.ScaledEach(m.D, m.V) }
