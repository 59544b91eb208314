// Package simulate draws data from the sparse factor model Y = X U diag(D) Vᵀ + E.
// Its functions fail through fault.Abort, on cancellation too.
package simulate

import (
	"context"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// sparseLoadings is the number of responses that each factor of Study 2 acts on.
const sparseLoadings = 5

// Sample is peer.Sample, which documents it.
type Sample struct {
	N, P, Q int
	X, Y    []float64
	U       [][]float64
	D       []float64
	V       [][]float64
}

// sampler holds the random stream of one data set. Its Spec has the defaults filled in.
type sampler struct {
	Spec
	pool *parallel.Pool
	rng  *rand.Rand
}

// Draw fills in the defaults and draws the data set. It aborts with an ErrValue or an ErrMemory.
func Draw(ctx context.Context, spec Spec) Sample {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], spec.RandomState)
	s := &sampler{spec.checked(), parallel.New(ctx, 1), rand.New(rand.NewChaCha8(key))}
	var sigma covariance = autoregressive(0.5)
	if s.XSigma != nil {
		sigma = s.factorCovariance()
	}
	if s.U == nil {
		s.drawTruth()
	}
	x, factors := s.predictors(sigma)
	y := s.responses(factors)
	s.hide(y)
	return Sample{N: s.N, P: s.P, Q: s.Q, X: x, Y: y, U: s.U, D: s.D, V: s.V}
}

// drawTruth follows the paper's first or second design. Each U[k] has its own block of
// equal weights; V is dense and orthonormal in Study 1, and in disjoint blocks in Study 2.
func (s *sampler) drawTruth() {
	for k := range s.Rank {
		u, v := make([]float64, s.P), make([]float64, s.Q)
		for j := range s.Sparsity {
			u[k*s.Sparsity+j] = s.sign() / math.Sqrt(float64(s.Sparsity))
		}
		loaded := v
		if s.Study == 2 {
			loaded = v[k*sparseLoadings:][:sparseLoadings]
		}
		for j := range loaded {
			loaded[j] = s.sign() * (0.3 + 0.7*s.rng.Float64())
		}
		s.projectOut(v, s.V, s.V)
		floats.Scale(1/floats.Norm(v, 2), v)
		s.U, s.D, s.V = append(s.U, u), append(s.D, 5+5*float64(s.Rank-k)), append(s.V, v)
	}
}

func (s *sampler) sign() float64 { return float64(2*s.rng.IntN(2) - 1) }

// projectOut takes (duals[m] · v) basis[m] off v, for each m. A second sweep removes the rounding of the first.
func (s *sampler) projectOut(v []float64, basis, duals [][]float64) {
	for range 2 {
		s.pool.Check()
		for m := range basis {
			floats.AddScaled(v, -floats.Dot(v, duals[m]), basis[m])
		}
	}
}

// responses adds errors to the factors' terms, at the scale that SNR sets for the weakest.
func (s *sampler) responses(factors [][]float64) []float64 {
	// Each factor has the variance 1, so this is the standard deviation of its term.
	strength := func(k int) float64 { return math.Abs(s.D[k]) * floats.Norm(s.V[k], 2) }
	weakest := 0
	for k := range s.D {
		if strength(k) <= strength(weakest) {
			weakest = k
		}
	}
	demand(strength(weakest) > 0, "an entry of D or a whole column of V is zero, "+
		"so the weakest factor has no signal for snr to refer to: leave that factor out")

	y := make([]float64, s.N*s.Q)
	for row := range slices.Chunk(y, s.Q) {
		s.pool.Check()
		autoregressive(s.Rho).draw(s.rng, row)
	}
	scale := strength(weakest) * floats.Norm(factors[weakest], 2) / floats.Norm(y, 2) / s.SNR
	for i := range s.N {
		s.pool.Check()
		row := y[i*s.Q:][:s.Q]
		floats.Scale(scale, row)
		for k, v := range s.V {
			floats.AddScaled(row, s.D[k]*factors[k][i], v)
		}
		demand(finite(row), "Y overflows: D or V is too large, or snr too small")
	}
	return y
}

// predictors draws standard normal factors z, and each row x from N(0, Σ) given Uᵀx = z.
// That is a free draw, moved by ΣU (UᵀΣU)⁻¹ (z − Uᵀx).
func (s *sampler) predictors(sigma covariance) (x []float64, factors [][]float64) {
	directions, diagonal := s.orthonormalise(sigma)
	x, factors = make([]float64, s.N*s.P), thin.New(s.Rank, s.N)
	for i := range s.N {
		s.pool.Check()
		row := x[i*s.P:][:s.P]
		sigma.draw(s.rng, row)
		// Direction k leaves the factors before k as they are, so each is set in turn.
		for k, u := range s.U {
			factors[k][i] = s.rng.NormFloat64()
			floats.AddScaled(row, (factors[k][i]-floats.Dot(u, row))/diagonal[k], directions[k])
		}
		demand(finite(row), "X overflows: the columns of U differ too much in scale")
	}
	return x, factors
}

// orthonormalise factors U = QR with QᵀΣQ = I, and returns the columns of ΣQ and R's diagonal.
func (s *sampler) orthonormalise(sigma covariance) (directions [][]float64, diagonal []float64) {
	var basis [][]float64
	for _, column := range s.U {
		b := slices.Clone(column)
		s.projectOut(b, basis, directions)
		var uncorrelatedVariance float64
		for j, weight := range column {
			uncorrelatedVariance += weight * weight * sigma.variance(j)
		}
		direction := sigma.times(b)
		variance := floats.Dot(b, direction)
		demand(math.Abs(variance) <= math.MaxFloat64, "the variance of XU overflows: U or Xsigma is too large")
		demand(variance > negligible*uncorrelatedVariance, "the columns of U are linearly dependent (or one is zero, "+
			"or has no variance under Xsigma), so the factors XU cannot be independent")
		sd := math.Sqrt(variance)
		floats.Scale(1/sd, b)
		floats.Scale(1/sd, direction)
		basis, directions, diagonal = append(basis, b), append(directions, direction), append(diagonal, sd)
	}
	return directions, diagonal
}

// hide sets the missing share of y to NaN, every subset of that size being equally likely.
func (s *sampler) hide(y []float64) {
	holes := int(math.RoundToEven(*s.Missing * float64(len(y))))
	for i := 0; holes > 0; i++ {
		if i%s.Q == 0 {
			s.pool.Check()
		}
		if s.rng.IntN(len(y)-i) < holes {
			y[i] = math.NaN()
			holes--
		}
	}
}
