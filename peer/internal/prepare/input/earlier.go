package input

import (
	"regexp"
	"slices"
	"strings"

	"peerreg/peer/internal/sys/parallel"
)

// earlierCoding works out the coding of a model of format 3 from the names of its coefficients, and the columns that it is given.
// Python named an indicator as indicatorName does. R joined the column's name and the level, and did not save the reference,
// for which the first label that has no indicator is taken.
func (in Table) earlierCoding(pool *parallel.Pool, coefficients []string) []Covariate {
	coding := make([]Covariate, in.Cols)
	for j := range coding {
		coding[j].Name = in.nameOf(j)
	}
	for _, name := range coefficients {
		owner := -1
		for j, covariate := range coding {
			if strings.HasPrefix(name, covariate.Name) && (owner < 0 || len(covariate.Name) > len(coding[owner].Name)) {
				owner = j
			}
		}
		if owner >= 0 && name != coding[owner].Name {
			coding[owner].addEarlierLevel(name[len(coding[owner].Name):])
		}
	}
	for j, column := range in.labelledColumns(pool) {
		if c := &coding[j]; c.Levels != nil && slices.Contains(coefficients, c.Name+c.Levels[0]) {
			unknown := slices.DeleteFunc(column.seen(), func(level string) bool { return slices.Contains(c.Levels, level) })
			if len(unknown) > 0 {
				c.Levels, c.Reference = slices.Insert(c.Levels, 0, unknown[0]), true
			}
		}
	}
	return coding
}

// bracketed matches the ending that indicatorName gives, with each level in quotes or bare.
var bracketed = regexp.MustCompile(`(?s)^\[(?:'(.*? vs .*?)'|(.*?))( vs (?:'(.* vs .*)'|(.*)))?\]$`)

func (c *Covariate) addEarlierLevel(ending string) {
	if parts := bracketed.FindStringSubmatch(ending); parts != nil {
		if ending = parts[1] + parts[2]; parts[3] != "" && !c.Reference {
			c.Levels, c.Reference = []string{parts[4] + parts[5]}, true
		}
	}
	c.Levels = append(c.Levels, ending)
}
