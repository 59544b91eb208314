package peer

import (
	"peerreg/peer/internal/model/summary"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/sys/fault"
)

// "go doc -all ./peer/internal/model/summary" lists the fields of these.
type (
	// SummaryOptions says how much a Summary shows, and how it labels columns. The zero value will do.
	SummaryOptions = summary.Options
	// Summary is a fit in words and tables. Its String method lays it out as plain text.
	Summary = summary.Summary
	// SummarySection is a titled part of a Summary.
	SummarySection = summary.Section
	// SummaryEntry describes one thing, such as a signal, in a few lines.
	SummaryEntry = summary.Entry
	// ResponseTable has a row per response.
	ResponseTable = summary.ResponseTable
	// FactorTable has a row per factor.
	FactorTable = summary.FactorTable
	// SignalTable has a row per signal.
	SignalTable = summary.SignalTable
	// SetTable has a row per signal and predictor of its credible set.
	SetTable = summary.SetTable
	// FindingTable has a row per signal and response that it moves.
	FindingTable = summary.FindingTable
)

// Summary describes the fit. It fails with an ErrValue for a negative Top, RowNames of the wrong length, or a Region with no predictor.
func (m *Model) Summary(o SummaryOptions) (_ *Summary, err error) {
	defer fault.Recover(&err)
	return summary.Of(summarised(m), o), nil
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

// summarised restates a model for package summary.
func summarised(m *Model) *summary.Fit {
	fit := &summary.Fit{
		Method: m.Options.Method, Families: m.Options.Family, Levels: m.Options.Levels,
		NumSamples: m.NumSamples, NumPredictors: m.NumPredictors, NumResponses: m.NumResponses, NumCovariates: len(m.CovariateCoef),
		PredictorNames: m.PredictorNames, ResponseNames: m.ResponseNames, CovariateNames: m.CovariateNames,
		Unsupervised: m.Unsupervised, HasOffset: m.HasOffset, Converged: m.Converged,
		Support: m.Support, Controls: m.Controls, U: m.U, D: m.D, V: m.V, Columns: places(m.factorOrder()),
		SupportScale: m.SupportScale, ResponseScale: m.ResponseScale, FactorScale: m.FactorScale,
		Selection: m.Selection, Blend: m.Blend, Noise: m.state.Noise, SeemBinary: m.seemBinary, SeemCounts: m.seemCounts,
		Maps: input.Maps{PredictorMap: m.PredictorMap, ResponseMap: m.ResponseMap}, Window: m.Options.Window, Blocks: m.Options.Blocks, Alleles: m.Alleles,
		Specific: each(m.Specific, func(own SpecificEffects) int { return len(own.Predictors) }),
		Warnings: each(m.Warnings, func(w Warning) string { return w.Message }),
	}
	if m.Covariates != nil && m.CovariateNames != nil {
		fit.NumCovariates, fit.CovariateNames = len(m.Covariates), each(m.Covariates, func(c Covariate) string { return c.Name })
	}
	found := m.Inference
	if found == nil {
		fit.NoInference, fit.WhyNot = m.CheckInference(), whyNoInference(m)
		return fit
	}
	fit.Inference = &summary.Inference{
		Candidates: found.Candidates, Inclusion: found.Inclusion, Log10PValues: found.Log10PValues, ExpectedScore: found.ExpectedScore,
		Responses: each(found.Responses, func(r Response) summary.Response { return summary.Response(r) }),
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
