package lmm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
)

// Precisions returns 1/xᵀPx for every predictor on complete rows, at each of some ratios. It is 0 for one that F explains.
func (p *Panel) Precisions(m *Model, ratios []float64) thin.Block {
	// A smaller share of a predictor is the rounding of a rough product.
	const rounding = 1e-7
	information, smoothers := thin.New(len(ratios), len(p.Problem.RMS)), m.smoothers(ratios)
	if p.spans {
		// xᵀPx = Σ_i (1 − s_i)(q_i·Tx)², which cancels no digits.
		for _, shares := range smoothers {
			floats.SubTo(shares, thin.Constant(len(shares), 1), shares)
		}
		information = p.sums(m.whitened(m.vectors), smoothers)
	} else {
		squares := p.transformedSquares(m)
		for step, taken := range p.sums(m.whitened(m.vectors), smoothers) {
			floats.SubTo(information[step], squares, taken)
		}
	}
	for step, values := range information {
		for j, rms := range p.Problem.RMS {
			if rms == 0 || values[j]*(1+ratios[step]) <= rounding*rms*rms*float64(len(p.Scale)) {
				values[j] = 0
			}
		}
		information[step] = thin.Inverses(values)
	}
	return information
}

// transformedSquares returns ‖Tx‖² for every predictor.
func (p *Panel) transformedSquares(m *Model) []float64 {
	const groupsAtOnce = 1024
	squares, fixed := p.Problem.Squares(), m.fixed
	if m.GroupRatio == 0 {
		// X is free of the problem's own fixed columns.
		fixed = fixed[min(len(fixed), p.projected):]
	}
	floats.Sub(squares, p.sums(m.whitened(fixed), thin.One(thin.Constant(len(fixed), 1)))[0])
	for first := 0; m.GroupRatio > 0 && first < len(m.sizes); first += groupsAtOnce {
		shares := slices.Clone(m.sizes[first:min(len(m.sizes), first+groupsAtOnce)])
		for g, size := range shares {
			shares[g] = m.GroupRatio / (1 + m.GroupRatio*size)
		}
		indicators := thin.New(len(shares), len(m.groups))
		for i, group := range m.groups {
			if group >= first && group < first+len(shares) {
				indicators[group-first][i] = m.scale[i]
			}
		}
		floats.Sub(squares, p.sums(indicators, thin.One(shares))[0])
	}
	return squares
}

// sums returns Σ_i weights[·][i] (vectors[i]·x)² for every predictor that can enter.
func (p *Panel) sums(vectors, weights thin.Block) thin.Block {
	return p.Problem.X.Rough().Scan(matrix.Scan{Kind: matrix.Sums, Vectors: vectors, Weights: p.Tested(), Mix: weights})[0].Values
}

// Tested returns 1 for each predictor that can enter, and 0 for the others.
func (p *Panel) Tested() []float64 {
	usable := p.Problem.Usable()
	return thin.Scatter(thin.One(thin.Constant(len(usable), 1)), usable, len(p.Problem.RMS))[0]
}
