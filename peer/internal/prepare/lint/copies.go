package lint

import (
	"slices"

	"peerreg/peer/internal/linalg/thin"
)

// beyondChance is how many times more ties there must be than chance explains. It leaves room for
// the dependence between columns that tieChance ignores.
const beyondChance = 10

// SampledForCopies is the most columns that a Side gives: enough to tell rows of common indicators apart.
const SampledForCopies = 64

// TiesExceedChance reports whether rows are tied far more often than the values of some of their
// columns explain, as they are where continuous values repeat.
func TiesExceedChance(keys Keys, columns [][]float64) bool {
	return keys.TiedPairs() > beyondChance*pairs(len(keys))*tieChance(thin.PickEach(columns, Distinct(keys.Firsts())))
}

// Distinct lists the rows that are their own original.
func Distinct(original []int) []int {
	return thin.Where(len(original), func(i int) bool { return original[i] == i })
}

// Side is X or Y: a key for each whole row, and a way to a sample of the columns that vary.
type Side struct {
	Keys    Keys
	Columns func() [][]float64
}

// Originals returns, for each row, the first one that equals it in both X and Y. It returns nil if
// there are no such pairs, or if chance explains them, as it does in discrete data. Two things show
// that: many rows agree in X alone and many in Y alone, or the columns have few values.
func Originals(x, y Side) []int {
	both := make(Keys, len(x.Keys))
	for i := range both {
		both[i] = mix(mix(0, x.Keys[i]), y.Keys[i])
	}
	tied := both.TiedPairs()
	inXAlone, inYAlone := x.Keys.TiedPairs()-tied, y.Keys.TiedPairs()-tied
	if tied <= beyondChance*min(inXAlone, inYAlone) {
		return nil
	}
	original := both.Firsts()
	distinct, columns := Distinct(original), x.Columns()
	chance := tieChance(columns)
	// A sample of rare indicators says little of a wide X, whose own ties then say more.
	if len(columns) == SampledForCopies {
		chance = min(chance, (Keys(thin.Pick(x.Keys, distinct)).TiedPairs()+1)/(pairs(len(distinct))+1))
	}
	// Where X fixes Y, the agreement of Y is no further evidence.
	if inXAlone > 0 {
		chance *= tieChance(y.Columns())
	}
	tied -= spareModes(original, distinct, columns)
	if tied <= beyondChance*pairs(len(both))*chance {
		return nil
	}
	return original
}

// spareModes makes originals of the rows at a mode, such as the empty rows of a table of counts: far more
// frequent than other rows, and made of values that those have too. It returns the pairs among them.
func spareModes(original, distinct []int, columns [][]float64) (tied float64) {
	sizes := make([]int, len(original))
	for _, first := range original {
		sizes[first]++
	}
	isMode := make([]bool, len(original))
	for _, first := range distinct {
		hasOwnValue := func(column []float64) bool {
			return !slices.ContainsFunc(distinct, func(i int) bool { return i != first && column[i] == column[first] })
		}
		if sizes[first]*len(distinct) > beyondChance*len(original) && !slices.ContainsFunc(columns, hasOwnValue) {
			isMode[first] = true
			tied += pairs(sizes[first])
		}
	}
	for i, first := range original {
		if isMode[first] {
			original[i] = i
		}
	}
	return tied
}
