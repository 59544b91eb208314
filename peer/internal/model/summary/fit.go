package summary

import (
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/glm"
)

// Fit is what a summary is made from. A field with no comment is that of peer.Model, without the factors
// of the specific effects.
type Fit struct {
	Method   string
	Families glm.Families
	Levels   [][]string

	NumSamples, NumPredictors, NumResponses, NumCovariates int
	PredictorNames, ResponseNames, CovariateNames          []string
	Unsupervised, HasOffset, Converged                     bool

	Support, Controls                           []int
	U, V                                        thin.Block
	D, SupportScale, ResponseScale, FactorScale []float64
	Selection                                   string
	Blend                                       []float64
	// Columns holds the place of each factor among all of them, those of the specific effects included.
	Columns []int
	// Specific counts the effects of each response that has some of its own.
	Specific []int
	// Noise stands in for ResponseScale where that was not saved.
	Noise factor.Model
	// SeemBinary and SeemCounts count the responses that look so, in a fit that was given no family.
	SeemBinary, SeemCounts int
	Warnings               []string

	input.Maps
	Window  float64
	Blocks  []string
	Alleles [][2]string

	// Inference is nil where there is none. NoInference is then the error of asking for it, and WhyNot its reason.
	Inference   *Inference
	NoInference error
	WhyNot      string
}

// Inference is peer.Inference, which documents it.
type Inference struct {
	Signals                                []Signal
	Candidates                             []int
	Inclusion, Log10PValues, ExpectedScore []float64
	Responses                              []Response
}

// Response is peer.Response, which documents it.
type Response struct {
	Observed                                int
	Heritability, ExpectedGain, Probability float64
	Predictor                               int
}

// Signal has those fields of peer.Signal that a summary shows.
type Signal struct {
	Predictors    []int
	Probabilities []float64
	Scale, Purity float64
	Factor        int
	Responses     []MovedResponse
	// Effect forms the effects on all q responses.
	Effect func() []float64
}

// MovedResponse is peer.MovedResponse, which documents it.
type MovedResponse struct {
	Response                      int
	Probability, Effect, EffectSD float64
	DF, Explained                 float64
	HiddenFactors                 int
}

func (m *Fit) rank() int { return len(m.D) + len(m.Specific) }

// loadings returns V diag(D).
func (m *Fit) loadings() thin.Block { return thin.ScaledEach(m.D, m.V) }
