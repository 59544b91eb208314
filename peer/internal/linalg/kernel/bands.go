package kernel

import (
	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/sys/parallel"
)

// Bands splits the depth of a product into bands, which end at the Edges. A step weighs entry t of band b by Shares[step][b] × Weights[t].
// Nil Weights are ones.
type Bands struct {
	Edges   []int
	Shares  [][]float64
	Weights []float64
}

// SubtractGrams takes the weighted inner products of the vectors u from the first rows of a symmetric matrix at each step. It forms
// them once for each band, in the precision T, and only from about the diagonal on:
//
//	for step, i, j ≥ i, t: out[step][i][j] −= Shares[step][band of t] * Weights[t] * u[i][t] * u[j][t]
func SubtractGrams[T Float](pool *parallel.Pool, b Bands, out [][][]float64, u [][]float64) {
	if len(b.Edges) == 0 {
		return
	}
	// So many rows, with their products in every band, stay in the second cache.
	const atOnce = 2 * TileRows
	width, depth := PanelWidth[T](), b.Edges[len(b.Edges)-1]
	right := Pack[T](pool, Vectors{Lines: u, Count: len(u), Depths: Span{0, depth}}, nil)
	defer right.GiveBack()
	stride := right.panels.Count * width
	left, giveBack := Borrow[T](atOnce * (depth + len(b.Edges)*stride))
	defer giveBack()
	sums, widened := left[atOnce*depth:], make([]float64, len(b.Edges)*stride)
	negated, weighted := make([][]float64, len(out)), make([]float64, len(b.Weights))
	for step := range negated {
		negated[step] = floats.ScaleTo(make([]float64, len(b.Edges)), -1, b.Shares[step])
	}
	byBand, bySteps := make([][]float64, len(b.Edges)), make([][]float64, len(out))
	for rows := range (Span{0, len(out[0])}).Pieces(atOnce) {
		for i, line := range u[rows.From:rows.To] {
			if b.Weights != nil {
				copy(weighted, line)
				Multiply(weighted, b.Weights)
				line = weighted
			}
			Convert(left[i*depth:][:depth], line)
		}
		first, from := rows.From/width, 0
		used := stride - first*width
		clear(sums[:atOnce*len(b.Edges)*used])
		for band, to := range b.Edges {
			panels := Panels[T]{right.panels.Values[first*right.panels.Stride+from*width:], right.panels.Count - first, right.panels.Stride}
			for i := 0; i < rows.Len(); i += TileRows {
				Tiles(sums[(i*len(b.Edges)+band)*used:], len(b.Edges)*used, Strided[T]{left[i*depth+from:], depth, 1}, panels, to-from)
			}
			byBand[band], from = widened[band*used:], to
		}
		for i := range rows.Len() {
			Widen(widened[:len(b.Edges)*used], sums[i*len(b.Edges)*used:])
			for step := range bySteps {
				bySteps[step] = out[step][rows.From+i]
			}
			Combine(At(bySteps, first*width), Of(negated), Of(byBand), len(u)-first*width)
		}
	}
}
