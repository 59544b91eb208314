package input

import (
	"math"
	"regexp"
	"strings"

	"peerreg/peer/internal/sys/prose"
)

// Map is a table of places. A row with an empty chromosome, or a position of NaN, has none.
type Map struct {
	// Names labels the rows, which are matched to the columns of X or Y by them. Without it they are taken in order.
	Names       []string      `json:"names,omitempty"`
	Chromosomes []string      `json:"chromosome" shape:"places"`
	Positions   prose.Numbers `json:"position" shape:"places" in:"[leftmost,rightmost]" is:"gappy"`
	// Others holds the table's other columns of text. One that names more of the columns takes the place of Names.
	Others [][]string `json:"others,omitempty"`
}

// FarthestPosition limits a position, so that sums of them along an axis stay in range.
const FarthestPosition = 1e100

// Placed reports whether a row has a place.
func (m *Map) Placed(row int) bool { return m.Chromosomes[row] != "" && !math.IsNaN(m.Positions[row]) }

// Maps have a row for each column of X and of Y, and spell each chromosome in one way.
// Either may be nil, but a ResponseMap needs a PredictorMap.
type Maps struct{ PredictorMap, ResponseMap *Map }

// Distance returns estimate.Config.Distance, for which a predictor beyond the map has no place.
func (m Maps) Distance() func(response, predictor int) float64 {
	if m.ResponseMap == nil {
		return nil
	}
	known := map[string]int{}
	ofPredictor, ofResponse := m.PredictorMap.numbered(known), m.ResponseMap.numbered(known)
	return func(response, predictor int) float64 {
		switch {
		case predictor >= len(ofPredictor) || ofPredictor[predictor] < 0 || ofResponse[response] < 0:
			return math.NaN()
		case ofPredictor[predictor] != ofResponse[response]:
			return math.Inf(1)
		}
		return math.Abs(m.PredictorMap.Positions[predictor] - m.ResponseMap.Positions[response])
	}
}

// numbered returns each row's chromosome as its number in known, which it adds to, or -1 for a row with no place.
func (m *Map) numbered(known map[string]int) []int {
	numbers := make([]int, len(m.Chromosomes))
	for row, name := range m.Chromosomes {
		if !m.Placed(row) {
			numbers[row] = -1
			continue
		}
		if _, seen := known[name]; !seen {
			known[name] = len(known)
		}
		numbers[row] = known[name]
	}
	return numbers
}

var decorated = regexp.MustCompile(`^(?:(?:chromosome|chrom|chr|ch)[ ._-]?)?0*(.+?)(?:\.0+)?$`)

// key is the same for all spellings of a chromosome, such as "1", "01", "1.0" and "Chr1".
func key(chromosome string) string {
	bare := decorated.ReplaceAllString(strings.ToLower(strings.TrimSpace(chromosome)), "$1")
	if bare == "m" {
		return "mt"
	}
	return bare
}
