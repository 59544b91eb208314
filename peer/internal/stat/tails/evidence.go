package tails

// What counts as evidence, in every part of the default method. A χ² is twice a log likelihood ratio.
const (
	// Significant is the z-statistic that noise passes about once in a hundred and fifty.
	Significant = 2.5
	// SignificantChiSquare is the χ² that one more variance or factor must bring: about Significant squared.
	SignificantChiSquare = 6
	// RowsPerParameter limits factors and single effects to what the rows can estimate.
	RowsPerParameter = 5
)
