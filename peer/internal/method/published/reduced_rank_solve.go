package published

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/mixed"
)

// regression is the problem in the eigenvectors of XXᵀ/n, where the ridge only shrinks each coordinate.
type regression struct {
	y       *response.Y
	columns []int
	basis   *mixed.Basis
	// scale is what the columns of X were multiplied by before they were decomposed, or nil.
	scale []float64
	// fixed is orthonormal, and orthogonal to X.
	fixed thin.Block
	// filled holds one vector per response, whose holes have the latest fit; holes lists their rows.
	filled thin.Block
	holes  thin.Entries
}

func newRegression(x design.Design, columns []int, fixed thin.Block, y *response.Y) *regression {
	r := &regression{y: y, columns: columns, basis: &mixed.Basis{}, fixed: fixed, holes: y.HoleRows()}
	if len(columns) > 0 {
		r.basis = mixed.Kinship{Pool: y.Pool, X: x, Divisor: float64(len(y.Rows))}.Exact(columns)
	}
	r.filled = y.Columns(response.Fit{}, response.Residual)
	return r
}

// onAllRows is newRegression for a whole problem. A Gram matrix loses the columns whose units are small, so where λ = 0
// X is standardised first. That changes no weight unless the columns are dependent. Then the weights are to be the
// shortest in the units of X, as at the limit of the ridge, unless those units would lose a part of the fit.
func onAllRows(problem estimate.Problem, lambda []float64) *regression {
	columns := problem.Usable()
	if !slices.Equal(lambda, []float64{0}) {
		return newRegression(problem.X, columns, problem.Fixed, problem.Y)
	}
	scale := thin.Inverses(problem.RMS)
	standardised := newRegression(&design.View{Parent: problem.X, Scale: scale}, columns, problem.Fixed, problem.Y)
	standardised.scale = scale
	if rank := len(standardised.basis.Values); rank < len(columns) {
		if unscaled := onAllRows(problem, nil); len(unscaled.basis.Values) == rank {
			return unscaled
		}
	}
	return standardised
}

// solution is the fit Σ_k (Σ_i coordinates[k][i] basis[i]) directions[k]ᵀ, with orthonormal directions.
type solution struct {
	coordinates, directions thin.Block
	// sizes holds the root of each direction's eigenvalue in closedForm.
	sizes      []float64
	iterations int
	converged  bool
}

func (r *regression) coordinates() thin.Block { return r.basis.Coordinates(r.y.Pool, r.filled) }

func (r *regression) scores(coordinates thin.Block) thin.Block {
	return thin.MixOn(r.y.Pool, coordinates, r.basis.Vectors, len(r.y.Rows))
}

// shares returns the share e/(e + λ) that the ridge keeps of the coordinate with the eigenvalue e.
func (r *regression) shares(lambda float64) []float64 {
	shares := make([]float64, len(r.basis.Values))
	for i, value := range r.basis.Values {
		shares[i] = value / (value + lambda)
	}
	return shares
}

// closedForm solves the problem for the filled Y, whose coordinates are G. With the ridge's shares W, the fit is WGVVᵀ
// for the leading eigenvectors V of GᵀWG. Directions that are only rounding are left out.
func (r *regression) closedForm(lambda float64, rank int) (found solution) {
	const rounding = 1e-12
	rootShares, dimension := thin.Roots(r.shares(lambda)), len(r.basis.Values)
	shrunk := thin.ScaledEntries(rootShares, r.coordinates())
	// The SVD is far cheaper on the fewer, longer vectors.
	if len(shrunk) <= dimension {
		found.directions, found.sizes, _ = thin.SVD(thin.Clone(shrunk))
	} else {
		_, found.sizes, found.directions = thin.SVD(thin.Transpose(shrunk, dimension))
	}
	least := rounding * math.Sqrt(thin.TotalSquares(r.filled))
	rank = min(rank, floats.Count(func(size float64) bool { return size > least }, found.sizes))
	found.directions = found.directions[:rank]
	found.coordinates = thin.ScaledEntries(rootShares, thin.MixOn(r.y.Pool, found.directions, shrunk, dimension))
	return found
}

// solve alternates the closed form with filling the holes from it, which never raises the objective.
// Nesterov's momentum speeds that up, and starts anew whenever it points uphill.
func (r *regression) solve(lambda float64, rank int, settings factor.Settings) solution {
	previous, run := r.holes.Of(r.filled), 0.0
	for iteration := 1; ; iteration++ {
		r.y.Pool.Check()
		found := r.closedForm(lambda, rank)
		if found.iterations, found.converged = iteration, r.y.Holes == 0; found.converged {
			return found
		}
		next := r.holes.Of(r.fitted(found))
		step := floats.SubTo(make([]float64, len(next)), next, r.holes.Of(r.filled))
		stride := floats.SubTo(previous, next, previous)
		found.converged = thin.Norm(step) <= settings.Tol*thin.Norm(next)
		if found.converged || iteration >= settings.MaxIter {
			return found
		}
		if floats.Dot(step, stride) < 0 {
			run = 0
		}
		r.holes.Set(r.filled, floats.AddScaledTo(step, next, run/(run+3), stride))
		previous = next
		run++
	}
}

// fitted returns each response's fit, with the fixed columns.
func (r *regression) fitted(found solution) thin.Block {
	n, q := r.y.Dims()
	fitted := thin.MixOn(r.y.Pool, thin.Transpose(found.directions, q), r.scores(found.coordinates), n)
	thin.AddMix(fitted, thin.Dots(r.fixed, r.filled), r.fixed)
	return fitted
}
