package estimate

import "peerreg/peer/internal/thin"

// Inference says which predictors matter, and how well the fit should predict.
type Inference struct {
	// Signals lists the credible sets, strongest evidence first.
	Signals []Signal
	// Inclusion[i] is the probability that predictor Candidates[i] has an effect of its own.
	// Candidates ascends; for any other predictor the probability is negligible.
	Candidates []int
	Inclusion  []float64
	// Log10P holds the base-10 logarithm of each predictor's p-value, or is nil.
	Log10P []float64
	// Error holds each response's expected squared error on a new row.
	Error []float64
	// Under a Likelihood, Links takes its place: the linear predictors, less the offsets, on the listed Rows while they were held out.
	Rows  []int
	Links thin.Block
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
	Response                int
	Probability, Effect, SD float64
}
