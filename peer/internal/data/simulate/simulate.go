// Package simulate draws data from the sparse factor model Y = X U diag(D) Vᵀ + E.
// Its functions fail through fault.Abort, on cancellation too.
package simulate

import (
	"context"
	"encoding/binary"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/sys/fault"
)

// SparseLoadings is the number of responses that each factor of Study 2 acts on.
const SparseLoadings = 5

// Truth is C = Σ D[k] U[k] V[k]ᵀ.
type Truth struct {
	U, V [][]float64
	D    []float64
}

// Noise says how Y departs from XC.
type Noise struct {
	// SNR is the Frobenius norm of the weakest factor's term over that of the errors.
	SNR float64
	// Rho is the correlation between the errors of neighbouring responses.
	Rho float64
	// Missing is the share of Y's entries to hide.
	Missing float64
}

// A Sampler holds the random stream of one data set.
type Sampler struct {
	ctx context.Context
	rng *rand.Rand
}

// NewSampler starts the stream that belongs to seed.
func NewSampler(ctx context.Context, seed uint64) Sampler {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	return Sampler{ctx, rand.New(rand.NewChaCha8(key))}
}

func (s Sampler) poll() { fault.Must(s.ctx.Err()) }

// Study draws the truth of the paper's first or second design. Each U[k] has its own block of
// equal weights; V is dense and orthonormal in Study 1, and in disjoint blocks in Study 2.
func (s Sampler) Study(study, p, q, rank, sparsity int) Truth {
	var truth Truth
	for k := range rank {
		u, v := make([]float64, p), make([]float64, q)
		for j := range sparsity {
			u[k*sparsity+j] = s.sign() / math.Sqrt(float64(sparsity))
		}
		loaded := v
		if study == 2 {
			loaded = v[k*SparseLoadings:][:SparseLoadings]
		}
		for j := range loaded {
			loaded[j] = s.sign() * (0.3 + 0.7*s.rng.Float64())
		}
		for range 2 { // a second sweep removes the rounding of the first
			s.poll()
			for _, earlier := range truth.V {
				floats.AddScaled(v, -floats.Dot(v, earlier), earlier)
			}
		}
		floats.Scale(1/floats.Norm(v, 2), v)
		truth.U, truth.V = append(truth.U, u), append(truth.V, v)
		truth.D = append(truth.D, 5+5*float64(rank-k))
	}
	return truth
}

func (s Sampler) sign() float64 { return float64(2*s.rng.IntN(2) - 1) }

// Data draws n rows of X and Y, both row-major, with NaN for what is missing.
func (s Sampler) Data(n int, truth Truth, sigma Covariance, noise Noise) (x, y []float64) {
	weakest := weakestFactor(truth)
	x, factors := s.predictors(n, truth.U, sigma)

	q := len(truth.V[0])
	y = make([]float64, n*q)
	for i := range n {
		s.poll()
		s.autoregressive(y[i*q:][:q], noise.Rho)
	}
	signal := strength(truth, weakest) * floats.Norm(factors[weakest], 2)
	scale := signal / floats.Norm(y, 2) / noise.SNR
	for i := range n {
		s.poll()
		row := y[i*q:][:q]
		floats.Scale(scale, row)
		for k, v := range truth.V {
			floats.AddScaled(row, truth.D[k]*factors[k][i], v)
		}
		if !Finite(row) {
			fault.Abort(fault.Value("Y overflows: D or V is too large, or snr too small"))
		}
	}
	s.hide(y, q, noise.Missing)
	return x, y
}

// strength is the standard deviation of a factor's term, since the factor's own is 1.
func strength(truth Truth, k int) float64 { return math.Abs(truth.D[k]) * floats.Norm(truth.V[k], 2) }

func weakestFactor(truth Truth) int {
	weakest := 0
	for k := range truth.D {
		if strength(truth, k) <= strength(truth, weakest) {
			weakest = k
		}
	}
	if strength(truth, weakest) == 0 {
		fault.Abort(fault.Value("an entry of D or a whole column of V is zero, " +
			"so the weakest factor has no signal for snr to refer to: leave that factor out"))
	}
	return weakest
}

// predictors draws standard normal factors z, and each row x from N(0, Σ) given Uᵀx = z.
// That is a free draw, moved by ΣU (UᵀΣU)⁻¹ (z − Uᵀx).
func (s Sampler) predictors(n int, u [][]float64, sigma Covariance) (x []float64, factors [][]float64) {
	directions, diagonal := s.orthonormalise(u, sigma)
	p := len(u[0])
	x, factors = make([]float64, n*p), make([][]float64, len(u))
	for k := range factors {
		factors[k] = make([]float64, n)
	}
	for i := range n {
		s.poll()
		row := x[i*p:][:p]
		sigma.draw(s, row)
		// Direction k leaves the factors before k as they are, so each is set in turn.
		for k := range u {
			factors[k][i] = s.rng.NormFloat64()
			floats.AddScaled(row, (factors[k][i]-floats.Dot(u[k], row))/diagonal[k], directions[k])
		}
		if !Finite(row) {
			fault.Abort(fault.Value("X overflows: the columns of U differ too much in scale"))
		}
	}
	return x, factors
}

// orthonormalise factors U = QR with QᵀΣQ = I, and returns the columns of ΣQ and R's diagonal.
func (s Sampler) orthonormalise(u [][]float64, sigma Covariance) (directions [][]float64, diagonal []float64) {
	var basis [][]float64
	for _, column := range u {
		b := append([]float64(nil), column...)
		for range 2 {
			s.poll()
			for m := range basis {
				floats.AddScaled(b, -floats.Dot(b, directions[m]), basis[m])
			}
		}
		var uncorrelatedVariance float64
		for j, weight := range column {
			uncorrelatedVariance += weight * weight * sigma.variance(j)
		}
		direction := sigma.times(b)
		variance := floats.Dot(b, direction)
		if math.IsInf(variance, 0) || math.IsNaN(variance) {
			fault.Abort(fault.Value("the variance of XU overflows: U or Xsigma is too large"))
		}
		if variance <= negligible*uncorrelatedVariance {
			fault.Abort(fault.Value("the columns of U are linearly dependent (or one is zero, " +
				"or has no variance under Xsigma), so the factors XU cannot be independent"))
		}
		sd := math.Sqrt(variance)
		floats.Scale(1/sd, b)
		floats.Scale(1/sd, direction)
		basis, directions, diagonal = append(basis, b), append(directions, direction), append(diagonal, sd)
	}
	return directions, diagonal
}

// autoregressive fills out with standard normals whose correlation is rho^|i−j|.
func (s Sampler) autoregressive(out []float64, rho float64) {
	innovation := math.Sqrt(1 - rho*rho)
	out[0] = s.rng.NormFloat64()
	for j := 1; j < len(out); j++ {
		out[j] = rho*out[j-1] + innovation*s.rng.NormFloat64()
	}
}

// hide sets that share of y to NaN, every subset of that size being equally likely.
func (s Sampler) hide(y []float64, q int, share float64) {
	holes := int(math.RoundToEven(share * float64(len(y))))
	for i := 0; holes > 0; i++ {
		if i%q == 0 {
			s.poll()
		}
		if s.rng.IntN(len(y)-i) < holes {
			y[i] = math.NaN()
			holes--
		}
	}
}

// Finite reports whether values is free of NaN and infinities.
func Finite(values []float64) bool {
	for _, value := range values {
		if math.IsNaN(value) || math.IsInf(value, 0) {
			return false
		}
	}
	return true
}
