package candidate

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/tails"
)

// priorVariances returns the prior variance of each standardised predictor's effect, min(1, v/knee), where v is its
// variance in the caller's units. So columns above the knee are standardised, and those below it count as given.
//
// Standardising blows up a column that barely varies, such as a rare allele or the last column of a kinship's root.
// But a knee makes sense only where the columns share a unit. X alone must show that they do, and Y then chooses the knee.
func priorVariances(problem estimate.Problem, mostColumns int) []float64 {
	// An allele with one carrier in a thousand has about this share of the usual variance.
	const faint = 0.01
	usable := problem.Usable()
	variances := thin.Squared(thin.ScaledEntries(thin.Inverses(problem.Scale), thin.One(problem.RMS)))[0]
	sorted := slices.Sorted(slices.Values(thin.Pick(variances, usable)))
	standardised := slices.ContainsFunc(usable, func(j int) bool { return problem.Scale[j] != 1 })
	if !standardised || !(4*sorted[0] < sorted[len(sorted)-1]) || !(sorted[0] > 0) || math.IsInf(floats.Sum(sorted), 1) {
		return thin.Constant(len(variances), 1)
	}
	quantile := func(share float64) float64 { return sorted[int(share*float64(len(sorted)))] }
	below := func(knee float64) []float64 {
		shares := make([]float64, len(variances))
		for _, j := range usable {
			shares[j] = min(1, variances[j]/knee)
		}
		return shares
	}
	lowest := below(0)
	// Where most columns vary alike, one that varies far less, and only in a few rows, is a trace of the same thing.
	if knee := faint * quantile(0.5); quantile(0.75) < 4*quantile(0.5) {
		if heavyTailed(problem.X, slices.DeleteFunc(slices.Clone(usable), func(j int) bool { return variances[j] >= knee })) {
			lowest = below(knee)
		}
	}
	if !shareAUnit(problem, below(sorted[len(sorted)-1]), mostColumns) {
		return lowest
	}
	choices := thin.Block{lowest, below(quantile(0.5)), below(quantile(0.95))}
	evidence := backgroundEvidence(problem, choices)
	// Y cannot show the harm of a column that varies only in new rows, so the lowest knee must win clearly.
	evidence[0] -= tails.SignificantChiSquare
	return choices[floats.MaxIdx(evidence)]
}

// heavyTailed reports whether most of a sample of the listed columns are.
func heavyTailed(x design.Design, columns []int) bool {
	sample := x.Gather(design.Sample(columns))
	return 2*thin.Count(len(sample), func(c int) bool { return tails.Kurtosis(sample[c]) > 0 }) > len(sample)
}

// shareAUnit reports whether the rows' squared lengths are remarkably even in the caller's units, where the columns have
// the given variances. Different units let a few columns decide a row's length, and so make it less even than standardising.
// Markers and fingerprints are more even as given. A kinship's root is far more even than independent columns would be.
func shareAUnit(problem estimate.Problem, variances []float64, mostColumns int) bool {
	// A root is about square, and shows only in all of its columns. Of any other X a sample will do.
	const widestRoot, sampled = 8192, 128
	// One column of thirty in another unit changes the ratio by a few hundredths.
	const evener, farEvener = 0.9, 0.25
	n, _ := problem.X.Dims()
	columns := problem.Usable()
	if len(columns) > min(2*n, widestRoot) || 2*len(columns) < n {
		columns = thin.Sample(columns, sampled)
	}
	given, standard := make([]float64, n), make([]float64, n)
	var independent float64
	for some := range slices.Chunk(columns, problem.AtOnce(mostColumns)) {
		for c, column := range problem.X.Gather(some) {
			squares, variance := thin.Squared(thin.One(column))[0], variances[some[c]]
			floats.AddScaled(given, variance, squares)
			floats.Add(standard, squares)
			independent += variance * variance * spread(squares)
		}
	}
	// The rows of a balanced design are all alike, but for rounding, in any units.
	const rounding = 1e-9
	total := math.Pow(thin.Mean(given), 2)
	uneven := spread(given)/total + rounding
	return uneven < evener*spread(standard)/math.Pow(thin.Mean(standard), 2) || uneven < farEvener*independent/total
}

// spread is the variance of the values.
func spread(values []float64) float64 {
	return thin.SumSquares(values)/float64(len(values)) - math.Pow(thin.Mean(values), 2)
}

// backgroundEvidence returns, for each vector w, the χ² of the score test for a background with the kinship K = X diag(w) Xᵀ.
// That is (Σ yᵀAy)² / (2 Σ tr A²) over a sample of standardised responses y, where A is K on the observed rows of y,
// centred, less its mean eigenvalue. Random probes on the same rows measure the traces.
func backgroundEvidence(problem estimate.Problem, weights thin.Block) []float64 {
	// So many probes measure a trace better than as many responses measure the statistic.
	const probeCount = 32
	n, _ := problem.X.Dims()
	x, sampled := problem.X.Rough(), problem.Y.Sampled(probeCount)
	responses := problem.Y.PickColumns(response.Fit{}, response.Residual, sampled)
	// Each response has the same number of probes.
	count := len(responses) * (probeCount / len(responses))
	rows := make([][]int, count)
	for c := range rows {
		j := sampled[c%len(sampled)]
		rows[c] = thin.Where(n, func(i int) bool { return !math.IsNaN(problem.Y.Rows[i][j]) })
	}
	observed := func(vectors thin.Block) thin.Block {
		for c, vector := range vectors {
			kept := thin.One(thin.Pick(vector, rows[c]))
			if len(rows[c]) < n {
				floats.AddConst(-thin.Mean(kept[0]), kept[0])
			}
			vectors[c] = thin.Scatter(kept, rows[c], n)[0]
		}
		return vectors
	}
	probes := observed(thin.Residual(thin.Random(rand.New(rand.NewPCG(0, 0)), count, n), problem.Fixed))
	for c, y := range responses {
		floats.Scale(math.Sqrt(float64(len(rows[c]))/thin.SumSquares(y)), y)
	}
	products := x.Cross(slices.Concat(probes, responses))
	evidence := make([]float64, len(weights))
	for k, w := range weights {
		forms := thin.Dots(thin.Squared(products), thin.One(w))[0]
		mean := floats.Sum(forms[:count]) / thin.TotalSquares(probes)
		excess := floats.Sum(forms[count:]) - mean*thin.TotalSquares(responses)
		images := observed(x.Mul(thin.ScaledEntries(w, products[:count])))
		trace := thin.TotalSquares(thin.PlusScaled(images, -mean, probes)) * float64(len(responses)) / float64(count)
		if excess > 0 && trace > 0 {
			evidence[k] = excess * excess / (2 * trace)
		}
	}
	return evidence
}
