package peer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
)

// inference completes a method's findings. The model's factors must be in their final form, and have their scales.
func (m assembly) inference() {
	fitted := m.result
	found := new(fitted.Inference.Findings)
	m.Inference, m.state.ErrorSD = found, each(fitted.Inference.Error, math.Sqrt)
	if found.Log10PValues != nil {
		for _, j := range m.set.Controls {
			found.Log10PValues[j] = math.NaN()
		}
		found.Log10PValues = found.Log10PValues[:m.NumPredictors]
	}
	for i, probability := range found.Inclusion {
		found.Inclusion[i] = min(1, probability)
	}
	found.ExpectedScore = expectedScores(fitted.Inference.Error, fitted.Y)
	for j, scored := range fitted.Responses {
		found.ExpectedScore[j] = scored.Score
	}
	m.completeResponses()
	m.completeSignals()
}

// completeResponses needs the expected scores.
func (m assembly) completeResponses() {
	found, rivals := m.Inference, m.result.FixedScores
	if rivals == nil && len(m.set.Controls) > 0 {
		rivals = expectedScores(m.result.FixedErrors, m.result.Y)
	}
	if found.Responses == nil {
		found.Responses = slices.Repeat([]Response{{Heritability: math.NaN(), Predictor: -1}}, m.NumResponses)
	}
	for j, score := range found.ExpectedScore {
		n, c := m.set.Observed.Count[j], float64(len(m.set.Controls))
		switch {
		case m.ResponseScale[j] == 0, rivals != nil && len(m.Support) == 0:
			score = 0
		case rivals != nil:
			// Each control takes a degree of freedom from the residuals, and adds as much to the error on new rows.
			score -= 1 - (1-rivals[j])*(n+c)/max(1, n-c)
		}
		found.Responses[j].Observed, found.Responses[j].ExpectedGain = int(n), score
	}
}

// expectedScores turns squared errors into R². As in Score, that is about a response's mean whether or
// not the model has an intercept, and a constant response scores 1 if it is predicted exactly, and else 0.
func expectedScores(errors []float64, y *response.Y) []float64 {
	if floats.Norm(y.Centre, math.Inf(1)) == 0 {
		y = response.New(y.Pool, y.Rows, true)
	}
	scores := make([]float64, len(errors))
	for j, variance := range y.Variance() {
		if variance > 0 {
			scores[j] = 1 - errors[j]/variance
		} else if response.RMS(y.Centre[j], errors[j], 1) == 0 {
			scores[j] = 1
		}
	}
	return scores
}

// completeSignals gives each the factor that carries most of its effect, in standard deviations of the responses.
// Specific effects carry their weights on its predictors. The rest it writes as a sum of the shared factors' loadings,
// by least squares. Their weights would not do: a penalty may have left the signal's predictors out of them.
func (m assembly) completeSignals() {
	// The ridge only settles a tie between factors with the same loadings.
	const ridge = 1e-9
	perSD, columns := thin.Inverses(m.ResponseScale), places(m.factorOrder())
	directions := thin.Units(thin.ScaledEntries(perSD, m.loadings()))
	gram := thin.PlusScaled(thin.Dots(directions, directions), ridge, thin.Identity(len(directions)))
	thin.Cholesky(gram)
	for i := range m.Inference.Signals {
		signal := &m.Inference.Signals[i]
		signal.Scale, signal.Local, signal.Factor = m.result.RMS[signal.Predictors[0]], signal.Effect == nil, NoFactor
		effect, _ := m.SignalEffects(*signal)
		rest, carried := thin.ScaledEntries(perSD, thin.One(effect)), make([]float64, len(m.Specific))
		inSet := func(j int) bool { return slices.Contains(signal.Predictors, j) }
		for s, own := range m.Specific {
			if effect[own.Response] != 0 && slices.ContainsFunc(own.Predictors, inSet) {
				carried[s], rest[0][own.Response] = rest[0][own.Response], 0
			}
		}
		terms := thin.Dots(directions, rest)[0]
		thin.Solve(gram, terms)
		if longest := design.Largest(thin.Squared(thin.One(append(terms, carried...)))[0], 1); len(longest) > 0 {
			signal.Factor = columns[longest[0]]
		}
	}
}

// uncertainty records how the errors change from row to row, and how far a fill may go.
func (m assembly) uncertainty() {
	u := m.result.Uncertainty
	u.Scale, u.Fixed = make([]float64, len(m.Support)), nilIfEmpty(u.Fixed)
	// A predictor that has ended up with no weight is not in the model's support, and is not read.
	if distance := m.onSupport(m.result.Distance); distance != nil {
		u.Scale, u.Directions = distance[0], nilIfEmpty(distance[1:])
	}
	u.Scale = nilIfEmpty(u.Scale)
	m.state.Uncertainty = u
	if m.Dispersion == nil {
		m.state.FillLeast, m.state.FillMost = m.fillRanges()
	}
}

// fillRanges returns the range that each Gaussian response has shown. One wild entry in a row would otherwise carry its holes far out.
func (m assembly) fillRanges() (least, most []float64) {
	least, most = thin.Constant(m.NumResponses, math.Inf(1)), thin.Constant(m.NumResponses, math.Inf(-1))
	for _, row := range m.set.Y.Rows {
		for j, value := range row {
			if value < least[j] || value > most[j] {
				least[j], most[j] = min(least[j], value), max(most[j], value)
			}
		}
	}
	if bias := m.result.Bias; bias != nil {
		// The holes of a selected response may lie well outside that range.
		for _, j := range bias.Responses {
			width := most[j] - least[j]
			least[j], most[j] = least[j]-width, most[j]+width
		}
	}
	return least, most
}
