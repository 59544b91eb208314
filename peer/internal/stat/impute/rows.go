package impute

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Rows says which rows are alike. The zero Rows makes them independent.
type Rows struct {
	// Fixed and Vectors are orthonormal together, and K = Σ_i Values[i] Vectors[i] Vectors[i]ᵀ.
	Fixed, Vectors thin.Block
	Values         []float64
	// Ratio is the h that suits prediction, from which the tuning starts.
	Ratio float64
	// Fitted returns what a fit to the same rows has taken out of Z, as a vector per response. It may be nil.
	Fitted func() thin.Block
	// Tried, unless nil, hears of each step of the tuning.
	Tried func()
}

// leverage returns the projection onto the fixed columns, plus that onto the main directions of the fitted values, as far
// as they outweigh the errors. live lists the responses that count, and rms holds the size of each one's errors.
func (r Rows) leverage(pool *parallel.Pool, n int, live []int, rms []float64) thin.Square {
	rest := thin.Identity(n)
	if r.Fitted != nil {
		scales := thin.Scaled(1/math.Sqrt(float64(len(live))), thin.One(thin.Inverses(thin.Pick(rms, live))))[0]
		thin.AddOuter(pool, rest, thin.Residual(thin.ScaledEach(scales, thin.Pick(r.Fitted(), live)), r.Fixed))
		rest = thin.InverseOn(pool, rest)
	}
	leverage := thin.PlusScaled(thin.Identity(n), -1, rest)
	thin.AddOuter(pool, leverage, r.Fixed)
	return leverage
}

// rowCovariance is Ω = I + Σ_i variances[i] basis[i] basis[i]ᵀ.
type rowCovariance struct {
	pool      *parallel.Pool
	n         int
	basis     thin.Block
	variances []float64
	// solved counts the columns that solve has taken. inverse is Ω⁻¹, once those would have paid for it.
	solved  int
	inverse thin.Square
}

// covariance returns Ω at the ratio h.
func (r Rows) covariance(pool *parallel.Pool, n int, ratio float64) *rowCovariance {
	variances := slices.Concat(thin.Constant(len(r.Fixed), float64(n)), thin.Scaled(ratio, thin.One(r.Values))[0])
	return &rowCovariance{pool: pool, n: n, basis: slices.Concat(r.Fixed, r.Vectors), variances: variances}
}

// shares returns what Ω to the given power takes off each coordinate in the basis.
func (o *rowCovariance) shares(power float64) []float64 {
	shares := make([]float64, len(o.variances))
	for i, variance := range o.variances {
		shares[i] = 1 - math.Pow(1+variance, power)
	}
	return shares
}

func (o *rowCovariance) times(power float64, columns thin.Block) thin.Block {
	if len(o.basis) == 0 {
		return columns
	}
	coordinates := thin.RoughDots(o.pool, o.basis, columns)
	thin.ScaleEntries(o.shares(power), coordinates)
	product := thin.RoughMix(o.pool, coordinates, o.basis, o.n)
	for c, taken := range product {
		floats.SubTo(taken, columns[c], taken)
	}
	return product
}

// solve returns Ω⁻¹ times the columns. The result is read-only.
func (o *rowCovariance) solve(columns thin.Block) thin.Block {
	// A column takes 2nr multiplications in a basis of r vectors, and n² by the inverse. To form that takes as long as n²r of these.
	rank := len(o.basis)
	if o.solved += len(columns); o.inverse == nil && o.solved*(2*rank-o.n) > o.n*rank {
		o.inverse = thin.New(o.n, o.n)
		o.addOuter(o.inverse, o.shares(-1))
		thin.Scale(-1, o.inverse)
		for i, row := range o.inverse {
			row[i]++
		}
	}
	if o.inverse != nil {
		return thin.RoughMix(o.pool, columns, o.inverse, o.n)
	}
	return o.times(-1, columns)
}

// whiten returns Ω^(−1/2) times the columns. The result is read-only.
func (o *rowCovariance) whiten(columns thin.Block) thin.Block { return o.times(-0.5, columns) }

// addOuter adds Σ_i weights[i] basis[i] basis[i]ᵀ to the sum.
func (o *rowCovariance) addOuter(sum thin.Square, weights []float64) {
	for some := range slices.Chunk(thin.Range(len(weights)), kernel.Length) {
		thin.AddOuter(o.pool, sum, thin.ScaledEach(thin.Roots(thin.Pick(weights, some)), thin.Pick(o.basis, some)))
	}
}

// means returns the coordinates of each complete column's posterior mean, z − Ω⁻¹z.
func (o *rowCovariance) means(columns thin.Block) thin.Block {
	return thin.ScaledEntries(o.shares(-1), thin.DotsOn(o.pool, o.basis, columns))
}

// precisions returns the diagonal of Ω⁻¹.
func (o *rowCovariance) precisions() []float64 {
	precisions, squares := thin.Constant(o.n, 1), make([]float64, o.n)
	for i, share := range o.shares(-1) {
		copy(squares, o.basis[i])
		kernel.Multiply(squares, squares)
		kernel.AddScaled(precisions, -share, squares)
	}
	return precisions
}

// matrix forms Ω.
func (o *rowCovariance) matrix() thin.Square {
	omega := thin.Identity(o.n)
	o.addOuter(omega, o.variances)
	return omega
}
