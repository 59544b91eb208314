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
	// PriorEvents is the weight, in events, of the prior that X has no effect on a response. It is Jeffreys's half:
	// a label with k positives is predicted with a probability of at most about k/(k + ½).
	PriorEvents = 0.5
	// SlopePrecision gives the scale of a response's loadings the prior 1 ± 0.25. Where X predicts little,
	// its own estimate is mostly noise; on real sets, wider priors predicted worse.
	SlopePrecision = 16
	// CountTail is the number of standard deviations beyond which a count's working residual grows only as a
	// logarithm. Real counts have tails so long that one row would otherwise steer the factors.
	CountTail = 1
)

// A response's departures from the loadings that the Gaussian method gave it.
const (
	// DepartingFactors is how many leading factors have them. The cost grows with its square, and later factors are weak.
	DepartingFactors = 8
	// Their prior standard deviation, on the link's scale for one of a factor, runs from an effect that
	// takes a hundred events to see, to one that nearly triples a rate.
	LeastDeparture = 0.1
	MostDeparture  = 1
	DepartureStep  = 3
	// NoDeparture is the posterior probability of none, above which none is taken. The loadings then keep their zeros.
	NoDeparture = 0.9
)
