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
