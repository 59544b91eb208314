package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// Effects regresses response j by its likelihood on the fixed columns and on some terms, which have an entry for every row.
// It returns the terms' coefficients and standard errors, or nil for a constant response or one with the identity link.
// A standard error is the larger of the model's and the sandwich's, which allows for overdispersion.
func (s *Solver) Effects(j int, terms thin.Block) (effects, sd []float64) {
	st := &s.states[j]
	if Linear(st.Family) || st.constant {
		return nil, nil
	}
	columns := slices.Concat(st.fixed, thin.PickEach(terms, st.Rows))
	r := st.regression(s.Pool, st.smoothed(), columns)
	coef, _ := r.solve(slices.Concat(st.nullCoef, make([]float64, len(terms))), exact)
	scores, root := r.derivatives(r.means(coef))
	for c := len(st.fixed); c < len(columns); c++ {
		// Row c of the inverse information says how each row's score moves the coefficient.
		inverse := make([]float64, len(columns))
		inverse[c] = 1
		thin.Solve(root, inverse)
		influence := thin.Mix(thin.One(inverse), columns, len(scores))[0]
		floats.Mul(influence, scores)
		sd = append(sd, math.Sqrt(max(inverse[c], thin.SumSquares(influence))))
	}
	return coef[len(st.fixed):], sd
}
