package peer

import (
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/sys/prose"
)

// SummaryOptions says how much a Summary shows, and how it labels columns. The zero value will do.
type SummaryOptions struct {
	// Top is nil for a summary that fits a screen. Otherwise every signal and factor is described,
	// with up to that many names in each list.
	Top *int `json:"top" takes:"an integer of at least 0"`
	// IndexBase is what columns, and the columns of U and V, are counted from.
	IndexBase int `json:"-"`
	// PredictorLabel and ResponseLabel label a column with no name, with # for its position.
	// By default they are "x#" and "y#", "row #" in a fit with no X, and "[#]" among named columns.
	PredictorLabel string `json:"predictor_label" zero:"valid" takes:"a string with # for the position"`
	ResponseLabel  string `json:"response_label" zero:"valid" takes:"a string with # for the position"`
	// RowNames labels the predictors of a fit with no X.
	RowNames []string `json:"row_names" takes:"a list of strings"`
	// OmitEffects leaves out Effects and Clear, which have an entry for every signal and response.
	OmitEffects bool `json:"omit_effects" zero:"valid" takes:"true or false"`
	// Axes asks for the axes of a figure. Region cuts that of the predictors to a chromosome, or to one with a start and an end.
	Axes   bool     `json:"axes" zero:"valid" takes:"true or false"`
	Region []string `json:"region" takes:"a chromosome, or one with a start and an end"`
}

// Summary is a fit in words and tables, none of which depend on the units of X and Y. It names signals
// and factors from 1, and orders the factors by the share of the variance that they explain.
// The wrappers only lay it out, from its JSON form.
type Summary struct {
	// Overview and Sections are the words, which String lays out.
	Overview []string         `json:"overview"`
	Sections []SummarySection `json:"sections"`
	// Captions holds the words for plots: "score", "effect" and "loading" name those quantities, as does
	// "gain" in a fit with covariates or controls. "no_inference" says why there is none, if so.
	Captions map[string]string `json:"captions"`

	Responses ResponseTable `json:"responses"`
	Signals   SignalTable   `json:"signals"`
	Sets      SetTable      `json:"sets"`
	Findings  FindingTable  `json:"findings"`
	Factors   FactorTable   `json:"factors"`
	// Effects[i][j] is the change in response j, in standard deviations, for one standard deviation of
	// the first predictor of signal i. Clear[i][j] says whether the signal moves it.
	Effects [][]float64 `json:"effects"`
	Clear   [][]bool    `json:"clear"`
	// Loadings[i][j] is likewise for one standard deviation of row i of Factors.
	Loadings [][]float64 `json:"loadings"`
	// PredictorAxis and ResponseAxis are nil without SummaryOptions.Axes, and the second without a map of the responses.
	PredictorAxis *input.Axis `json:"predictor_axis,omitempty"`
	ResponseAxis  *input.Axis `json:"response_axis,omitempty"`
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

// ResponseTable has a row per response; docs/tables.md describes its columns. A model with no Inference has only the first.
type ResponseTable struct {
	Response      []string      `json:"response"`
	Observed      prose.Numbers `json:"n_observed,omitempty"`
	Heritability  prose.Numbers `json:"heritability,omitempty"`
	ExpectedScore []float64     `json:"expected_score,omitempty"`
	ExpectedGain  prose.Numbers `json:"expected_gain,omitempty"`
	Probability   prose.Numbers `json:"probability,omitempty"`
	QValue        prose.Numbers `json:"q_value,omitempty"`
	// Predictor is empty where there is none.
	Predictor []string `json:"predictor,omitempty"`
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

// SetTable has a row per signal and predictor of its credible set, the likeliest first. Its columns are as in FindingTable.
type SetTable struct {
	Signal    []int    `json:"signal"`
	Predictor []string `json:"predictor"`
	Position  []int    `json:"position"`
	// Probability is that of the predictor's holding the effect.
	Probability []float64 `json:"probability"`
	Places
}

// Places says where predictors lie, and which allele they count. Its columns are nil without a map of the predictors.
type Places struct {
	Chromosome []string      `json:"chromosome,omitzero"`
	Coordinate prose.Numbers `json:"coordinate,omitzero"`
	Allele     []string      `json:"allele,omitzero"`
}

// FindingTable has a row per signal and response that it moves. Signals are numbered from 1.
// One that moves no response clearly has a row with an empty Response, the Column -1 and NaN for the rest of the effect.
type FindingTable struct {
	Signal []int `json:"signal"`
	// Predictor is the signal's likeliest, and Position its column of X. Column is the response's column of Y.
	Predictor []string `json:"predictor"`
	Position  []int    `json:"position"`
	Response  []string `json:"response"`
	Column    []int    `json:"column"`
	// Effect is for one unit of Predictor, with its 95% interval. Standardised is in standard deviations of both.
	Effect       prose.Numbers `json:"effect"`
	Lower        prose.Numbers `json:"lower"`
	Upper        prose.Numbers `json:"upper"`
	Standardised prose.Numbers `json:"standardised"`
	// PValue is that of Effect, and Explained its share of the response's variance. Both are NaN if an earlier release fitted the model.
	PValue    prose.Numbers `json:"p_value"`
	Explained prose.Numbers `json:"explained"`
	// HiddenFactors counts those that the effect is beside.
	HiddenFactors []int `json:"hidden_factors"`
	// Probability is that of the signal's moving the response, and Inclusion is Predictor's posterior inclusion probability.
	Probability prose.Numbers `json:"probability"`
	Inclusion   []float64     `json:"inclusion"`
	// Size and Purity are those of the credible set.
	Size   []int     `json:"size"`
	Purity []float64 `json:"purity"`
	Places
	// Distance is that from the response, or NaN unless they share a chromosome. Local says that it is within the window.
	// Both are nil without a map of the responses.
	Distance prose.Numbers `json:"distance,omitzero"`
	Local    []bool        `json:"local,omitzero"`
}
