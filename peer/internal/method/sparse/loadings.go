package sparse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/subset"
	"peerreg/peer/internal/sys/parallel"
)

// regression is the least-squares fit of each response on the fixed columns and the factor scores,
// over the rows where it is observed.
type regression struct {
	// Model has no loadings yet.
	Model
	pool   *parallel.Pool
	normal response.Normal
	// coef[j] holds response j's coefficients, on df[j] degrees of freedom.
	coef thin.Block
	df   []float64
	// estimates[k][j] is a loading over SD[j], and variances[k][j] the variance of that.
	estimates, variances thin.Block
}

const responsesPerTask = 256

// regress first scales the scores to mean square 1, and their weights with them. With no scores, its model is Null.
func regress(problem estimate.Problem, weights design.Weights, scores thin.Block) *regression {
	if len(scores) == 0 {
		return &regression{Model: Null(problem.Y), pool: problem.Y.Pool}
	}
	thin.ScaleEach(thin.Inverses(normalise(scores)), weights.Values)
	y, total := problem.Y, problem.Y.Variance()
	q, fixed, width := len(total), len(problem.Fixed), len(problem.Fixed)+len(scores)
	r := &regression{
		Model: Model{Weights: weights, Scores: scores, Fixed: response.Fit{Scores: problem.Fixed}, SD: make([]float64, q)},
		pool:  y.Pool, normal: y.Normal(response.Fit{}, slices.Concat(problem.Fixed, scores)),
		df: make([]float64, q), estimates: thin.New(len(scores), q), variances: thin.New(len(scores), q),
	}
	r.coef = thin.Transpose(r.normal.Moment, q)
	y.Pool.Ranges(q, responsesPerTask, func(from, to int) {
		root, moment, inverse := thin.New(width, width), make([]float64, width), make([]float64, width)
		for j := from; j < to; j++ {
			if j == from || y.Holes > 0 {
				r.normal.Gram(root, j)
				thin.Cholesky(root)
				thin.InverseDiagonal(inverse, root)
			}
			copy(moment, r.coef[j])
			thin.Solve(root, r.coef[j])
			r.df[j] = max(0, y.Count[j]-float64(width))
			r.SD[j] = errorSD(r.normal.Squares[j]-floats.Dot(moment, r.coef[j]), r.df[j], total[j])
			for k := range scores {
				r.variances[k][j] = math.Inf(1)
				if r.SD[j] > 0 && inverse[fixed+k] > 0 {
					r.estimates[k][j], r.variances[k][j] = r.coef[j][fixed+k]/r.SD[j], inverse[fixed+k]
				}
			}
		}
	})
	return r
}

// errorSD estimates a response's error. With few degrees of freedom it leans on the total variance,
// and its floor keeps a response that is fitted exactly from outweighing all the others.
func errorSD(squares, df, total float64) float64 {
	if total == 0 {
		return 0
	}
	priorRows := max(0, 2-df/8)
	return math.Sqrt(max((squares+priorRows*total)/(df+priorRows), 1e-10*total))
}

// priors learns one for each factor, from the estimates and variances that it is given. It runs in parallel if the responses are many.
func (r *regression) priors(of func(k int) (estimates, variances []float64)) []subset.Prior {
	priors := make([]subset.Prior, r.Rank())
	r.pool.Ranges(r.Rank(), 1+responsesPerTask/len(r.SD), func(from, to int) {
		for k := from; k < to; k++ {
			priors[k] = subset.FitPrior(of(k))
		}
	})
	return priors
}

// normalScores returns factor k's estimates as z-statistics. Student's t has heavy tails, which many responses would add up to evidence.
func (r *regression) normalScores(k int) (z, variances []float64) {
	z, variances = make([]float64, len(r.df)), thin.Constant(len(r.df), math.Inf(1))
	for j, df := range r.df {
		if loading, variance := r.estimates[k][j], r.variances[k][j]; df >= 1 && !math.IsInf(variance, 1) {
			z[j], variances[j] = math.Sqrt((df-0.5)*math.Log1p(loading*loading/variance/df)), 1
		}
	}
	return z, variances
}

// shrunk returns the model with the posterior means of the loadings, under one learnt prior per factor.
// With zeros set, the negligible ones are exactly zero. It drops a factor that ends up with none.
func (r *regression) shrunk(zeros bool) Model {
	const sweeps = 2
	priors := r.priors(func(k int) (_, _ []float64) { return r.estimates[k], r.variances[k] })
	fixed, width, coef := len(r.Fixed.Scores), thin.Len(r.coef), thin.Clone(r.coef)
	r.pool.Ranges(len(coef), responsesPerTask, func(from, to int) {
		gram := thin.New(width, width)
		for j := from; j < to; j++ {
			r.normal.Gram(gram, j)
			// Least squares on a handful of rows can be wild in a way that no one loading shows, so it is no start.
			if r.df[j] < float64(width) {
				clear(coef[j])
			}
			// Correlated factors make up for one another, so each is shrunk given the others.
			for step := range sweeps * width {
				a, own := (step+fixed)%width, coef[j]
				if r.SD[j] == 0 || gram[a][a] <= 0 {
					own[a] = 0
					continue
				}
				own[a] += (r.normal.Moment[a][j] - floats.Dot(gram[a], own)) / gram[a][a]
				if a < fixed {
					continue
				}
				mean, negligible := priors[a-fixed].Posterior(own[a]/r.SD[j], 1/gram[a][a])
				own[a] = mean * r.SD[j]
				if zeros && negligible {
					own[a] = 0
				}
			}
		}
	})
	m, all := r.Model, thin.Transpose(coef, width)
	m.Fixed.Loadings, m.Loadings = all[:fixed:fixed], all[fixed:]
	return m.Pick(thin.Where(m.Rank(), func(k int) bool { return thin.Norm(m.Loadings[k]) > 0 }))
}
