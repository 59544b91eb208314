package subset

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/kernel"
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
}

// Analyse finds at most maxRank components.
func (s Search) Analyse(scores thin.Block, support []int, maxRank int) Canonical {
	r := newRegression(s.Set, scores, noiseFloor, support)
	k, size := len(scores), len(r.chosen)
	c := Canonical{Support: r.chosen, Covariance: r.covariance}
	_, strengths, directions := thin.SVD(whitened(r.covariance, thin.Transpose(r.coef, k)))
	for m, strength := range strengths[:min(k, size, maxRank)] {
		chiSquare := (float64(s.DF) - float64(size+k+1)/2) * math.Log1p(strength*strength)
		noiseEdge := math.Pow(math.Sqrt(float64(k-m))+math.Sqrt(float64(size-m)), 2)
		cheapest := slices.Min(thin.Pick(s.Factors, r.chosen)) * threshold(s.Penalty, k-m)
		if chiSquare <= max(noiseEdge, cheapest)+tails.SignificantChiSquare {
			break
		}
		c.Weights = append(c.Weights, r.weights(thin.Scaled(strength, directions[m:m+1])[0]))
	}
	return c
}

// basis looks for combinations of the canonical components that have few nonzero weights.
// Its indices are positions in the support.
type basis struct {
	Search
	components    thin.Block
	gram, inverse thin.Block
	penalties     []float64
	// df is the degrees of freedom of the errors.
	df float64
	// Factor k is Mix(mix[k], components), for a unit mix[k]. It alone has a weight at anchors[k].
	mix     thin.Block
	anchors []int
}

// ClearCut is how many times its penalty a weight must gain for no choice to be left in it.
// The predictors that noise brings in pile up just above their penalty.
const ClearCut = 3

// Sparsest returns factors that span the components as nearly as the penalty allows, as weights on c.Support.
// Any basis fits equally well, but the true factors are taken to be the sparse ones.
func (s Search) Sparsest(c Canonical) thin.Block {
	k, scores := len(c.Weights), len(c.Covariance)
	if k == 0 {
		return nil
	}
	b := basis{
		Search: s, components: c.Weights, gram: thin.PickEach(thin.Pick(s.Set.Gram, c.Support), c.Support),
		df: float64(max(1, s.DF-len(c.Support)-scores+1)), penalties: thin.Pick(s.Factors, c.Support),
	}
	b.inverse = thin.Inverse(b.gram)
	floats.Scale(s.Penalty, b.penalties)
	b.chooseAnchors()
	factors := make(thin.Block, k)
	s.Pool.For(k, func(m int) {
		// The anchors alone fix the combination only roughly, so only very clear weights are believed
		// at first. All the zeros together then fix it well.
		mix := b.mix[m]
		if k > 1 {
			mix = b.bestMix(thin.Used(thin.One(b.prune(m, mix, ClearCut))))
		}
		weights := b.prune(m, mix, 1)
		if b.pays(weights, scores-k+1) {
			factors[m] = weights
		}
	})
	return slices.DeleteFunc(factors, func(weights []float64) bool { return weights == nil })
}

// chooseAnchors starts from the predictors that tell the components apart best, and then swaps
// anchors for as long as that makes the factors sparser.
func (b *basis) chooseAnchors() {
	const mostSwaps = 50
	precisions := thin.Constant(len(b.inverse), 1)
	for i, row := range b.inverse {
		if row[i] > 0 {
			precisions[i] = b.df / row[i]
		}
	}
	z := thin.ScaledEntries(thin.Roots(precisions), b.components)
	rest := thin.Transpose(z, len(b.penalties))
	for range z {
		lengths := thin.Roots(thin.EachSumSquares(rest))
		for i, penalty := range b.penalties {
			// An unpenalised predictor belongs in every factor, so it makes a poor anchor.
			if penalty == 0 {
				lengths[i] *= 1e-3
			}
		}
		anchor := floats.MaxIdx(lengths)
		b.anchors = append(b.anchors, anchor)
		thin.ProjectOut(rest, thin.Basis(thin.Clone(rest[anchor:anchor+1])))
	}
	b.mix = b.anchoredMix(z)
	for range mostSwaps {
		if !b.swapAnchor(thin.Mix(b.mix, z, len(b.penalties))) {
			return
		}
		b.mix = b.anchoredMix(z)
	}
}

