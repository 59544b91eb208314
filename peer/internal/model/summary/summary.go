// Package summary puts a fit into words and tables that do not depend on the units of X and Y.
package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/prose"
)

// Of describes a fit. It aborts with an ErrValue for wrong options.
func Of(m *Fit, options Options) *Summary {
	if options.Top != nil && *options.Top < 0 {
		fault.Refuse("top must be at least 0, not %d", *options.Top)
	}
	d := m.describer(options)
	s := &Summary{Overview: d.overview(), Sections: d.sections(), Captions: d.captions(), Responses: d.byResponse}
	if options.Axes {
		s.PredictorAxis = m.PredictorAxis(m.Blocks, m.NumPredictors, options.IndexBase, options.Region)
		s.ResponseAxis = m.ResponseAxis()
	}
	d.tabulateSignals(s)
	d.tabulateFindings(s)
	d.placeFindings(&s.Findings)
	if !options.OmitEffects {
		d.tabulateEffects(s)
	}
	d.tabulateFactors(s)
	t := &s.Findings
	moved := thin.Where(len(t.Column), func(row int) bool { return t.Column[row] >= 0 })
	for _, values := range slices.Concat(s.Effects, s.Loadings, thin.One(s.Factors.Share), thin.PickEach(thin.Block{t.Standardised, t.Lower, t.Upper}, moved)) {
		if matrix.FirstNonFinite(values) >= 0 {
			fault.Refuse("the model's effects, in standard deviations, are beyond the range of floating point")
		}
	}
	return s
}

// Text lays the words of a summary out for a screen.
func Text(overview []string, sections []Section) string {
	var lines []string
	paragraphs := func(texts []string) {
		for _, text := range texts {
			lines = append(lines, prose.Wrap(text, screenWidth)...)
		}
	}
	paragraphs(overview)
	for _, section := range sections {
		lines = append(lines, "", section.Title)
		paragraphs(section.Lead)
		for _, entry := range section.Entries {
			label := entry.Label
			for _, text := range entry.Lines {
				for _, line := range prose.Wrap(text, screenWidth-labelWidth) {
					lines = append(lines, fmt.Sprintf("  %-*s %s", labelWidth-3, label, line))
					label = ""
				}
			}
		}
		paragraphs(section.Notes)
	}
	return strings.Join(lines, "\n")
}

// The columns of a screen, and those that the labels of entries take of them.
const screenWidth, labelWidth = 100, 13

// describer holds what both the words and the tables of a summary are made from.
type describer struct {
	*Fit
	top                   *int
	indexBase             int
	predictors, responses prose.Labels
	factors               []standardFactor
	signals               []standardSignal
	byResponse            ResponseTable
}

func (m *Fit) describer(o Options) *describer {
	names, prefix := m.PredictorNames, "x"
	if m.Unsupervised {
		names, prefix = o.RowNames, "row "
	}
	if names != nil && len(names) != m.NumPredictors {
		fault.Refuse("there are %d row names for %d rows", len(names), m.NumPredictors)
	}
	d := &describer{
		Fit: m, top: o.Top, indexBase: o.IndexBase, factors: m.standardFactors(),
		predictors: prose.NewLabels(names, cmp.Or(o.PredictorLabel, unnamedLabel(names, prefix)), o.IndexBase),
		responses:  prose.NewLabels(m.ResponseNames, cmp.Or(o.ResponseLabel, unnamedLabel(m.ResponseNames, "y")), o.IndexBase),
	}
	if m.Inference != nil {
		for _, signal := range m.Inference.Signals {
			d.signals = append(d.signals, m.standardSignal(signal))
		}
	}
	d.byResponse = d.responseTable()
	return d
}

// unnamedLabel is the default label of a column with no name. Among named ones, "x2" could be another's name.
func unnamedLabel(names []string, prefix string) string {
	if names != nil {
		return "[#]"
	}
	return prefix + "#"
}

// moved lists the responses that the factor moves most, the most moved first.
func (f standardFactor) moved() []int {
	// Below half the largest loading, a factor explains under a quarter as much of a response.
	least := floats.Norm(f.loadings, math.Inf(1)) / 2
	moved := thin.Where(len(f.loadings), func(j int) bool { return math.Abs(f.loadings[j]) > least })
	sortBySize(moved, f.loadings)
	return moved
}

// sortBySize puts indices in descending order of the size of their values.
func sortBySize(indices []int, values []float64) {
	slices.SortStableFunc(indices, func(a, b int) int { return cmp.Compare(math.Abs(values[b]), math.Abs(values[a])) })
}

func signalName(i int) string { return fmt.Sprint("Signal ", i+1) }

func factorName(i int) string { return fmt.Sprint("Factor ", i+1) }

func (d *describer) tabulateFactors(s *Summary) {
	t := &s.Factors
	for i, factor := range d.factors {
		t.Name = append(t.Name, factorName(i))
		t.Factor = append(t.Factor, factor.column+d.indexBase)
		t.Share = append(t.Share, factor.share)
		t.Sign = append(t.Sign, factor.sign)
		t.Responses = append(t.Responses, strings.Join(d.responses.Each(factor.moved()), ", "))
		s.Loadings = append(s.Loadings, factor.loadings)
	}
}
