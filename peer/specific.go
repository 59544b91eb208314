package peer

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/parallel"
	"peerreg/peer/internal/thin"
)

// SpecificEffects is the sparse effects on one response that it shares with no other. They are a part of C.
type SpecificEffects struct {
	Response int
	// Predictors ascends, and Effects holds the change in the response for one unit of each.
	Predictors []int
	Effects    []float64
	// Scale is the standard deviation of their sum over the rows of the fit.
	Scale float64
}

// specificPermission restates the option. Where the caller limits the factors or their weights, "auto" means false.
func (o Options) specificPermission() estimate.Permission {
	switch {
	case o.SpecificEffects == nil && o.Rank.rule == auto && o.MaxRank == 0 && o.MaxNonzero == 0 && o.Penalty == auto:
		return estimate.IfUseful
	case o.SpecificEffects != nil && *o.SpecificEffects:
		return estimate.Always
	}
	return estimate.Never
}

// Rank is the number of factors. Each response's specific effects count as one.
func (m *Model) Rank() int {
	if m.formed {
		return len(m.D)
	}
	return len(m.D) + len(m.Specific)
}

// SharedRank is the number of factors that move more than one response.
func (m *Model) SharedRank() (count int) {
	for k, loadings := range m.V {
		if m.D[k] > 0 && len(thin.Used(thin.One(loadings))) > 1 {
			count++
		}
	}
	return count
}

// Factors returns the model with every factor in U, D, V, Lambda, Paths and FactorScale, those of the specific
// effects too. That is m itself, unless Options.LazyFactors is set. It fails with an ErrMemory if U would not fit.
func (m *Model) Factors() (_ *Model, err error) {
	defer fault.Recover(&err)
	if m.formed || len(m.Specific) == 0 {
		return m, nil
	}
	all := *m
	all.formed = true
	all.U, all.V = slices.Concat(m.U, thin.New(len(m.Specific), len(m.Support))), slices.Clone(m.V)
	all.D, all.Lambda, all.Paths, all.FactorScale = slices.Clone(m.D), slices.Clone(m.Lambda), slices.Clone(m.Paths), slices.Clone(m.FactorScale)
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
	all.keepFactors(order)
	all.sharedAt = places(order)[:len(m.D)]
	return &all, nil
}

// factorOrder lists the factors by descending d, for a model whose specific effects are not formed.
// Those are numbered after the others.
func (m *Model) factorOrder() []int {
	sizes := slices.Clone(m.D)
	for _, own := range m.Specific {
		sizes = append(sizes, own.Scale)
	}
	order := thin.Range(len(sizes))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sizes[b], sizes[a]) })
	return order
}

// places inverts an order.
func places(order []int) []int {
	at := make([]int, len(order))
	for place, k := range order {
		at[k] = place
	}
	return at
}

// positions returns where some predictors stand in an ascending list that has them all.
func positions(list, predictors []int) []int {
	at := make([]int, len(predictors))
	for i, j := range predictors {
		at[i], _ = slices.BinarySearch(list, j)
	}
	return at
}

func (m *Model) keepFactors(factors []int) {
	if len(factors) == 0 {
		m.U, m.D, m.V, m.Lambda, m.Paths, m.FactorScale = nil, nil, nil, nil, nil, nil
		return
	}
	m.U, m.D, m.V = thin.Pick(m.U, factors), thin.Pick(m.D, factors), thin.Pick(m.V, factors)
	m.Lambda, m.Paths, m.FactorScale = thin.Pick(m.Lambda, factors), thin.Pick(m.Paths, factors), thin.Pick(m.FactorScale, factors)
}

// lean undoes Factors. The engine predicts from this form, and saves it.
func (m *Model) lean() *Model {
	if !m.formed {
		return m
	}
	lean := *m
	lean.keepFactors(m.sharedAt)
	lean.formed, lean.sharedAt = false, nil
	return &lean
}

// asAsked returns a lean model in the form that its options ask for.
func (m *Model) asAsked() (*Model, error) {
	if m.Options.LazyFactors {
		return m, nil
	}
	return m.withLocalEffects(m.SignalEffects).Factors()
}

// newSpecificEffects leaves out the responses that have none, given each one's part of the fit.
func newSpecificEffects(specific []design.Weights, parts thin.Block) (listed []SpecificEffects) {
	for j, own := range specific {
		own = design.Join(own)
		if scale := floats.Norm(parts[j], 2) / math.Sqrt(float64(len(parts[j]))); scale > 0 {
			listed = append(listed, SpecificEffects{j, own.Support, own.Values[0], scale})
		}
	}
	return listed
}

// specificParts returns, for each of the model's specific effects, its part of the linear predictor of x.
func (m *Model) specificParts(pool *parallel.Pool, x input) thin.Block {
	if len(m.Specific) == 0 {
		return nil
	}
	each := make([]design.Weights, len(m.Specific))
	for s, own := range m.Specific {
		each[s] = design.Weights{Support: own.Predictors, Values: thin.One(own.Effects)}
	}
	wide := thin.Scatter(thin.Block{m.supportCentre, m.SupportScale}, m.Support, x.cols)
	parts := design.ApplyEach(design.NewRoot(pool, x.store, wide[0], wide[1], 0), each, math.MaxInt)
	for _, part := range parts {
		mustNotOverflow(part)
	}
	return parts
}

// specificPredictors returns a vector of ones on the predictors that have a specific effect.
func (m *Model) specificPredictors() design.Weights {
	var all []int
	for _, own := range m.Specific {
		all = append(all, own.Predictors...)
	}
	all = slices.Compact(slices.Sorted(slices.Values(all)))
	return design.Weights{Support: all, Values: thin.One(thin.Constant(len(all), 1))}
}
