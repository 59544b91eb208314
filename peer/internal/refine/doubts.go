package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/estimate"
	"peerreg/peer/internal/thin"
)

// doubts is the case against taking the subset fit as it is.
type doubts struct {
	// any says that it must prove itself on held-out rows.
	any bool
	// weakEffects says that it leaves signal behind.
	weakEffects bool
	// allowance is the share of its held-out error that a blend must save, to be worth its many weights.
	allowance float64
	// errorBound is its expected sum of squared errors on new rows, with the full price of its weights added.
	// It is +Inf unless the choice is clear-cut. Folds have fewer rows, and may miss what the whole data show plainly.
	errorBound float64
}

// doubts arise where the fit leaves weak effects behind, and where its choice of predictors
// could have cost a visible share of Y's variance.
func (s *sparseFit) doubts() doubts {
	const (
		fewestRows           = 10
		suspect, certain     = 2.5, 3.5 // z-statistics
		visible              = 0.005
		usual, whereClearCut = 0.002, 0.02
	)
	n, _ := s.problem.Y.Dims()
	tuning := s.config.StepTwo.Tuning
	if n < fewestRows || tuning != "" && tuning != "cv" && s.config.StepTwo.Penalty == nil {
		return doubts{}
	}
	z := s.leftover.significance(s.problem, s.config.Random(estimate.ForProbes))
	d := doubts{weakEffects: z > suspect, allowance: usual, errorBound: math.Inf(1)}
	atStake, clearCut := s.firmness()
	if clearCut && z <= certain {
		d.allowance, d.errorBound = whereClearCut, atStake*thin.Mean(s.problem.Y.Count)
		for j, count := range s.problem.Y.Count {
			d.errorBound += (count + float64(s.rank())) * s.sd[j] * s.sd[j]
		}
	}
	tolerated := max(visible*floats.Sum(s.problem.Y.Variance()), d.allowance*thin.SumSquares(s.sd))
	d.any = d.weakEffects || atStake > tolerated || tuning == "cv" && s.rank() > 0
	return d
}

// firmness returns the variance of Y that the weights' prices amount to, and whether most of
// them gain several times their price. Among many weak effects, the chosen ones pile up just above it.
func (s *sparseFit) firmness() (atStake float64, clearCut bool) {
	if s.rank() == 0 {
		return 0, false
	}
	var gains []float64
	targets, _ := s.targets(s.problem.Y)
	for k, target := range targets {
		n, unexplained := float64(len(target)), math.Pow(floats.Distance(target, s.scores[k], 2), 2)
		b := s.block(k, thin.Constant(len(target), 1))
		variances := make([]float64, len(b.at))
		thin.InverseDiagonal(variances, b.root)
		for a, weight := range thin.Pick(s.weights.Values[k], b.at) {
			gains = append(gains, (n-float64(len(b.at)))*math.Log1p(weight*weight/(variances[a]*unexplained)))
		}
		atStake += float64(len(b.at)) * s.search.Price / n * unexplained / n * thin.SumSquares(s.loadings[k])
	}
	slices.Sort(gains)
	quartile, median := gains[len(gains)/4]/s.search.Price, gains[len(gains)/2]/s.search.Price
	return atStake, quartile >= 2.75 || quartile >= 1.75 && median >= 4.5
}
