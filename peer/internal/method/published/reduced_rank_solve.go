package published

import (
	"math"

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
	holes  [][]int
}

func newRegression(x design.Design, columns []int, fixed thin.Block, y *response.Y) *regression {
	n, q := y.Dims()
	r := &regression{y: y, columns: columns, basis: &mixed.Basis{}, fixed: fixed, holes: make([][]int, q)}
	if len(columns) > 0 {
		r.basis = mixed.Kinship{Pool: y.Pool, X: x, Divisor: float64(n)}.Exact(columns)
	}
	r.filled = y.Columns(response.Fit{}, response.Residual)
	for j := range r.holes {
		r.holes[j] = thin.Where(n, func(i int) bool { return math.IsNaN(y.Rows[i][j]) })
	}
	return r
}

// newLeastSquares is newRegression for λ = 0. A Gram matrix loses the columns whose units are small, so X is
// standardised first. That changes no weight unless the columns are dependent. Then the weights are to be the
// shortest in the units of X, as at the limit of the ridge, unless those units would lose a part of the fit.
func newLeastSquares(problem estimate.Problem, columns []int) *regression {
	scale := thin.Inverses(problem.RMS)
	standardised := newRegression(&design.View{Parent: problem.X, Scale: scale}, columns, problem.Fixed, problem.Y)
	standardised.scale = scale
	rank := len(standardised.basis.Values)
	if rank == len(columns) {
		return standardised
	}
	if unscaled := newRegression(problem.X, columns, problem.Fixed, problem.Y); len(unscaled.basis.Values) == rank {
		return unscaled
	}
	return standardised
}

// solution is the fit Σ_k (Σ_i coordinates[k][i] basis[i]) directions[k]ᵀ, with orthonormal directions.
type solution struct {
	coordinates, directions thin.Block
	iterations              int
	converged               bool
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

// axes returns the eigenvectors of GᵀWG and the roots of their eigenvalues, which descend,
// for the coordinates G of the filled Y and the ridge's shares W. shrunk is √W G, with one vector per response.
func (r *regression) axes(lambda float64) (directions thin.Block, sizes []float64, shrunk thin.Block) {
	shrunk = thin.ScaledEntries(r.rootShares(lambda), r.coordinates())
	// The SVD is far cheaper on the fewer, longer vectors.
	if dimension := len(r.basis.Values); len(shrunk) <= dimension {
		directions, sizes, _ = thin.SVD(thin.Clone(shrunk))
	} else {
		_, sizes, directions = thin.SVD(thin.Transpose(shrunk, dimension))
	}
	return directions, sizes, shrunk
}

func (r *regression) rootShares(lambda float64) []float64 {
	roots := r.shares(lambda)
	for i, share := range roots {
		roots[i] = math.Sqrt(share)
	}
	return roots
}

// along returns the coordinates WGv of the ridge fit along each direction v.
func (r *regression) along(lambda float64, directions, shrunk thin.Block) thin.Block {
	return thin.ScaledEntries(r.rootShares(lambda), thin.MixOn(r.y.Pool, directions, shrunk, len(r.basis.Values)))
}

// closedForm solves the problem for the filled Y: the fit is WGVVᵀ, for the leading axes V.
// Directions that are only rounding are left out.
func (r *regression) closedForm(lambda float64, rank int) solution {
	const rounding = 1e-12
	directions, sizes, shrunk := r.axes(lambda)
	least := rounding * math.Sqrt(thin.TotalSquares(r.filled))
	directions = directions[:len(thin.Where(min(rank, len(sizes)), func(k int) bool { return sizes[k] > least }))]
	return solution{coordinates: r.along(lambda, directions, shrunk), directions: directions}
}

// solve alternates the closed form with filling the holes from it, which never raises the objective.
// Nesterov's momentum speeds that up, and starts anew whenever it points uphill.
func (r *regression) solve(lambda float64, rank int, settings factor.Settings) solution {
	previous, run := r.inHoles(r.filled), 0.0
	for iteration := 1; ; iteration++ {
		r.y.Pool.Check()
		found := r.closedForm(lambda, rank)
		if found.iterations, found.converged = iteration, r.y.Holes == 0; found.converged {
			return found
		}
		next := r.inHoles(r.fitted(found))
		step, stride := make([]float64, len(next)), make([]float64, len(next))
		floats.SubTo(step, next, r.inHoles(r.filled))
		floats.SubTo(stride, next, previous)
		found.converged = thin.Norm(step) <= settings.Tol*thin.Norm(next)
		if found.converged || iteration >= settings.MaxIter {
			return found
		}
		if floats.Dot(step, stride) < 0 {
			run = 0
		}
		r.fill(floats.AddScaledTo(step, next, run/(run+3), stride))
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

func (r *regression) inHoles(columns thin.Block) []float64 {
	values := make([]float64, 0, r.y.Holes)
	for j, rows := range r.holes {
		for _, i := range rows {
			values = append(values, columns[j][i])
		}
	}
	return values
}

func (r *regression) fill(values []float64) {
	for j, rows := range r.holes {
		for at, i := range rows {
			r.filled[j][i] = values[at]
		}
		values = values[len(rows):]
	}
}
