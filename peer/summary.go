package peer

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/prose"
)

// Summary describes the fit. It fails with an ErrValue for a negative Top, RowNames of the wrong length, or a Region with no predictor.
func (m *Model) Summary(o SummaryOptions) (_ *Summary, err error) {
	defer fault.Recover(&err)
	if o.Top != nil && *o.Top < 0 {
		fault.Refuse("top must be at least 0, not %d", *o.Top)
	}
	d := m.describer(o)
	s := &Summary{Overview: d.overview(), Sections: d.sections(), Captions: d.captions(), Responses: d.byResponse}
	if o.Axes {
		s.PredictorAxis = d.maps.PredictorAxis(m.Options.Blocks, m.NumPredictors, o.IndexBase, o.Region)
		s.ResponseAxis = d.maps.ResponseAxis()
	}
	d.tabulateSignals(s)
	d.tabulateFactors(s)
	if !o.OmitEffects {
		d.tabulateEffects(s)
	}
	t := &s.Findings
	moved := thin.Where(len(t.Column), func(row int) bool { return t.Column[row] >= 0 })
	if !finite(slices.Concat(s.Effects, s.Loadings, thin.One(s.Factors.Share), thin.PickEach(thin.Block{t.Standardised, t.Lower, t.Upper}, moved))) {
		fault.Refuse("the model's effects, in standard deviations, are beyond the range of floating point")
	}
	return s, nil
}

// ParseSummaryOptions reads the options of the C function peer_model_summary, as ParseOptions reads those of a fit.
func ParseSummaryOptions(text []byte) (_ SummaryOptions, asJSON bool, err error) {
	defer fault.Recover(&err)
	var read struct {
		SummaryOptions
		Format string `json:"format" takes:"\"text\" or \"json\""`
	}
	options.Decode(text, &read)
	return read.SummaryOptions, options.OneOf("format", read.Format, "text", "json") == "json", nil
}

// String lays the summary out as plain text.
func (s *Summary) String() string {
	var lines []string
	paragraphs := func(texts []string) {
		for _, text := range texts {
			lines = append(lines, prose.Wrap(text, screenWidth)...)
		}
	}
	paragraphs(s.Overview)
	for _, section := range s.Sections {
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
	*Model
	SummaryOptions
	maps                  input.Maps
	predictors, responses prose.Labels
	factors               []standardFactor
	signals               []standardSignal
	byResponse            ResponseTable
}

func (m *Model) describer(o SummaryOptions) *describer {
	names, prefix := m.PredictorNames, "x"
	if m.Unsupervised {
		names, prefix = o.RowNames, "row "
	}
	if names != nil && len(names) != m.NumPredictors {
		fault.Refuse("there are %d row names for %d rows", len(names), m.NumPredictors)
	}
	d := &describer{
		Model: m, SummaryOptions: o, factors: m.standardFactors(),
		maps:       input.Maps{PredictorMap: m.PredictorMap, ResponseMap: m.ResponseMap},
		predictors: prose.NewLabels(names, cmp.Or(o.PredictorLabel, unnamedLabel(names, prefix)), o.IndexBase),
		responses:  prose.NewLabels(m.ResponseNames, cmp.Or(o.ResponseLabel, unnamedLabel(m.ResponseNames, "y")), o.IndexBase),
	}
	if m.Inference != nil {
		d.signals = each(m.Inference.Signals, m.standardSignal)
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
