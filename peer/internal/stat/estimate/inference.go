package estimate

import (
	"math"

	"peerreg/peer/internal/linalg/thin"
)

// Findings says which predictors matter.
type Findings struct {
	// Signals lists the credible sets, strongest evidence first.
	Signals []Signal
	// Inclusion[i] is the probability that predictor Candidates[i] has an effect of its own.
	// Candidates ascends; for any other predictor the probability is negligible.
	Candidates []int
	Inclusion  []float64
	// Responses has an entry for each, or is nil where nothing could be tested.
	Responses []Response
	// Log10P holds the base-10 logarithm of each predictor's p-value, or is nil.
	Log10P []float64
}

// Inference is the findings, and how well the fit should predict.
type Inference struct {
	Findings
	// Error holds each response's expected squared error on a new row.
	Error []float64
	// Under a Likelihood, Links takes its place: the linear predictors, less the offsets, on the listed Rows while they were held out.
	Rows  []int
	Links thin.Block
}

// Untested takes away the p-values of the listed predictors.
func (i *Inference) Untested(predictors []int) {
	for at := 0; at < len(predictors) && i.Log10P != nil; at++ {
		i.Log10P[predictors[at]] = math.NaN()
	}
}

// Signal is the smallest set of predictors that holds one effect with probability 0.95.
type Signal struct {
	// Predictors are in the order of their Probabilities, which descend.
	Predictors    []int
	Probabilities []float64
	// Purity is the least absolute correlation between two of them.
	Purity float64
	// Responses lists those that it moves, in ascending order.
	Responses []Moved
	// Effect holds the change in each response for one unit of the first predictor, and EffectSD its standard error.
	// They are nil for a signal that only some responses' own regressions have found.
	Effect, EffectSD []float64
	// LogOdds is the log of the odds that the effect exists.
	LogOdds float64
}

// Moved is a signal's effect on a response that it moves.
type Moved struct {
	Response int
	// SD is the standard error of Effect, on DF degrees of freedom. Explained is the effect's share of the response's variance.
	Probability, Effect, SD, DF, Explained float64
	// HiddenFactors counts those that the effect was estimated beside.
	HiddenFactors int
}

// Response is what the findings say of one response.
type Response struct {
	// Heritability is the share of its variance beside the covariates that X accounts for.
	Heritability float64
	// Probability is that of its having an effect, which with Config.Distance means a local one.
	// Predictor is the likeliest to hold that, or -1.
	Probability float64
	Predictor   int
}
