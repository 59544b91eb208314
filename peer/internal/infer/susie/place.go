package susie

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/linalg/thin"
)

// Coverage is the probability of a credible set.
const Coverage = 0.95

// LeastPurity is the least correlation between two members of a credible set, as in susieR. A looser set points nowhere.
const LeastPurity = 0.5

// Place is the posterior of where one effect is, whether it moves one column or several.
type Place struct {
	// LogOdds is that of its existing.
	LogOdds float64
	// Predictors lists the columns of X that may hold it, likeliest first; Probabilities says how likely.
	Predictors    []int
	Probabilities []float64
}

// locate takes, for each of some predictors, the log odds that the effect is there against there being none.
// A temper below 1 flattens the choice among them.
func locate(predictors []int, logOdds []float64, temper float64) Place {
	// Members less likely than this, beside the first, change no digit that is reported.
	const slight = 1e-4
	if len(logOdds) == 0 || math.IsInf(floats.Max(logOdds), -1) {
		return Place{LogOdds: math.Inf(-1)}
	}
	probabilities, top := make([]float64, len(logOdds)), floats.Max(logOdds)
	for i, odds := range logOdds {
		probabilities[i] = math.Exp(temper * (odds - top))
	}
	members := thin.Where(len(probabilities), func(i int) bool { return probabilities[i] >= slight })
	exists := floats.LogSumExp(logOdds)
	floats.Scale(1/(1+math.Exp(-exists))/floats.Sum(probabilities), probabilities)
	return NewPlace(exists, thin.Pick(predictors, members), thin.Pick(probabilities, members))
}

// NewPlace puts the predictors in order. Copies of a column differ only by rounding, and keep the order of X.
func NewPlace(logOdds float64, predictors []int, probabilities []float64) Place {
	order := thin.Range(len(predictors))
	slices.SortFunc(order, func(a, b int) int {
		return cmp.Or(cmp.Compare(float32(probabilities[b]), float32(probabilities[a])), predictors[a]-predictors[b])
	})
	return Place{logOdds, thin.Pick(predictors, order), thin.Pick(probabilities, order)}
}

// Credible keeps the fewest predictors that hold the effect with the probability Coverage, and reports whether there are such.
func (p Place) Credible() (Place, bool) {
	var covered float64
	size := 0
	for ; size < len(p.Predictors); size++ {
		// Members that tie are in or out together.
		if covered >= Coverage && float32(p.Probabilities[size]) != float32(p.Probabilities[size-1]) {
			break
		}
		covered += p.Probabilities[size]
	}
	return Place{p.LogOdds, p.Predictors[:size:size], p.Probabilities[:size:size]}, covered >= Coverage
}

// Within is the probability that the effect is at one of the given predictors.
func (p Place) Within(predictors []int) (probability float64) {
	for i, j := range p.Predictors {
		if slices.Contains(predictors, j) {
			probability += p.Probabilities[i]
		}
	}
	return min(1, probability)
}

// Purity is the least absolute correlation between two of some centred columns.
// Once that is below LeastPurity, it returns without looking further.
func Purity(columns thin.Block) float64 {
	const atOnce = 16
	inverses, squared := thin.Inverses(thin.EachSumSquares(columns)), 1.0
	for from := 0; from < len(columns)-1 && squared >= LeastPurity*LeastPurity; from += atOnce {
		for a, products := range thin.Dots(columns[from+1:], columns[from:min(from+atOnce, len(columns))]) {
			for b, product := range products {
				squared = min(squared, product*inverses[from+a]*product*inverses[from+1+b])
			}
		}
	}
	return math.Sqrt(squared)
}

// Effects is what a search has found.
type Effects struct {
	// Leads lists columns of X. Places has one for each of them, and then one for where a further effect would be.
	Leads  []int
	Places []Place
}

// Effects returns those of a settled search.
func (s *Search) Effects() Effects {
	// Several columns have been turned with each lead in place, which flatters it against its stand-ins.
	// On planted effects this power of the odds restores the coverage.
	temper := 1.0
	if s.K > 1 {
		temper = 0.8
	}
	e := Effects{Leads: thin.Pick(s.Predictors, s.Leads)}
	for _, odds := range append(slices.Clip(s.Odds), s.Spare) {
		e.Places = append(e.Places, locate(s.Predictors, odds, temper))
	}
	return e
}

// OfLeads returns the Places but the last.
func (e Effects) OfLeads() []Place { return e.Places[:len(e.Leads)] }
