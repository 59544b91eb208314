package simulate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/sys/fault"
)

const (
	// negligible is the share of a variance below which what remains of it counts as rounding.
	negligible = 1e-12
	// sloppy is how far a correlation may stray from symmetric and semidefinite.
	sloppy = 1e-8
)

// Covariance is the Σ of a row of X.
type Covariance interface {
	variance(j int) float64
	times(vector []float64) []float64
	draw(s Sampler, row []float64)
}

// Autoregressive is the covariance ρ^|i−j|, which needs no matrix.
type Autoregressive float64

func (Autoregressive) variance(int) float64 { return 1 }

func (a Autoregressive) draw(s Sampler, row []float64) { s.autoregressive(row, float64(a)) }

func (a Autoregressive) times(vector []float64) []float64 {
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

// Dense checks and factors a finite p × p covariance, which may be singular.
func (s Sampler) Dense(sigma []float64, p int) Covariance {
	sd := make([]float64, p)
	for i := range p {
		s.poll()
		if sigma[i*p+i] < 0 {
			fault.Abort(fault.Value("Xsigma is not positive semidefinite: its diagonal holds %v", sigma[i*p+i]))
		}
		sd[i] = math.Sqrt(sigma[i*p+i])
		for j := range i {
			if below, above := sigma[i*p+j], sigma[j*p+i]; math.Abs(below-above) > sloppy*sd[i]*sd[j] {
				fault.Abort(fault.Value("Xsigma is not symmetric: it holds %v opposite %v", below, above))
			}
		}
	}

	// Cholesky, pivoting on the largest share of a variance that is still unexplained.
	root, unexplained := make([][]float64, p), make([]float64, p)
	open := make([]int, p)
	for j := range p {
		root[j], open[j] = make([]float64, 0, p), j
		if sd[j] > 0 {
			unexplained[j] = 1
		}
	}
	residual := func(i, j int) float64 { return sigma[i*p+j] - floats.Dot(root[i], root[j]) }
	for {
		s.poll()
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
			requireSemidefinite(unexplained[j] >= -sloppy)
		}
		root[pivot], unexplained[pivot] = append(root[pivot], length), 0
	}
	for at, i := range open {
		s.poll()
		for _, j := range open[:at] {
			requireSemidefinite(math.Abs(residual(i, j)) <= sloppy*sd[i]*sd[j])
		}
	}
	return dense{sigma, root, make([]float64, p-len(open))}
}

func requireSemidefinite(holds bool) {
	if !holds {
		fault.Abort(fault.Value("Xsigma is not positive semidefinite, so it is no covariance matrix"))
	}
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

func (d dense) draw(s Sampler, row []float64) {
	for j := range d.normals {
		d.normals[j] = s.rng.NormFloat64()
	}
	for j, weights := range d.root {
		row[j] = floats.Dot(weights, d.normals[:len(weights)])
	}
}
