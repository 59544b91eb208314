package input

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
	"peerreg/peer/internal/sys/parallel"
	"peerreg/peer/internal/sys/prose"
)

// Covariate says how a model codes one column of its covariates.
type Covariate struct {
	// Name is empty if the columns had none.
	Name string
	// Levels is nil for a column of numbers. Each level has an indicator, but for the first where Reference is set.
	Levels    []string
	Reference bool
}

// indicated has an entry for each coefficient: the level that it is for, or "" for a column of numbers.
func (c Covariate) indicated() []string {
	switch {
	case c.Levels == nil:
		return []string{""}
	case c.Reference:
		return c.Levels[1:]
	}
	return c.Levels
}

// Width is the number of coefficients that the column has.
func (c Covariate) Width() int { return len(c.indicated()) }

// Coefficients returns, for each coefficient of the covariates, the name of its column, and its level or "".
func Coefficients(coding []Covariate) (columns, levels []string) {
	for _, covariate := range coding {
		columns = append(columns, slices.Repeat([]string{covariate.Name}, covariate.Width())...)
		levels = append(levels, covariate.indicated()...)
	}
	return columns, levels
}

// indicatorName is "sex[male vs female]", or "sex[male]" where there is no reference.
func (c Covariate) indicatorName(level string) string {
	shown := func(level string) string {
		if strings.Contains(level, " vs ") {
			return "'" + level + "'"
		}
		return level
	}
	if c.Reference {
		return fmt.Sprintf("%s[%s vs %s]", c.Name, shown(level), shown(c.Levels[0]))
	}
	return fmt.Sprintf("%s[%s]", c.Name, shown(level))
}

// NewCoding returns how a fit codes its covariates. The first level of each category is its reference; without an
// intercept, the first category has none.
func (in Table) NewCoding(pool *parallel.Pool, intercept bool) []Covariate {
	coding := make([]Covariate, in.Cols)
	for j, column := range in.labelledColumns(pool) {
		coding[j].Name = in.nameOf(j)
		if len(column.Levels) == 0 {
			continue
		}
		levels := column.seen()
		column.mustBeCategories(levels)
		column.mustBeDistinct(levels)
		coding[j].Levels, coding[j].Reference = levels, intercept && len(levels) > 1
		intercept = true
	}
	return coding
}

// nameOf makes up a name where indicators need one.
func (in Table) nameOf(j int) string {
	if in.Names == nil && in.Categories != nil {
		return fmt.Sprint("c", j)
	}
	return in.Name(j)
}

// mustBeCategories refuses IDs, and numbers that have become labels: one word, such as a unit or a dot, makes text of a whole column.
func (c labelled) mustBeCategories(seen []string) {
	// Declared categories may be numbers with a word or two, as 0, 1, 2 and "more" are, but not this many.
	const manyNumbers, fewWords = 10, 2
	const declare = "declare them as categories (a factor in R)"
	// The word may be left among the levels after its row has gone.
	words := slices.DeleteFunc(slices.Clone(c.Levels), func(level string) bool { return !math.IsNaN(asNumber(level)) })
	numbers, rows := len(c.Levels)-len(words), len(c.values)
	switch {
	case len(seen) == 0:
		fault.Refuse("%s has no label in any row", c.name)
	case c.Text && len(words) == 0:
		fault.Refuse("%s is text that holds numbers, such as %s; convert them to numbers, or %s", c.name, prose.Quoted(seen), declare)
	case len(words) > 0 && (c.Text && numbers >= len(words) || numbers >= manyNumbers && len(words) <= fewWords):
		fault.Refuse("%s mixes numbers with text such as %s. If that marks a missing value or a unit, read the column as numbers; "+
			"if all are categories, give them names that are no numbers", c.name, prose.Quoted(words))
	case c.Text && 2*len(seen) > rows && len(seen) > 2, len(seen) == rows && rows > 2:
		fault.Refuse("%s has %d different labels in %d rows, such as %s. If they are IDs, make them the row labels; "+
			"if they are numbers, convert them; if they are categories that repeat, %s", c.name, len(seen), rows, prose.Quoted(seen), declare)
	}
}

// Coded returns the covariates as a dense table of numbers, with indicators in place of each column of labels.
func (in Table) Coded(pool *parallel.Pool, coding []Covariate) Table {
	var names []string
	width := 0
	for _, covariate := range coding {
		names, width = append(names, covariate.Name), width+covariate.Width()
	}
	if !slices.ContainsFunc(names, func(name string) bool { return name != "" }) {
		names = nil
	}
	in.MustMatchColumns(len(coding), names)
	memory.Require(8*float64(in.Rows)*float64(width), "the indicators of the covariates")
	var columns thin.Block
	var codedNames []string
	for j, column := range in.labelledColumns(pool) {
		covariate := coding[j]
		if covariate.Levels == nil {
			if len(column.Levels) > 0 {
				fault.Refuse("%s holds labels, but held numbers in the fit", column.name)
			}
			columns, codedNames = append(columns, column.values), append(codedNames, covariate.Name)
			continue
		}
		indicators := thin.New(len(covariate.Levels), in.Rows)
		for i, position := range column.positionsIn(covariate.Levels) {
			if math.IsNaN(position) {
				in.refuseHole(j, i, fillCovariates)
			}
			indicators[int(position)][i] = 1
		}
		columns = append(columns, indicators[len(indicators)-covariate.Width():]...)
		for _, level := range covariate.indicated() {
			codedNames = append(codedNames, covariate.indicatorName(level))
		}
	}
	if in = in.WithColumns(columns); names != nil {
		in.Names = codedNames
	}
	return in
}

// CodedFor returns new rows' covariates as the count columns, with those names, that a model has coefficients for.
// The coding is nil for a model of format 3.
func (in Table) CodedFor(pool *parallel.Pool, coding []Covariate, count int, names []string) Table {
	unnamed := names == nil || in.Names == nil && len(coding) != count
	if in.Categories == nil && in.Cols == count && (unnamed || slices.Equal(in.Names, names) || slices.Equal(in.Names, namesInR(coding))) {
		// There are no categories, or the caller has made their indicators.
		return in.Coded(pool, make([]Covariate, count))
	}
	if coding != nil {
		return in.Coded(pool, coding)
	}
	coding = in.earlierCoding(pool, names)
	coded := in.Coded(pool, coding)
	if !slices.Equal(namesInR(coding), names) {
		coded.MustMatchColumns(count, names)
	}
	return coded
}

// namesInR names each indicator as lm does, by its column and its level.
func namesInR(coding []Covariate) []string {
	names, levels := Coefficients(coding)
	for i := range names {
		names[i] += levels[i]
	}
	return names
}
