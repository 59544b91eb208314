package design

import (
	"math"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
)

// roughRoot is a Root whose products are in single precision.
type roughRoot struct {
	*Root
	store matrix.Rough
}

// Rough implements Design.
func (x *Root) Rough() Design {
	if store, ok := x.store.(matrix.Rough); ok && x.suitsFloat32 {
		return roughRoot{x, store}
	}
	return x
}

// suitsFloat32 reports whether columns with these centres and spreads keep four digits of a product in float32.
// A constant column's products are never used, but must not overflow.
func suitsFloat32(centre, rms []float64) bool {
	const largestMean, widest = 100, 1e9
	for j, spread := range rms {
		if math.Abs(centre[j]) > widest || spread > 0 && (spread > widest || spread < 1/widest || math.Abs(centre[j]) > largestMean*spread) {
			return false
		}
	}
	return true
}

func (x roughRoot) Cross(r thin.Block) thin.Block {
	return x.cross(r, func() thin.Block { return x.store.RoughCross(x.pool, r) })
}

func (x roughRoot) Mul(b thin.Block) thin.Block {
	return x.mul(b, func() thin.Block { return x.store.RoughMul(x.pool, b) })
}

// Rough implements Design.
func (v *View) Rough() Design {
	rough := *v
	rough.Parent = v.Parent.Rough()
	return &rough
}

// Rough implements Design.
func (s ScaledRows) Rough() Design { return ScaledRows{s.Parent.Rough(), s.Scale} }

// roughMember asks for the rough products.
type roughMember struct{ *member }

func (m *member) Rough() Design { return roughMember{m} }

func (m roughMember) Cross(r thin.Block) thin.Block           { return m.awaitBlock(roughCross, nil, r) }
func (m roughMember) Mul(b thin.Block) thin.Block             { return m.awaitBlock(roughMul, nil, b) }
func (m roughMember) Scan(scans ...matrix.Scan) []matrix.Scan { return m.awaitScans(roughScan, scans) }
