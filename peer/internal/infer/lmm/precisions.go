package lmm

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
)

// Precisions returns 1/xᵀPx for every predictor on complete rows, with no regard to hidden factors. It is 0 for one that F explains.
// The first call for a level takes a pass over X.
func (p *Panel) Precisions(level int, ratio float64) []float64 {
	// A smaller share of a predictor is the rounding of a rough product.
	const rounding = 1e-7
	m := p.At(level)
	if p.information[level] == nil {
		p.information[level] = p.scanInformation(m)
	}
	information := thin.Mix(thin.One(m.interpolation(ratio)), p.information[level], len(p.Problem.RMS))[0]
	for j, rms := range p.Problem.RMS {
		if rms == 0 || information[j]*(1+ratio) <= rounding*rms*rms*float64(len(p.Scale)) {
			information[j] = 0
		}
	}
	return thin.Inverses(information)
}

// scanInformation returns xᵀPx for every predictor, at each of the kinship's ratios.
func (p *Panel) scanInformation(m *Model) thin.Block {
	shares := thin.Scaled(-1, m.exact.smoothers)
	if p.spans {
		// xᵀPx = Σ_i (1 − s_i)(q_i·Tx)², which cancels no digits.
		thin.AddScaled(shares, 1, slices.Repeat(thin.One(thin.Constant(len(m.values), 1)), len(shares)))
		return p.sums(m.timesW(m.vectors), shares)
	}
	information := p.sums(m.timesW(m.vectors), shares)
	thin.AddScaled(information, 1, slices.Repeat(thin.One(p.transformedSquares(m)), len(shares)))
	return information
}

// interpolation returns the combination of the kinship's steps whose P is that of a ratio within their range. It fits
// Σ_s c_s (1 + hλ)/(1 + h_s λ) = 1 by least squares over the eigenvalues λ and 0, which holds to three digits or more.
func (m *Model) interpolation(ratio float64) []float64 {
	if step := slices.Index(m.Ratios, ratio); step >= 0 {
		return thin.Identity(len(m.Ratios))[step]
	}
	terms := thin.New(len(m.Ratios), len(m.values)+1)
	for step, h := range m.Ratios {
		for i, value := range append(slices.Clip(m.values), 0) {
			terms[step][i] = (1 + ratio*value) / (1 + h*value)
		}
	}
	lower := thin.Orthonormalize(terms)
	combination := thin.Dots(thin.One(thin.Constant(thin.Len(terms), 1)), terms)
	thin.SolveLowerTransposed(lower, combination)
	return slices.Concat(combination...)
}

// transformedSquares returns ‖Tx‖² for every predictor.
func (p *Panel) transformedSquares(m *Model) []float64 {
	const groupsAtOnce = 1024
	squares := p.Problem.Squares()
	if m.GroupRatio == 0 {
		// X is free of the fixed columns.
		return squares
	}
	floats.Sub(squares, p.sums(m.timesW(m.fixed), thin.One(thin.Constant(len(m.fixed), 1)))[0])
	for first := 0; first < len(m.sizes); first += groupsAtOnce {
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
