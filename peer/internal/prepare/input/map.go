package input

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/prose"
)

// Map is a table of places. A row with a blank chromosome, or a position of NaN, has none.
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
func (m *Map) Placed(row int) bool {
	return strings.TrimSpace(m.Chromosomes[row]) != "" && !math.IsNaN(m.Positions[row])
}

// Maps have a row for each column of X and of Y, and spell each chromosome in one way.
// Either may be nil, but a ResponseMap needs a PredictorMap.
type Maps struct{ PredictorMap, ResponseMap *Map }

// Distance returns estimate.Config.Distance, for which a predictor beyond the map has no place.
func (m Maps) Distance() func(response, predictor int) float64 {
	if m.ResponseMap == nil {
		return nil
	}
	p := len(m.PredictorMap.Chromosomes)
	chromosomes, _ := thin.Numbered(slices.Concat(m.PredictorMap.Chromosomes, m.ResponseMap.Chromosomes))
	return func(response, predictor int) float64 {
		switch {
		case predictor >= p || !m.PredictorMap.Placed(predictor) || !m.ResponseMap.Placed(response):
			return math.NaN()
		case chromosomes[predictor] != chromosomes[p+response]:
			return math.Inf(1)
		}
		return math.Abs(m.PredictorMap.Positions[predictor] - m.ResponseMap.Positions[response])
	}
}

// spans lists the chromosomes that have a place, in the order in which they first come, and gives the range of each one's positions.
func (m *Map) spans() (names []string, spans map[string]*matrix.Range) {
	spans = map[string]*matrix.Range{}
	for row, name := range m.Chromosomes {
		if !m.Placed(row) {
			continue
		}
		if spans[name] == nil {
			names, spans[name] = append(names, name), new(matrix.EmptyRange)
		}
		spans[name].Add(m.Positions[row])
	}
	return names, spans
}

// isBlank reports whether no row has a place.
func (m *Map) isBlank() bool { return !slices.ContainsFunc(thin.Range(len(m.Positions)), m.Placed) }

var decorated = regexp.MustCompile(`^(?:(?:chromosome|chrom|chr|ch)[ ._-]?)?0*(.+?)(?:\.0+)?$`)

// key is the same for all spellings of a chromosome, such as "1", "01", "1.0" and "Chr1".
func key(chromosome string) string {
	bare := decorated.ReplaceAllString(strings.ToLower(strings.TrimSpace(chromosome)), "$1")
	if bare == "m" {
		return "mt"
	}
	return bare
}
