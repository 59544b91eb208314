package finemap

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/infer/lmm"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
)

// This file gives each predictor a p-value, for the hypothesis that it moves no response, in the mixed model of package lmm.
//
// A joint test over the leading components of Y finds shared effects, and with one response is the textbook test. Where there
// are several, each is also tested alone. Those tests overlap with the joint one and with each other to an unknown extent, so
// they spend half of any level, but no more than singleLevel. A p-value is then valid, and within singleLevel of uniform.

// singleLevel is above the threshold of any study with a few predictors, so no discovery is lost to it.
const singleLevel = 0.01

// tests collects the logarithms of each predictor's p-values.
type tests struct {
	*study
	joint, single []float64
	// done reports progress.
	done func()
}

// singles counts the tests of single responses that each predictor takes. Each is tested as it was searched, and again without its block.
func (s *study) singles() int {
	if len(s.live) == 1 {
		return 0
	}
	return len(s.live) * (1 + min(1, len(s.blocks())))
}

// log10P joins the tests.
func (t *tests) log10P() []float64 {
	log10P, singles := make([]float64, len(t.joint)), t.singles()
	for j, logP := range t.joint {
		if singles > 0 {
			logP = min(logP+math.Ln2, math.Log(math.Exp(logP)+singleLevel))
			if single := t.single[j] + math.Log(float64(singles)); single <= math.Log(singleLevel) {
				logP = min(logP, single+math.Ln2)
			}
		}
		log10P[j] = min(0, logP/math.Ln10)
	}
	return log10P
}

// profile returns the likelihood of h for the tests of the first column: that of REML with no predictor, as is usual. But a kinship
// of few predictors takes up their strong effects, so where the other columns, its leads, leave no background, it is that beside them.
func profile(products *lmm.Products) []float64 {
	if beside := products.Profile(thin.Range(thin.Len(products.Diagonal))[1:]); floats.Max(beside)-beside[0] < tails.SignificantChiSquare/2 {
		return beside
	}
	return products.Profile(nil)
}

// sharedRatios returns h for each of k columns that have been turned to the axes of their background. On noise that turn
// spreads their likelihoods by up to k, and own ratios would bias the test. So they share one, but for those that gain more by their own.
func sharedRatios(kinship *lmm.Kinship, profiles thin.Block) []float64 {
	ratios, pooled := make([]float64, len(profiles)), thin.Range(len(profiles))
	for {
		total := thin.Sum(thin.Pick(profiles, pooled), thin.Len(profiles))
		gains := make([]float64, len(pooled))
		for i, c := range pooled {
			ratios[c], gains[i] = kinship.Likeliest(total), floats.Max(profiles[c])-profiles[c][floats.MaxIdx(total)]
		}
		apart := floats.MaxIdx(gains)
		if !(gains[apart] > float64(len(profiles))) {
			return ratios
		}
		ratios[pooled[apart]] = kinship.Likeliest(profiles[pooled[apart]])
		pooled = slices.Delete(pooled, apart, apart+1)
	}
}

// testJointly tests the panel's usable predictors against independent components of its responses, by Pillai's trace.
func (t *tests) testJointly(responses *lmm.Panel, leads []int) {
	panel := responses.With(complete(t.independent(responses)))
	k, df := len(panel.Traits), panel.At(0).DF
	profiles, scores := make(thin.Block, k), make(thin.Block, k)
	panel.Each(thin.Range(k), func(int) []int { return leads }, t.mostColumns, func(c int, m *lmm.Model, columns lmm.Columns) {
		profiles[c] = profile(m.Products(columns, nil, thin.Range(len(m.Ratios))))
	})
	ratios := sharedRatios(&panel.Kinship, profiles)
	for c, trait := range panel.Traits {
		m := panel.At(trait.Level)
		scores[c] = m.Scores(m.Columns(thin.One(trait.Values)), ratios[c:c+1])[0]
	}
	shares := panel.Problem.X.Scan(matrix.Scan{Kind: matrix.Sums, Vectors: scores, Weights: panel.Tested(), Mix: thin.Identity(k)})[0].Values
	for c, trait := range panel.Traits {
		floats.Mul(shares[c], panel.Precisions(trait.Level, ratios[c]))
		floats.Scale(1/df/trait.Inflation, shares[c])
	}
	tested, traces := panel.Problem.Usable(), make([]float64, len(t.joint))
	for _, j := range tested {
		traces[j] = trace(shares, j)
		t.joint[j] = tails.LogBeta(traces[j], k, df)
	}
	if len(t.live) > 1 {
		t.guard(panel, traces)
	}
}

