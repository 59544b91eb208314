package constants

// The families.
const (
	// StudentFreedom is the degrees of freedom of the family "student". On normal errors it costs about a tenth
	// more variance than least squares, and an error of ten standard deviations counts for less than one of one.
	StudentFreedom = 4
	// LargestResidual bounds a Pearson residual in imputation, in standard deviations. A normal error hardly ever
	// passes it, while one event that was thought impossible would otherwise decide its whole row.
	LargestResidual = 5
	// Headroom is how many times its largest rate in the fit a count's mean may be. A new row passes the
	// largest of n with the chance 1/n, and its mean does so more rarely still.
	Headroom = 2
)

// The rounds of Fisher scoring.
const (
	// ScoringRounds bounds them. The first fits most of what can be, and each costs a whole Gaussian fit.
	ScoringRounds = 4
	// ScoringGain is the share of the held-out deviance that a round must remove for another to follow.
	ScoringGain = 0.01
	// PriorEvents is the weight, in events, of the prior that X has no effect on a response. It is Platt's:
	// a label with k positives is predicted with a probability of at most about k/(k + 1).
	PriorEvents = 1
	// SlopePrecision gives the scale of a response's loadings the prior 1 ± 0.5. Where X predicts little,
	// its own estimate is mostly noise.
	SlopePrecision = 4
	// CountTail is the number of standard deviations beyond which a count's working residual grows only as a
	// logarithm. Real counts have tails so long that one row would otherwise steer the factors.
	CountTail = 2
)
