package peer

import "peerreg/peer/internal/data/matrix"

// Scanner is a Source that can reduce its products where X lies. With thousands of responses the products
// are larger than X, so a Source that is no Scanner gives the same fit in more rounds, and sends far more.
type Scanner interface {
	// Scan answers some scans of X − centre, in one round, by writing their Values and Places.
	Scan(centre []float64, scans []Scan) error
}

// Scan is a question about the statistics
//
//	g[c][j] = Weights[j] (x_jᵀ Vectors[c])²
//
// of k vectors of length n at the p centred columns x_j. A column whose weight is 0 need not be read.
type Scan struct {
	Kind    ScanKind
	Vectors [][]float64
	Weights []float64

	// Count, Bonuses (p) and Floors (k) belong to ScanScreen, and Mix (m × k) to ScanSums.
	Count           int
	Bonuses, Floors []float64
	Mix             [][]float64

	// Values and Places take the answer. They come as zeros of the shape that the kind states.
	Values [][]float64
	Places [][]int
}

// ScanKind says what a Scan asks for.
type ScanKind int

// The kinds of Scan.
const (
	// ScanScreen asks, for each vector c, for up to Count columns of positive weight with the largest g[c][j] + Bonuses[j]
	// above Floors[c], in descending order; a tie goes to the first column. Values and Places are k empty lists:
	// append the sums to Values[c], and the columns to Places[c].
	ScanScreen = ScanKind(matrix.Screen)
	// ScanSums asks for Values[m][j] = Σ_c Mix[m][c] g[c][j], which is m × p.
	ScanSums = ScanKind(matrix.Sums)
	// ScanPeak asks for each column's largest statistic in Values[0][j], and for the first vector that has it in Places[0][j].
	ScanPeak = ScanKind(matrix.Peak)
	// ScanKinship has no vectors, and asks for Values = Σ_j Weights[j] x_j x_jᵀ, which is n × n.
	ScanKinship = ScanKind(matrix.Kinship)
)

// scanningSource hands the engine's scans to a Scanner. The copies share the lists that take the answers.
type scanningSource struct {
	Source
	scanner Scanner
}

func (s scanningSource) Scan(centre []float64, scans []matrix.Scan) error {
	public := make([]Scan, len(scans))
	for i, scan := range scans {
		public[i] = Scan{ScanKind(scan.Kind), scan.Vectors, scan.Weights, scan.Count, scan.Bonuses, scan.Floors, scan.Mix, scan.Values, scan.Places}
	}
	return s.scanner.Scan(centre, public)
}
