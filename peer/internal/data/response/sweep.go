package response

import (
	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
)

// Fit is the low-rank matrix Σ_k Scores[k] Loadings[k]ᵀ, in the units of the weighted Y.
type Fit struct{ Scores, Loadings thin.Block }

// Plus returns the sum of two fits.
func (f Fit) Plus(g Fit) Fit {
	k := len(f.Scores)
	return Fit{append(f.Scores[:k:k], g.Scores...), append(f.Loadings[:k:k], g.Loadings...)}
}

// Mode says how a sweep merges Y with a fit.
type Mode struct{ seen, hole float64 }

var (
	// Filled is Y with its holes taken from the fit.
	Filled = Mode{0, 1}
	// Residual is Y minus the fit, and zero at the holes.
	Residual = Mode{-1, 0}
)

// Block is a few consecutive rows of a sweep, which the visitor may overwrite.
type Block struct {
	From int
	Rows Rows

	y                        *Y
	space, mask, coef, pairs thin.Block
	zeros                    []float64
}

// Mask returns the block's rows with 1 for each observed entry and 0 for each hole.
func (b *Block) Mask() Rows {
	_, q := b.y.Dims()
	if b.mask == nil {
		b.mask = thin.New(len(b.space)+1, q)
		copy(b.mask[len(b.space)], thin.Constant(q, 1))
	}
	mask := b.mask[:len(b.Rows)]
	for i, row := range mask {
		copy(row, b.mask[len(b.space)])
		if b.y.Holes > 0 {
			kernel.Merge(row, b.y.Rows[b.From+i], b.zeros, b.zeros, 1, 0)
		}
	}
	return mask
}

// Project adds to out[k], at the block's rows, their inner products with directions[k].
func (b *Block) Project(out, directions thin.Block) {
	kernel.Dots(kernel.At(out, b.From), kernel.Of(b.Rows), kernel.Of(directions), len(b.Rows[0]))
}

// Accumulate adds to sums[k] the block's rows, weighted by their entries of scores[k].
func (b *Block) Accumulate(sums, scores thin.Block) {
	kernel.Combine(kernel.Of(sums), kernel.At(scores, b.From), kernel.Of(b.Rows), len(b.Rows[0]))
}

// AddMoments adds the block's rows to sum, and their squares to squares.
func (b *Block) AddMoments(sum, squares []float64) {
	for _, row := range b.Rows {
		kernel.AddMoments(sum, squares, row, b.zeros)
	}
}

func (b *Block) load(from, to int, fit Fit, mode Mode) {
	b.From, b.Rows = from, b.space[:to-from]
	thin.Clear(b.Rows)
	for k, scores := range fit.Scores {
		for i, score := range scores[from:to] {
			b.coef[i][k] = score
		}
	}
	kernel.Combine(kernel.Of(b.Rows), kernel.Of(b.coef), kernel.Of(fit.Loadings), len(b.Rows[0]))
	for i, row := range b.Rows {
		kernel.Merge(row, b.y.Rows[from+i], b.y.Centre, b.y.Weight, mode.seen, mode.hole)
	}
}

// Sweep shows visit every block of rows, from several threads, while the block is in cache.
// The visitor may add to width vectors of length q, whose totals Sweep returns.
func (y *Y) Sweep(fit Fit, mode Mode, width int, visit func(b *Block, sums thin.Block)) thin.Block {
	const (
		tileRows        = 12 // a multiple of every kernel's tile
		entriesPerBlock = 2048
		workPerTask     = 1 << 18
		mostTasks       = 16
	)
	n, q := y.Dims()
	if mode == Filled && y.Holes == 0 {
		fit = Fit{}
	}
	blockRows := tileRows * min(8, max(1, entriesPerBlock/tileRows/q))
	tasks := max(1, min(mostTasks, n*q*(8+width+len(fit.Scores))/workPerTask, max(2, n/(2*width+1))))
	if tasks > 1 {
		tasks &^= 1
	}
	taskRows := (n/tasks/blockRows + 1) * blockRows
	partial := make([]thin.Block, (n+taskRows-1)/taskRows)
	y.Pool.Workers(len(partial), func() func(int) {
		b := &Block{y: y, space: thin.New(blockRows, q), coef: thin.New(blockRows, len(fit.Scores)), zeros: make([]float64, q)}
		return func(task int) {
			partial[task] = thin.New(width, q)
			for from, end := task*taskRows, min(n, (task+1)*taskRows); from < end; from += blockRows {
				y.Pool.Check()
				b.load(from, min(end, from+blockRows), fit, mode)
				visit(b, partial[task])
			}
		}
	})
	for _, part := range partial[1:] {
		thin.AddScaled(partial[0], 1, part)
	}
	return partial[0]
}

// Project returns M v for each direction v, where M merges Y with fit.
func (y *Y) Project(fit Fit, mode Mode, directions thin.Block) thin.Block {
	out := thin.New(len(directions), len(y.Rows))
	y.Sweep(fit, mode, 0, func(b *Block, _ thin.Block) { b.Project(out, directions) })
	return out
}

// Power returns M v and Mᵀ M v for each direction v, from one sweep.
func (y *Y) Power(fit Fit, mode Mode, directions thin.Block) (scores, images thin.Block) {
	scores = thin.New(len(directions), len(y.Rows))
	images = y.Sweep(fit, mode, len(directions), func(b *Block, sums thin.Block) {
		b.Project(scores, directions)
		b.Accumulate(sums, scores)
	})
	return scores, images
}

// ResidualSquares returns each column's sum of squared residuals.
func (y *Y) ResidualSquares(fit Fit) []float64 {
	return y.Sweep(fit, Residual, 2, func(b *Block, sums thin.Block) {
		b.AddMoments(sums[0], sums[1])
	})[1]
}

// Columns returns the merge of Y with fit, as one vector per response.
func (y *Y) Columns(fit Fit, mode Mode) thin.Block {
	return y.PickColumns(fit, mode, thin.Range(len(y.Centre)))
}

// PickColumns is Columns for the listed responses.
func (y *Y) PickColumns(fit Fit, mode Mode, responses []int) thin.Block {
	return y.transposed(fit, mode, responses, func(b *Block) Rows { return b.Rows })
}

// transposed returns the listed columns of what each block of a sweep shows.
func (y *Y) transposed(fit Fit, mode Mode, responses []int, shown func(b *Block) Rows) thin.Block {
	out := thin.New(len(responses), len(y.Rows))
	y.Sweep(fit, mode, 0, func(b *Block, _ thin.Block) {
		rows := shown(b)
		for c, j := range responses {
			run := out[c][b.From:][:len(rows)]
			for i, row := range rows {
				run[i] = row[j]
			}
		}
	})
	return out
}

// Sampled lists up to count of the responses that vary, evenly spread.
func (y *Y) Sampled(count int) []int { return thin.Sample(y.Varying(), count) }

// Seen returns a vector per response, with 1 for each observed entry and 0 for each hole. It is nil if there is no hole.
func (y *Y) Seen() thin.Block {
	if y.Holes == 0 {
		return nil
	}
	return y.transposed(Fit{}, Residual, thin.Range(len(y.Centre)), (*Block).Mask)
}

// ResidualPowers returns each column's sums of the squares and of the fourth powers of its residuals.
func (y *Y) ResidualPowers(fit Fit) (squares, fourths []float64) {
	sums := y.Sweep(fit, Residual, 2, func(b *Block, sums thin.Block) {
		for _, row := range b.Rows {
			floats.MulTo(row, row, row)
		}
		b.AddMoments(sums[0], sums[1])
	})
	return sums[0], sums[1]
}
