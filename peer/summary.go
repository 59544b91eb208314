package peer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/matrix"
	"peerreg/peer/internal/prose"
	"peerreg/peer/internal/thin"
)

// SummaryOptions says how much a Summary shows, and how it labels columns. The zero value will do.
type SummaryOptions struct {
	// Top is nil for a summary that fits a screen. Otherwise every signal and factor is described,
	// with up to that many names in each list.
	Top *int
	// IndexBase is what columns, and the columns of U and V, are counted from.
	IndexBase int
	// PredictorLabel and ResponseLabel label a column with no name, with # for its position.
	// By default they are "x#" and "y#", "row #" in a fit with no X, and "[#]" among named columns.
	PredictorLabel, ResponseLabel string
	// RowNames labels the predictors of a fit with no X.
	RowNames []string
	// OmitEffects leaves out Effects and Clear, which have an entry for every signal and response.
	OmitEffects bool
}

// Summary is a fit in words and tables, none of which depend on the units of X and Y. It names signals
// and factors from 1, and orders the factors by the share of the variance that they explain.
// The wrappers only lay it out, from its JSON form.
type Summary struct {
	// Overview and Sections are the words, which String lays out.
	Overview []string         `json:"overview"`
	Sections []SummarySection `json:"sections"`
	// Captions holds the words for plots: "score", "effect" and "loading" name those quantities, and
	// "no_signal" stands in place of the signals. "no_inference" says why there is none, if so.
	Captions map[string]string `json:"captions"`

	Responses ResponseTable `json:"responses"`
	Signals   SignalTable   `json:"signals"`
	Findings  FindingTable  `json:"findings"`
	Factors   FactorTable   `json:"factors"`
	// Effects[i][j] is the change in response j, in standard deviations, for one standard deviation of
	// the first predictor of signal i. Clear[i][j] says whether the signal moves it.
	Effects [][]float64 `json:"effects"`
	Clear   [][]bool    `json:"clear"`
	// Loadings[i][j] is likewise for one standard deviation of row i of Factors.
	Loadings [][]float64 `json:"loadings"`
}

// SummarySection is a titled part of a Summary: some sentences, a list of entries, and more sentences.
type SummarySection struct {
	Title   string         `json:"title"`
	Lead    []string       `json:"lead"`
	Entries []SummaryEntry `json:"entries"`
	Notes   []string       `json:"notes"`
}

// SummaryEntry describes one thing, such as a signal, in a few lines.
type SummaryEntry struct {
	Label string   `json:"label"`
	Lines []string `json:"lines"`
}

// ResponseTable has a row per response. ExpectedScore is nil for a model with no Inference.
type ResponseTable struct {
	Response      []string  `json:"response"`
	ExpectedScore []float64 `json:"expected_score,omitempty"`
}

// FactorTable has a row per factor. Factor is its column in U and V, and Sign what that column is
// multiplied by for display. Responses lists those that it moves most.
type FactorTable struct {
	Name      []string  `json:"name"`
	Factor    []int     `json:"factor"`
	Share     []float64 `json:"share"`
	Sign      []float64 `json:"sign"`
	Responses []string  `json:"responses"`
}

// Summary describes the fit.
func (m *Model) Summary(options SummaryOptions) (_ *Summary, err error) {
	defer fault.Recover(&err)
	if options.Top != nil && *options.Top < 0 {
		refuse("top must be at least 0, not %d", *options.Top)
	}
	d := m.lean().describer(options)
	s := &Summary{Overview: d.overview(), Sections: d.sections(), Captions: d.captions()}
	d.tabulateResponses(s)
	d.tabulateSignals(s)
	d.tabulateFindings(s)
	if !options.OmitEffects {
		d.tabulateEffects(s)
	}
	d.tabulateFactors(s)
	for _, values := range slices.Concat(s.Effects, s.Loadings, thin.Block{s.Factors.Share, s.Findings.Standardised, s.Findings.Lower, s.Findings.Upper}) {
		if matrix.FirstNonFinite(values) >= 0 {
			refuse("the model's effects, in standard deviations, are beyond the range of floating point")
		}
	}
	return s, nil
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
	top                   *int
	indexBase             int
	predictors, responses prose.Labels
	factors               []standardFactor
	signals               []standardSignal
}

func (m *Model) describer(o SummaryOptions) *describer {
	names, prefix := m.PredictorNames, "x"
	if m.Unsupervised {
		names, prefix = o.RowNames, "row "
	}
	if names != nil && len(names) != m.NumPredictors {
		refuse("there are %d row names for %d rows", len(names), m.NumPredictors)
	}
	d := &describer{
		Model: m, top: o.Top, indexBase: o.IndexBase, factors: m.standardFactors(),
		predictors: prose.NewLabels(names, cmp.Or(o.PredictorLabel, unnamedLabel(names, prefix)), o.IndexBase),
		responses:  prose.NewLabels(m.ResponseNames, cmp.Or(o.ResponseLabel, unnamedLabel(m.ResponseNames, "y")), o.IndexBase),
	}
	if m.Inference != nil {
		for _, signal := range m.Inference.Signals {
			d.signals = append(d.signals, m.standardSignal(signal))
		}
	}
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

func (d *describer) tabulateResponses(s *Summary) {
	s.Responses.Response = d.responses.Each(thin.Range(d.NumResponses))
	if d.Inference != nil {
		s.Responses.ExpectedScore = d.Inference.ExpectedScore
	}
}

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
