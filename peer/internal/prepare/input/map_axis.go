package input

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/prose"
)

// Axis lays the columns of X or Y out for a figure.
type Axis struct {
	Title string `json:"title"`
	// Names lists the chromosomes or blocks, which lie between the Edges. With none, the axis is a plain scale between two.
	Names []string  `json:"names"`
	Edges []float64 `json:"edges"`
	// Places has one for each column, and NaN for those that are not on the axis.
	Places prose.Numbers `json:"places"`
}

// PredictorAxis is along the map, or else along the blocks, which may be nil, of p columns that count from base.
// It aborts with an ErrValue for a region, as in summary.Options, that holds no predictor.
func (m Maps) PredictorAxis(blocks []string, p, base int, region []string) *Axis {
	switch {
	case region != nil && m.PredictorMap == nil:
		fault.Refuse("region needs a fit with a predictor_map")
	case region != nil:
		return m.PredictorMap.within(region).axis("Chromosome")
	case m.PredictorMap != nil:
		return m.PredictorMap.axis("Chromosome")
	case !slices.ContainsFunc(blocks, func(label string) bool { return label != blocks[0] }):
		return columnAxis(p, base)
	}
	ranked, counts := &Map{Chromosomes: blocks}, map[string]float64{}
	for _, label := range blocks {
		counts[label]++
		ranked.Positions = append(ranked.Positions, counts[label])
	}
	return ranked.axis("Predictors, by block")
}

// ResponseAxis is along the map, or nil.
func (m Maps) ResponseAxis() *Axis {
	if m.ResponseMap == nil {
		return nil
	}
	axis := m.ResponseMap.axis("Chromosome")
	axis.Title = "Response's " + strings.ToLower(axis.Title[:1]) + axis.Title[1:]
	return axis
}

func columnAxis(count, base int) *Axis {
	margin := max(0.5, float64(count)/100)
	axis := &Axis{Title: "Predictor (column of X)", Edges: []float64{float64(base) - margin, float64(base+count-1) + margin}}
	for j := range count {
		axis.Places = append(axis.Places, float64(base+j))
	}
	return axis
}

// axis puts the chromosomes end to end, the numbered ones first. A single one keeps its coordinates.
func (m *Map) axis(title string) *Axis {
	names, spans := m.spans()
	ranks, length := map[string]int{}, 0.0
	for _, name := range names {
		ranks[name] = math.MaxInt
		if number, err := strconv.Atoi(key(name)); err == nil {
			ranks[name] = number
		}
		length += spans[name].Most - spans[name].Least
	}
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(ranks[a], ranks[b]) })
	margin, unit := cmp.Or(length/float64(max(100, 10*len(names))), 0.5), 1.0
	axis, shifts := &Axis{Title: title, Names: names, Edges: []float64{0}}, map[string]float64{}
	for at, name := range names {
		shifts[name] = axis.Edges[at] + margin - spans[name].Least
		axis.Edges = append(axis.Edges, spans[name].Most+shifts[name]+margin)
	}
	if len(names) == 1 {
		const megabase = 1e6
		only := spans[names[0]]
		axis.Title = "Position on chromosome " + prose.Shorten(prose.Printable(names[0]), 20)
		if only.Most >= megabase/10 {
			unit, axis.Title = megabase, axis.Title+" (Mb)"
		}
		axis.Names, axis.Edges, shifts = nil, []float64{(only.Least - margin) / unit, (only.Most + margin) / unit}, nil
	}
	axis.Places = thin.Constant(len(m.Positions), math.NaN())
	for row, name := range m.Chromosomes {
		if m.Placed(row) {
			axis.Places[row] = (m.Positions[row] + shifts[name]) / unit
		}
	}
	return axis
}

var span = regexp.MustCompile(`^(.+):([\d,.]+)-([\d,.]+)$`)

// within returns the map with no place for what lies outside a region, which may also be written as "1:200-300".
func (m *Map) within(region []string) *Map {
	if parts := span.FindStringSubmatch(strings.Join(region, " ")); parts != nil {
		region = parts[1:]
	}
	if len(region) != 1 && len(region) != 3 {
		fault.Refuse("region must be a chromosome, or one with a start and an end, not %.40q", region)
	}
	bounds := []float64{math.Inf(-1), math.Inf(1)}
	for at, text := range region[1:] {
		var err error
		if bounds[at], err = strconv.ParseFloat(strings.ReplaceAll(text, ",", ""), 64); err != nil {
			fault.Refuse("the start and the end of region must be numbers, not %.40q", text)
		}
	}
	cut := &Map{Chromosomes: slices.Clone(m.Chromosomes), Positions: slices.Clone(m.Positions)}
	cut.respell(map[string]string{key(region[0]): region[0]})
	for row, position := range m.Positions {
		if inside := bounds[0] <= position && position <= bounds[1]; !inside || cut.Chromosomes[row] != region[0] {
			cut.Positions[row] = math.NaN()
		}
	}
	if cut.isBlank() {
		fault.Refuse("no predictor lies in the region %.40q", region)
	}
	return cut
}