// trace sums predictor j's R² over the columns. They are orthogonal only under a common h, so
// near 1 the sum gives way to a product that cannot pass it.
func trace(shares thin.Block, j int) float64 {
	const near = 0.9
	sum, left := 0.0, 1.0
	for _, share := range shares {
		sum += share[j]
		left *= max(0, 1-share[j])
	}
	return min(sum, max(near, 1-left))
}

// gatherable lowers the share of the predictors that pass a test by chance until those of a remote X fill at most
// an eighth of a gather. That is still above Bonferroni's threshold.
func (s *study) gatherable(share float64) float64 {
	if !s.Problem.Remote {
		return share
	}
	return min(share, float64(s.mostColumns)/8/float64(len(s.logPrior)))
}

// guard lowers the traces that could be taken for a finding, for heavy tails and holes. It needs the
// predictors' columns, and leaves the rest alone so as not to gather all of X.
func (t *tests) guard(panel *lmm.Panel, traces []float64) {
	// Complete traits share their kurtosis.
	kurtosis := panel.Traits[0].Kurtosis
	if kurtosis == 0 && t.crowding == nil {
		return
	}
	notable := t.gatherable(0.05)
	k, df := float64(len(panel.Traits)), panel.At(0).DF
	picked := thin.Where(len(traces), func(j int) bool { return traces[j] > 0 && t.joint[j] < math.Log(notable) })
	for some := range slices.Chunk(picked, t.Problem.AtOnce(t.mostColumns)) {
		columns := panel.Problem.X.Gather(some)
		panel.Pool.For(len(some), func(i int) {
			x, chiSquare := columns[i], df*traces[some[i]]
			if t.crowding != nil {
				chiSquare /= t.crowding(x)
			}
			if chiSquare > k {
				chiSquare = k + tails.Discount(chiSquare-k, tails.Jump(tails.Kurtosis(x), kurtosis, len(x)))
			}
			t.joint[some[i]] = tails.LogBeta(chiSquare/df, len(panel.Traits), df)
		})
	}
}

// testSingly tests each predictor exactly against the responses that may have its peak, on their observed rows and given their leads.
func (t *tests) testSingly(rough *peaks, leads func(c int) []int) {
	if len(t.live) == 1 {
		return
	}
	panel, pairs, atOnce := rough.panel, rough.pairs(), max(1, min(design.Streamed, t.mostColumns/2))
	logP := make(thin.Block, len(pairs))
	for from := 0; slices.ContainsFunc(pairs, func(predictors []int) bool { return len(predictors) > from }); from += atOnce {
		listed := thin.Where(len(pairs), func(c int) bool { return len(pairs[c]) > from })
		set := func(c int) []int { return slices.Concat(leads(c), pairs[c][from:min(from+atOnce, len(pairs[c]))]) }
		panel.Each(listed, set, t.mostColumns, func(c int, m *lmm.Model, columns lmm.Columns) {
			logP[c] = append(logP[c], exact(m, &panel.Traits[c], columns, 1+len(leads(c)))...)
			t.done()
		})
	}
	for c, predictors := range pairs {
		for i, j := range predictors {
			t.offer(j, logP[c][i])
		}
	}
}

// offer records one test of a predictor against a single response.
func (t *tests) offer(predictor int, logP float64) {
	t.single[predictor] = min(t.single[predictor], logP)
}

// exact returns the log p-values of the columns from first on. The trait and its leads stand before them.
func exact(m *lmm.Model, trait *lmm.Trait, columns lmm.Columns, first int) (logP []float64) {
	m, columns, holes := m.Observe(columns, trait.Holes)
	ratio := m.Likeliest(profile(m.Peak(columns.Pick(thin.Range(first)), holes, profile)))
	products := m.At(ratio, columns, holes)
	row, diagonal := products.Rows(0, []int{0})[0], products.Diagonal[0]
	for i, jump := range trait.Jumps(columns.Raw[first:]) {
		j, share := first+i, 0.0
		if diagonal[0] > 0 && diagonal[j] > 0 {
			chiSquare := products.DF * row[j] * row[j] / (diagonal[0] * diagonal[j]) / trait.Inflation
			share = tails.Discount(chiSquare, jump) / products.DF
		}
		logP = append(logP, tails.LogBeta(share, 1, products.DF))
	}
	return logP
}
