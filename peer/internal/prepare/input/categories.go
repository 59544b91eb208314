package input

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/glm"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
	"peerreg/peer/internal/sys/prose"
)

// Category says that a column holds labels: each of its values is a position in Levels, from 0, or a hole.
// With no Levels it holds numbers.
type Category struct {
	// Levels has the reference level first. Those that no row has are left out of a fit.
	Levels []string
	// Text says that the column is mere text, which its user has not declared to be categories. It is
	// refused if it looks like numbers or IDs.
	Text bool
}

// labelled is a column of a table, whose values are positions in its levels if it has any.
type labelled struct {
	Category
	values []float64
	// name is what messages call it.
	name string
}

// labelledColumns makes a hole of each value that is one of missing_codes, or whose label is.
func (in Table) labelledColumns(pool *parallel.Pool) []labelled {
	columns := make([]labelled, in.Cols)
	for j, values := range thin.Transpose(in.byRows(pool), in.Cols) {
		columns[j] = labelled{values: values, name: in.Column(j)}
		if in.Categories != nil {
			columns[j].Category = in.Categories[j]
		}
		levels := columns[j].Levels
		for i, value := range values {
			if len(levels) > 0 && !math.IsNaN(value) {
				if value < 0 || value >= float64(len(levels)) || value != math.Floor(value) {
					fault.Refuse("%s, which is no position among its %d levels", in.has(value, i, j), len(levels))
				}
				if len(in.codes) > 0 {
					value = asNumber(levels[int(value)])
				}
			}
			if slices.Contains(in.codes, value) {
				values[i] = math.NaN()
			}
		}
	}
	return columns
}

// asNumber reads a label that is a finite number, with a decimal point or comma. Any other gives NaN.
func asNumber(label string) float64 {
	number, err := strconv.ParseFloat(strings.Replace(strings.TrimSpace(label), ",", ".", 1), 64)
	if err != nil || math.IsInf(number, 0) {
		return math.NaN()
	}
	return number
}

// seen returns the levels that some row has, in their order.
func (c labelled) seen() []string {
	has := make([]bool, len(c.Levels))
	for _, value := range c.values {
		if !math.IsNaN(value) {
			has[int(value)] = true
		}
	}
	return thin.Pick(c.Levels, thin.Where(len(has), func(level int) bool { return has[level] }))
}

// positionsIn returns each row's position among the levels of a fit, or NaN for a hole. A number is its own label.
func (c labelled) positionsIn(levels []string) []float64 {
	position := make(map[string]int, len(levels))
	for at, level := range levels {
		position[level] = at
	}
	positions := slices.Clone(c.values)
	for i, value := range c.values {
		if math.IsNaN(value) {
			continue
		}
		label := strconv.FormatFloat(value, 'f', -1, 64)
		if len(c.Levels) > 0 {
			label = c.Levels[int(value)]
		}
		at, known := position[label]
		if !known {
			fault.Refuse("%s has the new level %.80q, which the fit did not see; it knows %s", c.name, label, prose.Quoted(levels))
		}
		positions[i] = float64(at)
	}
	return positions
}

// mustBeDistinct refuses levels that are one label typed in two ways, and the blank that an empty cell leaves.
func (c labelled) mustBeDistinct(levels []string) {
	first := map[string]string{}
	for _, level := range levels {
		key := strings.ToLower(strings.Join(strings.Fields(level), ""))
		if key == "" {
			fault.Refuse("%s has a blank label; if that means missing, read it as a missing value, and otherwise give it a name", c.name)
		}
		if other, seen := first[key]; seen {
			fault.Refuse("%s has the levels %.80q and %.80q, which differ only by case or spaces; spell them alike, "+
				"or if they do differ, name them more distinctly", c.name, other, level)
		}
		first[key] = level
	}
}

// Binary returns Y with each column of labels as zeros and ones, and the labels that those stand for.
// known is nil, or holds the labels of a fit or of the option levels.
func (in Table) Binary(pool *parallel.Pool, families glm.Families, known [][]string) (Table, [][]string) {
	if len(families) > 1 && len(families) != in.Cols {
		fault.Refuse("family has %d names, but Y has %d columns; give one, or one per response", len(families), in.Cols)
	}
	if in.Categories == nil {
		return in, known
	}
	levels, columns := slices.Repeat([][]string{{}}, in.Cols), make(thin.Block, in.Cols)
	copy(levels, known)
	for j, column := range in.labelledColumns(pool) {
		if columns[j] = column.values; len(column.Levels) == 0 {
			continue
		}
		if len(levels[j]) == 0 {
			levels[j] = column.twoLevels(families.Binomial(j))
		}
		columns[j] = column.positionsIn(levels[j])
	}
	return in.WithColumns(columns), levels
}

func (c labelled) twoLevels(binomial bool) []string {
	if !binomial {
		fault.Refuse(`%s holds labels, which only a response of the family "binomial" may`, c.name)
	}
	levels := c.seen()
	if len(c.Levels) == 2 && !c.Text {
		levels = c.Levels
	}
	if len(levels) != 2 {
		fault.Refuse("%s is binomial, so it needs two labels, but it has %d: %s. Mark a missing response as a null or NaN",
			c.name, len(levels), prose.Quoted(levels))
	}
	c.mustBeDistinct(levels)
	return slices.Clone(levels)
}
