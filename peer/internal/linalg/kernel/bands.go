package kernel

import "slices"

// Bands splits the depth of a product into bands, which end at the Edges. A step weighs entry t of band b by Shares[step][b] × Weights[t].
type Bands struct {
	Edges   []int
	Shares  [][]float64
	Weights []float64
}

// SubtractGrams takes the weighted inner products of the vectors u from the first rows of a symmetric matrix at each step. It forms
// them once for each band, and only from about the diagonal on:
//
//	for step, i, j ≥ i, t: out[step][i][j] −= Shares[step][band of t] * Weights[t] * u[i][t] * u[j][t]
func (b Bands) SubtractGrams(out [][][]float64, u [][]float64) {
	// So many rows, with their products in every band, stay in the second cache.
	const atOnce = 2 * TileRows
	width, depth := PanelWidth[float64](), len(b.Weights)
	count := (len(u) + width - 1) / width
	stride, panelStride := count*width, (depth|1)*width
	space := Borrow(count*panelStride + atOnce*depth + atOnce*len(b.Edges)*stride)
	defer space.Return()
	panels, left, sums := space.Take(count*panelStride), space.Take(atOnce*depth), space.Take(atOnce*len(b.Edges)*stride)
	ones := slices.Repeat([]float64{1}, width)
	for k := range count {
		packPanel(panels[k*panelStride:], Vectors{Lines: u, Depths: Span{0, depth}}, Span{k * width, min(len(u), (k+1)*width)}, ones)
	}
	negated := make([]float64, depth)
	AddScaled(negated, -1, b.Weights)
	byBand, bySteps := make([][]float64, len(b.Edges)), make([][]float64, len(out))
	for rows := range (Span{0, len(out[0])}).Pieces(atOnce) {
		for i, line := range u[rows.From:rows.To] {
			copy(left[i*depth:], line)
			Multiply(left[i*depth:][:depth], negated)
		}
		first, from := rows.From/width, 0
		used := stride - first*width
		clear(sums[:atOnce*len(b.Edges)*used])
		for band, to := range b.Edges {
			right := Panels[float64]{panels[first*panelStride+from*width:], count - first, panelStride}
			for i := 0; i < rows.Len(); i += TileRows {
				Tiles(sums[(band*atOnce+i)*used:], used, Strided[float64]{left[i*depth+from:], depth, 1}, right, to-from)
			}
			from = to
		}
		for i := range rows.Len() {
			for band := range byBand {
				byBand[band] = sums[(band*atOnce+i)*used:]
			}
			for step := range bySteps {
				bySteps[step] = out[step][rows.From+i]
			}
			Combine(At(bySteps, first*width), Of(b.Shares), Of(byBand), len(u)-first*width)
		}
	}
}
