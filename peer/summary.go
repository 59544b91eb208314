package peer

import (
	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/summary"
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

// SignalTable has a row per signal. Predictor is the likeliest of its Size predictors, and Predictors
// lists them all. Responses lists those that it moves, the most moved first.
type SignalTable struct {
	Name        []string  `json:"name"`
	Predictor   []string  `json:"predictor"`
	Probability []float64 `json:"probability"`
	Size        []int     `json:"size"`
	Predictors  []string  `json:"predictors"`
	Responses   []string  `json:"responses"`
}

// FindingTable has a row per signal and response that it moves. Signals are numbered from 1.
type FindingTable struct {
	Signal []int `json:"signal"`
	// Predictor is the signal's likeliest, and Position its column of X. Column is the response's column of Y.
	Predictor []string `json:"predictor"`
	Position  []int    `json:"position"`
	Response  []string `json:"response"`
	Column    []int    `json:"column"`
	// Effect is for one unit of Predictor, with its 95% interval. Standardised is in standard deviations of both.
	Effect       []float64 `json:"effect"`
	Lower        []float64 `json:"lower"`
	Upper        []float64 `json:"upper"`
	Standardised []float64 `json:"standardised"`
	// Probability is that of the signal's moving the response, and Inclusion is Predictor's posterior inclusion probability.
	Probability []float64 `json:"probability"`
	Inclusion   []float64 `json:"inclusion"`
	// Size and Purity are those of the credible set.
	Size   []int     `json:"size"`
	Purity []float64 `json:"purity"`
}

// Summary describes the fit. It fails with an ErrValue for a negative Top, or RowNames of the wrong length.
func (m *Model) Summary(options SummaryOptions) (_ *Summary, err error) {
	defer fault.Recover(&err)
	s := summary.Of(summarised(m.lean()), summary.Options(options))
	public := &Summary{
		Overview: s.Overview, Captions: s.Captions, Effects: s.Effects, Clear: s.Clear, Loadings: s.Loadings,
		Responses: ResponseTable(s.Responses), Signals: SignalTable(s.Signals),
		Findings: FindingTable(s.Findings), Factors: FactorTable(s.Factors),
	}
	public.Sections = each(s.Sections, func(section summary.Section) SummarySection {
		entries := each(section.Entries, func(entry summary.Entry) SummaryEntry { return SummaryEntry(entry) })
		return SummarySection{section.Title, section.Lead, entries, section.Notes}
	})
	return public, nil
}

// String lays the summary out as plain text.
func (s *Summary) String() string {
	return summary.Text(s.Overview, each(s.Sections, func(section SummarySection) summary.Section {
		entries := each(section.Entries, func(entry SummaryEntry) summary.Entry { return summary.Entry(entry) })
		return summary.Section{Title: section.Title, Lead: section.Lead, Entries: entries, Notes: section.Notes}
	}))
}

// ParseSummaryOptions reads the options of the C function peer_model_summary, as ParseOptions reads those of a fit.
func ParseSummaryOptions(text []byte) (_ SummaryOptions, asJSON bool, err error) {
	defer fault.Recover(&err)
	options, asJSON := summary.ParseOptions(text)
	return SummaryOptions(options), asJSON, nil
}

// summarised restates a lean model for package summary.
func summarised(m *Model) *summary.Fit {
	fit := &summary.Fit{
		Method: m.Options.Method, Families: m.Options.Family, Levels: m.Options.Levels,
		NumSamples: m.NumSamples, NumPredictors: m.NumPredictors, NumResponses: m.NumResponses, NumCovariates: len(m.CovariateCoef),
		PredictorNames: m.PredictorNames, ResponseNames: m.ResponseNames, CovariateNames: m.CovariateNames,
		Unsupervised: m.Unsupervised, HasOffset: m.HasOffset, Converged: m.Converged,
		Support: m.Support, Controls: m.Controls, U: m.U, D: m.D, V: m.V, Columns: places(m.factorOrder()),
		SupportScale: m.SupportScale, ResponseScale: m.ResponseScale, FactorScale: m.FactorScale,
		Selection: m.Selection, Blend: m.Blend, Noise: m.state.Noise, SeemBinary: m.seemBinary, SeemCounts: m.seemCounts,
		Specific: each(m.Specific, func(own SpecificEffects) int { return len(own.Predictors) }),
		Warnings: each(m.Warnings, func(w Warning) string { return w.Message }),
	}
	found := m.Inference
	if found == nil {
		fit.NoInference, fit.WhyNot = m.CheckInference(), whyNoInference(m)
		return fit
	}
	fit.Inference = &summary.Inference{
		Candidates: found.Candidates, Inclusion: found.Inclusion, Log10PValues: found.Log10PValues, ExpectedScore: found.ExpectedScore,
	}
	fit.Inference.Signals = each(found.Signals, func(s Signal) summary.Signal {
		return summary.Signal{
			Predictors: s.Predictors, Probabilities: s.Probabilities, Scale: s.Scale, Purity: s.Purity, Factor: s.Factor,
			Responses: each(s.Responses, func(moved MovedResponse) summary.MovedResponse { return summary.MovedResponse(moved) }),
			Effect: func() []float64 {
				effect, _ := m.SignalEffects(s)
				return effect
			},
		}
	})
	return fit
}
