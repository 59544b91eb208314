package summary

// Options is peer.SummaryOptions, which documents it.
type Options struct {
	Top                           *int
	IndexBase                     int
	PredictorLabel, ResponseLabel string
	RowNames                      []string
	OmitEffects                   bool
}

// Summary is peer.Summary, which documents it.
type Summary struct {
	Overview []string
	Sections []Section
	Captions map[string]string

	Responses ResponseTable
	Signals   SignalTable
	Findings  FindingTable
	Factors   FactorTable
	Effects   [][]float64
	Clear     [][]bool
	Loadings  [][]float64
}

// Section is peer.SummarySection, which documents it.
type Section struct {
	Title   string
	Lead    []string
	Entries []Entry
	Notes   []string
}

// Entry is peer.SummaryEntry, which documents it.
type Entry struct {
	Label string
	Lines []string
}

// ResponseTable is peer.ResponseTable, which documents it.
type ResponseTable struct {
	Response      []string
	ExpectedScore []float64
}

// FactorTable is peer.FactorTable, which documents it.
type FactorTable struct {
	Name      []string
	Factor    []int
	Share     []float64
	Sign      []float64
	Responses []string
}

// SignalTable is peer.SignalTable, which documents it.
type SignalTable struct {
	Name        []string
	Predictor   []string
	Probability []float64
	Size        []int
	Predictors  []string
	Responses   []string
}

// FindingTable is peer.FindingTable, which documents it.
type FindingTable struct {
	Signal       []int
	Predictor    []string
	Position     []int
	Response     []string
	Column       []int
	Effect       []float64
	Lower        []float64
	Upper        []float64
	Standardised []float64
	Probability  []float64
	Inclusion    []float64
	Size         []int
	Purity       []float64
}
