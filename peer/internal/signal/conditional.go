package signal

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/kernel"
	"peerreg/peer/internal/thin"
)

// conditional regresses some scores and every candidate on the leads, under one inner product aᵀPb.
// A lead enters or leaves by a rank-one change (the sweep operator), which costs one pass over the candidates.
type conditional struct {
	// scores lists those that share this ratio.
	scores []int
	// gram returns x_jᵀPx for every candidate x.
	gram func(j int) []float64
	// What the leads leave: information[j] = x_jᵀPx_j, products[c][j] = x_jᵀPz_c and squares[c] = z_cᵀPz_c.
	information []float64
	products    thin.Block
	squares     []float64
	// whole is the information with no leads.
	whole []float64
	// The coefficients of lead l are slopes[l][j] for candidate j, and effects[l][c] for score c.
	slopes, effects thin.Block
	// inverse is that of the leads' Gram matrix.
	inverse thin.Square
}

// open reports whether candidate j has anything to add to the leads.
func (r *conditional) open(j int) bool { return r.information[j] > 1e-6*r.whole[j] }

// add makes the open candidate j a lead, after the given ones.
func (r *conditional) add(j int, leads []int) {
	row := slices.Clone(r.gram(j))
	thin.SubMix(thin.One(row), thin.One(thin.Pick(row, leads)), r.slopes)
	pivot := r.information[j]

	slope := make([]float64, len(row))
	floats.ScaleTo(slope, 1/pivot, row)
	effect := make([]float64, len(r.products))
	for c, products := range r.products {
		effect[c] = products[j] / pivot
	}
	r.shift(-pivot, slope, effect)

	// The earlier leads give up what the new one takes over.
	overlap := make([]float64, len(leads), len(leads)+1)
	for l := range leads {
		overlap[l] = -r.slopes[l][j]
		kernel.AddScaled(r.slopes[l], overlap[l], slope)
		kernel.AddScaled(r.effects[l], overlap[l], effect)
		r.inverse[l] = append(r.inverse[l], 0)
	}
	overlap = append(overlap, 1)
	r.slopes = append(r.slopes, slope)
	r.effects = append(r.effects, effect)
	r.inverse = append(r.inverse, make([]float64, len(overlap)))
	for l, value := range overlap {
		kernel.AddScaled(r.inverse[l], value/pivot, overlap)
	}
}

// remove drops lead l.
func (r *conditional) remove(l int) {
	slope, effect, column := r.slopes[l], r.effects[l], r.inverse[l]
	r.shift(1/column[l], slope, effect)
	for other := range r.slopes {
		if other != l {
			share := -column[other] / column[l]
			kernel.AddScaled(r.slopes[other], share, slope)
			kernel.AddScaled(r.effects[other], share, effect)
			kernel.AddScaled(r.inverse[other], share, column)
			r.inverse[other] = slices.Delete(r.inverse[other], l, l+1)
		}
	}
	r.slopes = slices.Delete(r.slopes, l, l+1)
	r.effects = slices.Delete(r.effects, l, l+1)
	r.inverse = slices.Delete(r.inverse, l, l+1)
}

// shift gives back to the residuals a direction of the given squared length, which is negative to take it away.
func (r *conditional) shift(length float64, slope, effect []float64) {
	for j, value := range slope {
		r.information[j] += length * value * value
	}
	for c, value := range effect {
		kernel.AddScaled(r.products[c], length*value, slope)
		r.squares[c] += length * value * value
	}
}
