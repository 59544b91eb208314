package simulate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
)

const (
	// negligible is the share of a variance below which what remains of it counts as rounding.
	negligible = 1e-12
	// sloppy is how far a correlation may stray from symmetric and semidefinite.
	sloppy = 1e-8
)

// covariance is the Σ of a row of X.
type covariance interface {
	variance(j int) float64
	times(vector []float64) []float64
	draw(rng *rand.Rand, row []float64)
}

// autoregressive is the covariance ρ^|i−j|, which needs no matrix.
type autoregressive float64

func (autoregressive) variance(int) float64 { return 1 }

func (a autoregressive) draw(rng *rand.Rand, row []float64) {
	innovation := math.Sqrt(1 - float64(a*a))
	row[0] = rng.NormFloat64()
	for j := 1; j < len(row); j++ {
		row[j] = float64(a)*row[j-1] + innovation*rng.NormFloat64()
	}
}

func (a autoregressive) times(vector []float64) []float64 {
	product := make([]float64, len(vector))
	var upTo, beyond float64
	for j, value := range vector {
		upTo = float64(a)*upTo + value
		product[j] = upTo
	}
	for j, value := range slices.Backward(vector) {
		product[j] += beyond
		beyond = float64(a) * (beyond + value)
	}
	return product
}

// dense is Σ = L Lᵀ. Row j of L is root[j], without its trailing zeros.
type dense struct {
	sigma   []float64
	root    [][]float64
	normals []float64
}

// factorCovariance checks and factors XSigma, which may be singular.
func (s *sampler) factorCovariance() covariance {
	const indefinite = "Xsigma is not positive semidefinite, so it is no covariance matrix"
	sigma, p, sd := s.XSigma, s.P, make([]float64, s.P)
	for i := range p {
		s.pool.Check()
		demand(sigma[i*p+i] >= 0, "Xsigma is not positive semidefinite: its diagonal holds %v", sigma[i*p+i])
		sd[i] = math.Sqrt(sigma[i*p+i])
		for j := range i {
			if below, above := sigma[i*p+j], sigma[j*p+i]; math.Abs(below-above) > sloppy*sd[i]*sd[j] {
				fault.Refuse("Xsigma is not symmetric: it holds %v opposite %v", below, above)
			}
		}
	}

	// Cholesky, pivoting on the largest share of a variance that is still unexplained.
	root, unexplained, open := make([][]float64, p), make([]float64, p), thin.Range(p)
	for j := range p {
		root[j] = make([]float64, 0, p)
		if sd[j] > 0 {
			unexplained[j] = 1
		}
	}
	residual := func(i, j int) float64 { return sigma[i*p+j] - floats.Dot(root[i], root[j]) }
	for {
		s.pool.Check()
		pivot := floats.MaxIdx(unexplained)
		if unexplained[pivot] <= negligible {
			break
		}
		open = slices.DeleteFunc(open, func(j int) bool { return j == pivot })
		length := sd[pivot] * math.Sqrt(unexplained[pivot])
		for _, j := range open {
			entry := residual(pivot, j) / length
			root[j] = append(root[j], entry)
			share := entry / sd[j]
			if entry != 0 {
				unexplained[j] -= share * share
			}
			demand(unexplained[j] >= -sloppy, indefinite)
		}
		root[pivot], unexplained[pivot] = append(root[pivot], length), 0
	}
	for at, i := range open {
		s.pool.Check()
		for _, j := range open[:at] {
			demand(math.Abs(residual(i, j)) <= sloppy*sd[i]*sd[j], indefinite)
		}
	}
	return dense{sigma, root, make([]float64, p-len(open))}
}

func (d dense) variance(j int) float64 { return d.sigma[j*len(d.root)+j] }

func (d dense) times(vector []float64) []float64 {
	p := len(vector)
	product := make([]float64, p)
	for j := range product {
		product[j] = floats.Dot(d.sigma[j*p:][:p], vector)
	}
	return product
}

func (d dense) draw(rng *rand.Rand, row []float64) {
	for j := range d.normals {
		d.normals[j] = rng.NormFloat64()
	}
	for j, weights := range d.root {
		row[j] = floats.Dot(weights, d.normals[:len(weights)])
	}
}
