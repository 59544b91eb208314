package glm

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer/internal/linalg/thin"
)

// Response is the fit of one response: η = offset + Fixed Coef + its part.
type Response struct {
	Coef []float64
	// Means holds the fitted mean of each row of its Sample.
	Means []float64
	// Separated says that the maximum of the likelihood was asked for, and is at infinity.
	Separated, Converged bool
	// A value with the mean μ has the variance Dispersion × Variance(μ) × Spread(μ).
	Dispersion float64
	Spread     Spread
	// SD is the standard deviation of the working response, and Score the share of deviance explained.
	SD, Score float64
}

// Responses returns the fits, with their errors measured by the given links on the listed rows, which ascend. A response
// that is not observed there keeps the errors of the fit itself. So do all if links is nil; every row must then be listed.
// pearson holds the weighted Pearson residuals on those rows, with NaN for the holes.
func (s *Solver) Responses(rows []int, links thin.Block) (responses []Response, pearson thin.Block) {
	responses, pearson = make([]Response, len(s.states)), make(thin.Block, len(s.states))
	s.Pool.For(len(responses), func(j int) {
		st, held := s.states[j], s.states[j].On(rows)
		r := st.Response
		r.Spread, r.Separated = EvenSpread, st.Separated && !st.constant
		if !st.constant {
			noise := st.Dispersion * floats.Sum(st.RowWeights) / floats.Sum(st.information(st.Means))
			r.SD = math.Sqrt(max(0, stat.PopVariance(st.link, st.RowWeights)) + noise)
		}
		if links != nil && !st.constant && len(held.Rows) > 0 {
			st.Sample = held
			st.setLink(thin.Pick(links[j], held.Rows))
			r.Dispersion = st.Dispersion
			if Exponential(st.Family) {
				r.Dispersion, r.Spread = FitSpread(st.Y, st.Means, st.RowWeights)
			}
		}
		r.Score = st.Explained(s.Pool, st.Means)
		responses[j], pearson[j] = r, thin.Constant(len(rows), math.NaN())
		for at, i := range held.Rows {
			pearson[j][i] = 0
			if !st.constant {
				pearson[j][i] = Pearson(st.Family, st.Y[at], st.Means[at], st.Dispersion) * math.Sqrt(st.RowWeights[at])
			}
		}
	})
	return responses, pearson
}

// Effects regresses response j by its likelihood on the fixed columns and on some terms, which have an entry for every row.
// It returns the terms' coefficients and standard errors, or nil for a constant response or one with the identity link.
// A standard error is the larger of the model's and the sandwich's, which allows for overdispersion.
func (s *Solver) Effects(j int, terms thin.Block) (effects, sd []float64) {
	st := &s.states[j]
	if Linear(st.Family) || st.constant {
		return nil, nil
	}
	r := st.withTerms(terms, st.nullCoef).solve(exact)
	scores, root := r.scores(r.means), r.root()
	for c, inverse := range thin.Identity(len(root))[len(st.fixed):] {
		// A coefficient's row of the inverse information says how each row's score moves it.
		thin.Solve(root, inverse)
		influence := thin.Mix(thin.One(inverse), r.columns, len(scores))[0]
		floats.Mul(influence, scores)
		sd = append(sd, math.Sqrt(max(inverse[len(st.fixed)+c], thin.SumSquares(influence))))
	}
	return r.coef[len(st.fixed):], sd
}
