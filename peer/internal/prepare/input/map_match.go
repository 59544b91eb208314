package input

import (
	"math"
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/prose"
)

// MatchMaps puts the caller's maps, which may be nil, in the order of the columns of X and Y. The default of the first is X's own.
// It aborts with an ErrValue for maps that cannot belong to the data, and shares no memory with them.
func MatchMaps(predictors, responses *Map, x, y Table, window float64, warnings *estimate.Warnings) (m Maps) {
	spellings := map[string]string{}
	if predictors == nil {
		predictors = ownMap(x)
	}
	if predictors != nil {
		m.PredictorMap = predictors.inOrderOf(x, "predictor_map", warnings)
		m.PredictorMap.respell(spellings)
	}
	if responses == nil {
		return m
	}
	if predictors == nil {
		fault.Refuse("response_map needs a predictor_map, or an X from PLINK files with positions")
	}
	// A response needs no place, so there is nothing to warn of.
	m.ResponseMap = responses.inOrderOf(y, "response_map", new(estimate.Warnings))
	pairSexChromosome(spellings, m.ResponseMap)
	m.ResponseMap.respell(spellings)
	m.mustMeet()
	m.PredictorMap.warnOfUnits("predictor_map", window, warnings)
	m.ResponseMap.warnOfUnits("response_map", window, warnings)
	return m
}

// ownMap is that of genotypes, or nil. As in PLINK, a chromosome or a position of 0 is unknown.
func ownMap(x Table) *Map {
	if x.Positions == nil {
		return nil
	}
	if len(x.Positions) != x.Cols || len(x.Blocks) != x.Cols {
		fault.Refuse("X has %d columns, but %d positions and %d blocks", x.Cols, len(x.Positions), len(x.Blocks))
	}
	m := &Map{Chromosomes: x.Blocks, Positions: thin.Constant(x.Cols, math.NaN())}
	for j, position := range x.Positions {
		if position > 0 && x.Blocks[j] != "0" {
			m.Positions[j] = float64(position)
		}
	}
	if m.isBlank() {
		return nil
	}
	return m
}

func (m *Map) inOrderOf(table Table, argument string, warnings *estimate.Warnings) *Map {
	if rows := len(m.Chromosomes); len(m.Positions) != rows || m.Names != nil && len(m.Names) != rows {
		fault.Refuse("%s needs a chromosome and a position in each row, but has %d chromosomes, %d positions and %d names",
			argument, rows, len(m.Positions), len(m.Names))
	}
	ordered := &Map{Chromosomes: make([]string, table.Cols), Positions: thin.Constant(table.Cols, math.NaN())}
	var absent []int
	for j, row := range m.rowsOf(table, argument) {
		if row < 0 {
			absent = append(absent, j)
			continue
		}
		if math.Abs(m.Positions[row]) > FarthestPosition {
			fault.Refuse("%s has the position %v for %s", argument, m.Positions[row], table.Column(j))
		}
		ordered.Chromosomes[j] = m.Chromosomes[row]
		if m.Placed(row) {
			ordered.Positions[j] = m.Positions[row]
		}
	}
	if len(absent) == table.Cols {
		fault.Refuse("no row label of %s names a column of %s, such as %.40q; label its rows with those names", argument, table.Argument, table.Names[0])
	}
	if ordered.isBlank() {
		fault.Refuse("%s gives no column of %s both a chromosome and a position", argument, table.Argument)
	}
	if absent != nil {
		warnings.Warn(estimate.WarnData, "%s has no row for %s of %s, such as %.40q; those have no place",
			argument, prose.Count(len(absent), "column"), table.Argument, table.Names[absent[0]])
	}
	return ordered
}

// rowsOf returns the row for each column of the table, or -1.
func (m *Map) rowsOf(table Table, argument string) []int {
	names := m.labels(table.Names)
	if names == nil || table.Names == nil || slices.Equal(names, table.Names) {
		if len(m.Positions) != table.Cols {
			fault.Refuse("%s has %d rows, but %s has %d columns; to match them by name, both need names", argument, len(m.Positions), table.Argument, table.Cols)
		}
		if table.Names == nil && shuffled(names, table.IndexBase) {
			fault.Refuse("the row labels of %s are column numbers in another order; sort it by them, or take them off", argument)
		}
		return thin.Range(table.Cols)
	}
	rowOf, ambiguous := make(map[string]int, len(names)), map[string]bool{}
	for row, name := range names {
		first, seen := rowOf[name]
		switch {
		case !seen || !m.Placed(first):
			rowOf[name] = row
		case m.Placed(row) && (m.Chromosomes[row] != m.Chromosomes[first] || m.Positions[row] != m.Positions[first]):
			ambiguous[name] = true
		}
	}
	rows := slices.Repeat([]int{-1}, table.Cols)
	for j, name := range table.Names {
		if ambiguous[name] {
			fault.Refuse("%s gives %.40q several places; keep one row for each name", argument, name)
		}
		if row, found := rowOf[name]; found {
			rows[j] = row
		}
	}
	return rows
}

// labels returns Names, unless one of the other columns holds more of the wanted names.
func (m *Map) labels(wanted []string) []string {
	best, most := m.Names, 0
	if m.Others == nil {
		return best
	}
	wanted = slices.DeleteFunc(slices.Clone(wanted), func(name string) bool { return name == "" })
	for _, column := range append([][]string{m.Names}, m.Others...) {
		if held := countShared(wanted, column); held > most && len(column) == len(m.Positions) {
			best, most = column, held
		}
	}
	return best
}

// respell gives each chromosome the spelling that its key has, and adds those that are new.
func (m *Map) respell(spellings map[string]string) {
	respelt := map[string]string{}
	for row, name := range m.Chromosomes {
		if _, seen := respelt[name]; !seen {
			bare := key(name)
			if _, known := spellings[bare]; !known && bare != "" {
				spellings[bare] = name
			}
			respelt[name] = spellings[bare]
		}
		m.Chromosomes[row] = respelt[name]
	}
}

// pairSexChromosome reads the responses' X as the predictors' 23, which is what PLINK writes for it, unless a map has both.
func pairSexChromosome(spellings map[string]string, responses *Map) {
	numbered := slices.ContainsFunc(responses.Chromosomes, func(name string) bool { return key(name) == "23" })
	if spellings["x"] == "" && spellings["23"] != "" && !numbered {
		spellings["x"] = spellings["23"]
	}
}

func (m Maps) mustMeet() {
	ofPredictors, _ := m.PredictorMap.spans()
	ofResponses, _ := m.ResponseMap.spans()
	if countShared(ofPredictors, ofResponses) == 0 {
		fault.Refuse("the maps share no chromosome: the predictors lie on such as %.40q, and the responses on such as %.40q",
			slices.Min(ofPredictors), slices.Min(ofResponses))
	}
}

func (m *Map) warnOfUnits(argument string, window float64, warnings *estimate.Warnings) {
	// Centimorgans and megabases stay below this share of a window in base pairs.
	const tiny = 1e-3
	if !slices.ContainsFunc(m.Positions, func(position float64) bool { return position > tiny*window }) {
		warnings.Warn(estimate.WarnData, "every position in %s is far below window (%g); give both maps and window in one unit", argument, window)
	}
}