// anchoredMix returns the unit combinations of z that vanish at every anchor but their own.
func (b *basis) anchoredMix(z thin.Block) thin.Block {
	atAnchors := thin.Transpose(thin.PickEach(z, b.anchors), len(z))
	lower := thin.Orthonormalize(atAnchors)
	inverse := thin.Transpose(thin.SolvedLower(lower, thin.Identity(len(z))), len(z))
	mix := thin.Mix(inverse, atAnchors, len(z))
	thin.Normalise(mix)
	return mix
}

// swapAnchor makes the one change of anchor that lowers the cost most, given the factors' z-statistics.
func (b *basis) swapAnchor(z thin.Block) bool {
	overlap, costs := thin.Dots(b.mix, b.mix), make([]float64, len(z))
	for l := range z {
		costs[l] = b.cost(z[l], z[l], 0, 1)
	}
	best, factor, anchor := -b.Penalty/2, -1, -1
	for i, penalty := range b.penalties {
		b.Pool.Check()
		present := thin.Where(len(z), func(l int) bool { return z[l][i]*z[l][i] > b.Penalty })
		if len(present) < 2 || penalty == 0 {
			continue
		}
		for _, m := range present {
			var change float64
			for l := range z {
				if ratio := z[l][i] / z[m][i]; l != m {
					change += b.cost(z[l], z[m], ratio, 1-2*ratio*overlap[l][m]+ratio*ratio) - costs[l]
				}
			}
			if change < best {
				best, factor, anchor = change, m, i
			}
		}
	}
	if factor >= 0 {
		b.anchors[factor] = anchor
	}
	return factor >= 0
}

// cost is what the statistics (z − ratio·other)/√variance lose: each its square if set to zero, or its penalty if kept.
func (b *basis) cost(z, other []float64, ratio, variance float64) (total float64) {
	for i, penalty := range b.penalties {
		value := z[i] - ratio*other[i]
		total += min(value*value/variance, penalty)
	}
	return total
}

// prune drops from factor m the other factors' anchors, and then each weight that does not pay so many times its penalty.
func (b *basis) prune(m int, mix []float64, times float64) []float64 {
	weights, inverse := thin.Mix(thin.One(mix), b.components, len(b.penalties))[0], thin.Clone(b.inverse)
	kept := thin.Where(len(weights), func(i int) bool { return inverse[i][i] > 0 })
	errors, df := 1.0, b.df
	loss := func(i int) float64 { return weights[i] * weights[i] / inverse[i][i] }
	drop := func(i int) {
		kept = slices.DeleteFunc(kept, func(l int) bool { return l == i })
		errors, df = errors+loss(i), df+1
		kernel.AddScaled(weights, -weights[i]/inverse[i][i], inverse[i])
		for _, l := range kept {
			kernel.AddScaled(inverse[l], -inverse[l][i]/inverse[i][i], inverse[i])
		}
	}
	for l, anchor := range b.anchors {
		if l != m && anchor != b.anchors[m] && slices.Contains(kept, anchor) {
			drop(anchor)
		}
	}
	for len(kept) > 1 {
		b.Pool.Check()
		worst, least := -1, math.Inf(1)
		for _, i := range kept {
			if excess := df*math.Log1p(loss(i)/errors) - times*b.penalties[i]; excess < least && (i != b.anchors[m] || len(b.anchors) == 1) {
				worst, least = i, excess
			}
		}
		if worst < 0 || least >= 0 && len(kept) <= b.MaxNonzero {
			break
		}
		drop(worst)
	}
	return thin.Scatter(thin.One(thin.Pick(weights, kept)), kept, len(weights))[0]
}

// bestMix returns the combination of components that the given predictors fit with the least loss.
func (b *basis) bestMix(kept []int) []float64 {
	products := thin.Mix(b.components, b.gram, len(b.gram))
	gram := thin.PickEach(thin.Pick(b.gram, kept), kept)
	fitted := thin.Transpose(whitened(gram, thin.Transpose(thin.PickEach(products, kept), len(kept))), len(products))
	_, mixes := thin.Eigen(thin.PlusScaled(thin.Dots(products, b.components), -1, thin.Dots(fitted, fitted)))
	return mixes[len(mixes)-1]
}

// pays reports whether a factor gains more than its weights cost, when it had k scores to choose its direction among.
func (b *basis) pays(weights []float64, k int) bool {
	kept := thin.Used(thin.One(weights))
	explained := floats.Dot(thin.Mix(thin.One(weights), b.gram, len(weights))[0], weights)
	cost := floats.Sum(thin.Pick(b.penalties, kept)) + threshold(b.Penalty, k) - b.Penalty + tails.SignificantChiSquare
	return len(kept) > 0 && float64(b.DF-len(kept))*math.Log1p(explained) > cost
}
