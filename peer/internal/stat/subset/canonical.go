package subset

import (
	"math"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
)

// Canonical is the canonical correlation analysis of scores on a support.
type Canonical struct {
	Support []int
	// Weights holds, strongest first, the components that stand out from noise. Each is the regression
	// of a combination of scores whose errors have variance 1 and are uncorrelated with the others'.
	Weights thin.Block
	// Covariance is that of what the support leaves of the scores.
	Covariance thin.Block
	scores     int
}

// Analyse finds at most maxRank components.
func (s Search) Analyse(scores thin.Block, support []int, maxRank int) Canonical {
	r := newRegression(s.Set, scores, noiseFloor)
	r.addAll(support)
	k, size := len(scores), len(r.chosen)
	c := Canonical{Support: r.chosen, Covariance: r.covariance, scores: k}
	root := thin.Clone(r.covariance)
	thin.Cholesky(root)
	_, strengths, directions := thin.SVD(thin.SolvedLower(root, thin.Transpose(r.coef, k)))
	for m, strength := range strengths[:min(k, size, maxRank)] {
		chiSquare := (float64(s.DF) - float64(size+k+1)/2) * math.Log1p(strength*strength)
		noiseEdge := math.Pow(math.Sqrt(float64(k-m))+math.Sqrt(float64(size-m)), 2)
		if chiSquare <= max(noiseEdge, s.cheapest(r.chosen)*Threshold(s.Penalty, k-m))+tails.SignificantChiSquare {
			break
		}
		c.Weights = append(c.Weights, r.weights(thin.Scaled(strength, directions[m:m+1])[0]))
	}
	return c
}

func (s Search) cheapest(support []int) float64 {
	least := math.Inf(1)
	for _, i := range support {
		least = min(least, s.factorAt(i))
	}
	return least
}
