package design

import "peerreg/peer/internal/linalg/thin"

// ScaledRows is diag(Scale) Parent.
type ScaledRows struct {
	Parent Design
	Scale  []float64
}

// Dims implements Design.
func (s ScaledRows) Dims() (n, p int) { return s.Parent.Dims() }

// Cross implements Design.
func (s ScaledRows) Cross(r thin.Block) thin.Block {
	return s.Parent.Cross(thin.ScaledEntries(s.Scale, r))
}

// Mul implements Design.
func (s ScaledRows) Mul(b thin.Block) thin.Block {
	out := s.Parent.Mul(b)
	thin.ScaleEntries(s.Scale, out)
	return out
}

// Gather implements Design.
func (s ScaledRows) Gather(columns []int) thin.Block {
	out := s.Parent.Gather(columns)
	thin.ScaleEntries(s.Scale, out)
	return out
}
