package design

import (
	"slices"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Scan implements Design.
func (x *Root) Scan(scans ...matrix.Scan) []matrix.Scan { return x.scan(scans, x.store.Scan) }

func (x roughRoot) Scan(scans ...matrix.Scan) []matrix.Scan { return x.scan(scans, x.store.RoughScan) }

func (x *Root) scan(scans []matrix.Scan, answer func(*parallel.Pool, matrix.Centre, []matrix.Scan)) []matrix.Scan {
	n, _ := x.Dims()
	scans = slices.Clone(scans)
	for i := range scans {
		scans[i].MostColumns = x.cacheLimit
		scans[i].Prepare(n)
	}
	if slices.ContainsFunc(scans, func(s matrix.Scan) bool { return s.Kind == matrix.Kinship || len(s.Vectors) > 0 }) {
		x.Passes++
		answer(x.pool, matrix.Centre{Shift: x.shift, Offset: x.offset}, scans)
	}
	return scans
}

// Scan implements Design.
func (v *View) Scan(scans ...matrix.Scan) []matrix.Scan {
	scans = slices.Clone(scans)
	for i, s := range scans {
		if v.Scale != nil {
			scans[i].Weights = thin.ScaledEntries(v.Scale, thin.ScaledEntries(v.Scale, thin.One(s.Weights)))[0]
		}
	}
	return scanThrough(v.Parent, scans, v.toParent, v.fromParent)
}

// Scan implements Design.
func (s ScaledRows) Scan(scans ...matrix.Scan) []matrix.Scan {
	scaled := func(vectors thin.Block) thin.Block { return thin.ScaledEntries(s.Scale, vectors) }
	return scanThrough(s.Parent, slices.Clone(scans), scaled, scaled)
}

// scanThrough scans T X, given the parent X and the products with Tᵀ and with T. It overwrites the list of scans.
func scanThrough(parent Design, scans []matrix.Scan, toParent, fromParent func(thin.Block) thin.Block) []matrix.Scan {
	for i, s := range scans {
		scans[i].Vectors = toParent(s.Vectors)
	}
	scans = parent.Scan(scans...)
	for i, s := range scans {
		scans[i].Vectors = nil
		if s.Kind == matrix.Kinship {
			half := fromParent(s.Values)
			scans[i].Values = fromParent(thin.Transpose(half, thin.Len(half)))
		}
	}
	return scans
}

// Kinship returns Σ_j weights[j] x_j x_jᵀ, which is n × n.
func Kinship(x Design, weights []float64) thin.Square {
	return x.Scan(matrix.Scan{Kind: matrix.Kinship, Weights: weights})[0].Values
}

// InverseSquares returns 1/xᵀx for columns of n rows with the given root mean squares, and 0 for one that is zero.
// As a scan's weights, they make the statistics of unit vectors squared correlations.
func InverseSquares(rms []float64, n int) []float64 {
	return thin.Inverses(thin.Scaled(float64(n), thin.Squared(thin.One(rms)))[0])
}
