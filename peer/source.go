package peer

import (
	"errors"

	"peerreg/peer/internal/data/matrix"
)

// Source is an X that is held elsewhere, such as on a cluster. Its methods are called one at a time,
// from any goroutine. A block of k vectors is stored one vector after another. An error ends the fit.
//
// In a fit with Options.MissingX "mean", a source fills its own holes. The first call is to Moments; in that
// and all later ones, a hole stands for the mean of its column's observed entries in that call's rows, or for 0.
// Each of Options.MissingCodes is such a hole too.
//
//	// Dims returns n and p.
//	Dims() (rows, cols int)
//	// Moments fills in each column's mean, and its sum of squared deviations from that mean, over
//	// the rows in use. A column with a hole or an infinity in any row reports NaN.
//	Moments(useRow []bool, mean, sumSquares []float64) error
//	// Cross sets out to (X − centre)ᵀ r, for k vectors r.
//	Cross(centre, r []float64, k int, out []float64) error
//	// Multiply sets out to (X − centre) b, for k vectors b.
//	Multiply(centre, b []float64, k int, out []float64) error
//	// Gather sets out to the listed columns, which ascend.
//	Gather(columns []int, out []float64) error
type Source = matrix.Source

// FromSource views source as an X.
func FromSource(source Source) *Matrix {
	if source == nil {
		return &Matrix{err: errors.New("the source is nil")}
	}
	return &Matrix{store: matrix.NewRemote(source)}
}

// Scanner is a Source that can reduce its products where X lies. With thousands of responses the products
// are larger than X, so a Source that is no Scanner gives the same fit in more rounds, and sends far more.
//
//	// Scan answers some scans of X − centre, in one round, by writing their Values and Places.
//	Scan(centre []float64, scans []Scan) error
type Scanner = matrix.Scanner

// Scan is a question, of some Kind, about the statistics
//
//	g[c][j] = Weights[j] (x_jᵀ Vectors[c])²
//
// of k Vectors of length n at the p centred columns x_j. A column whose weight is 0 need not be read.
// Count, Bonuses (p) and Floors (k) belong to ScanScreen, and Mix (m × k) to ScanSums.
// Values and Places take the answer. They come as zeros of the shape that the kind states.
type Scan = matrix.Scan

// ScanKind says what a Scan asks for.
type ScanKind = matrix.ScanKind

// The kinds of Scan.
const (
	// ScanScreen asks, for each vector c, for up to Count columns of positive weight with the largest g[c][j] + Bonuses[j]
	// above Floors[c], in descending order; a tie goes to the first column. Values and Places are k empty lists:
	// append the sums to Values[c], and the columns to Places[c].
	ScanScreen = matrix.Screen
	// ScanSums asks for Values[m][j] = Σ_c Mix[m][c] g[c][j], which is m × p.
	ScanSums = matrix.Sums
	// ScanPeak asks for each column's largest statistic in Values[0][j], and for the first vector that has it in Places[0][j].
	// It may pass over the statistics that are below their Floors, if it has any.
	ScanPeak = matrix.Peak
	// ScanKinship has no vectors, and asks for Values = Σ_j Weights[j] x_j x_jᵀ, which is n × n.
	ScanKinship = matrix.Kinship
)
