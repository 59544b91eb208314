package sparse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/subset"
)

// regression is the least-squares fit of each response on the fixed columns and the factor scores,
// over the rows where it is observed.
type regression struct {
	y      *response.Y
	fixed  int
	normal response.Normal
	// coef[j] holds response j's coefficients, and sd[j] its error's standard deviation.
	coef thin.Block
	sd   []float64
	df   []float64
	// estimates[k][j] is a loading over sd[j], and variances[k][j] the variance of that.
	estimates, variances thin.Block
}

const responsesPerTask = 512

func regress(y *response.Y, fixed, scores thin.Block) *regression {
	_, q := y.Dims()
	width := len(fixed) + len(scores)
	r := &regression{
		y: y, fixed: len(fixed), normal: y.Normal(response.Fit{}, slices.Concat(fixed, scores)),
		sd: make([]float64, q), df: make([]float64, q), estimates: thin.New(len(scores), q), variances: thin.New(len(scores), q),
	}
	r.coef = thin.Transpose(r.normal.Moment, q)
	total := y.Variance()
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
			r.sd[j] = errorSD(r.normal.Squares[j]-floats.Dot(moment, r.coef[j]), r.df[j], total[j])
			for k := range scores {
				r.variances[k][j] = math.Inf(1)
				if r.sd[j] > 0 && inverse[r.fixed+k] > 0 {
					r.estimates[k][j], r.variances[k][j] = r.coef[j][r.fixed+k]/r.sd[j], inverse[r.fixed+k]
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

// eachFactor runs body for every factor, in parallel if the responses are many.
func (r *regression) eachFactor(body func(k int)) {
	r.y.Pool.Ranges(len(r.estimates), 1+responsesPerTask/len(r.sd), func(from, to int) {
		for k := from; k < to; k++ {
			body(k)
		}
	})
}

// evidence returns each factor's log likelihood ratio for having any loadings.
func (r *regression) evidence() []float64 {
	evidence := make([]float64, len(r.estimates))
	r.eachFactor(func(k int) { evidence[k] = r.evidenceFor(k) })
	return evidence
}

func (r *regression) evidenceFor(k int) float64 {
	z, variances := slices.Clone(r.estimates[k]), slices.Clone(r.variances[k])
	for j, df := range r.df {
		if df < 1 || math.IsInf(variances[j], 1) {
			variances[j] = math.Inf(1)
			continue
		}
		// Student's t has heavy tails, which many responses would add up to evidence; this maps it to a normal.
		z[j], variances[j] = math.Sqrt((df-0.5)*math.Log1p(z[j]*z[j]/variances[j]/df)), 1
	}
	return subset.FitPrior(z, variances).Evidence
}

// shrunk returns the coefficients of the fixed columns, and the posterior means of the loadings
// under one learnt prior per factor. With zeros set, the negligible ones are exactly zero.
func (r *regression) shrunk(zeros bool) (fixed, loadings thin.Block) {
	const sweeps = 2
	priors := make([]subset.Prior, len(r.estimates))
	r.eachFactor(func(k int) { priors[k] = subset.FitPrior(r.estimates[k], r.variances[k]) })
	width, coef := r.fixed+len(priors), thin.Clone(r.coef)
	r.y.Pool.Ranges(len(coef), responsesPerTask, func(from, to int) {
		gram := thin.New(width, width)
		for j := from; j < to; j++ {
			r.normal.Gram(gram, j)
			// Least squares on a handful of rows can be wild in a way that no one loading shows, so it is no start.
			if r.df[j] < float64(width) {
				clear(coef[j])
			}
			// Correlated factors make up for one another, so each is shrunk given the others.
			for step := range sweeps * width {
				a, own := (step+r.fixed)%width, coef[j]
				if r.sd[j] == 0 || gram[a][a] <= 0 {
					own[a] = 0
					continue
				}
				own[a] += (r.normal.Moment[a][j] - floats.Dot(gram[a], own)) / gram[a][a]
				if a < r.fixed {
					continue
				}
				mean, negligible := priors[a-r.fixed].Posterior(own[a]/r.sd[j], 1/gram[a][a])
				own[a] = mean * r.sd[j]
				if zeros && negligible {
					own[a] = 0
				}
			}
		}
	})
	all := thin.Transpose(coef, width)
	return all[:r.fixed:r.fixed], all[r.fixed:]
}
