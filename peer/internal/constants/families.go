package constants

// The families.
const (
	// StudentDF is the degrees of freedom of the family "student". On normal errors it costs about a tenth
	// more variance than least squares, and an error of ten standard deviations counts for less than one of one.
	StudentDF = 4
	// LargestResidual bounds a Pearson residual in imputation, in standard deviations. A normal error hardly ever
	// passes it, while one event that was thought impossible would otherwise decide its whole row.
	LargestResidual = 5
)

// Fisher scoring.
const (
	// PriorEvents is the weight, in events, of the prior that X has no effect on a response. It is Jeffreys's half:
	// a label with k positives is predicted with a probability of at most about k/(k + ½).
	PriorEvents = 0.5
	// CountTail is the number of standard deviations beyond which a count's working residual grows only as a
	// logarithm. Real counts have tails so long that one row would otherwise steer the factors.
	CountTail = 1
)
