package peer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
)

// inference takes over a method's. The model's factors must be in their final form, and have their scales.
func (m assembly) inference() {
	fitted := m.result
	found := fitted.Inference
	if found == nil {
		return
	}
	m.Inference = new(found.Findings)
	m.Inference.ExpectedScore = expectedScores(found.Error, fitted.Y)
	if found.Log10PValues != nil {
		for _, j := range m.set.Controls {
			found.Log10PValues[j] = math.NaN()
		}
		m.Inference.Log10PValues = found.Log10PValues[:m.NumPredictors]
	}
	for _, variance := range found.Error {
		m.state.ErrorSD = append(m.state.ErrorSD, math.Sqrt(variance))
	}
	for j, scored := range fitted.Responses {
		m.Inference.ExpectedScore[j] = scored.Score
	}
	m.Inference.Responses = m.responses()
	for i, probability := range found.Inclusion {
		found.Inclusion[i] = min(1, probability)
	}
	if len(found.Signals) == 0 {
		return
	}
	factorBehind := m.factorBehind()
	for i, s := range found.Signals {
		s.Scale, s.Local = fitted.RMS[s.Predictors[0]], s.Effect == nil
		effect, _ := m.SignalEffects(s)
		s.Factor = factorBehind(s.Predictors, effect)
		found.Signals[i] = s
	}
}

// responses needs the expected scores.
func (m assembly) responses() []Response {
	fitted, rivals := m.result, m.result.FixedScores
	if rivals == nil && len(m.set.Controls) > 0 {
		rivals = expectedScores(fitted.FixedErrors, fitted.Y)
	}
	responses := make([]Response, m.NumResponses)
	for j := range responses {
		r := Response{Observed: int(m.set.Observed.Count[j]), Heritability: math.NaN(), ExpectedGain: m.Inference.ExpectedScore[j], Predictor: -1}
		switch {
		case m.ResponseScale[j] == 0, rivals != nil && len(m.Support) == 0:
			r.ExpectedGain = 0
		case rivals != nil:
			// Each control takes a degree of freedom from the residuals, and adds as much to the error on new rows.
			n, c := float64(r.Observed), float64(len(m.set.Controls))
			r.ExpectedGain -= 1 - (1-rivals[j])*(n+c)/max(1, n-c)
		}
		if tested := fitted.Inference.Responses; tested != nil {
			r.Heritability, r.Probability, r.Predictor = tested[j].Heritability, tested[j].Probability, tested[j].Predictor
		}
		responses[j] = r
	}
	return responses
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

// factorBehind returns the factor that carries most of a signal's effect, in standard deviations of the responses.
// Specific effects carry their weights on its predictors. The rest it writes as a sum of the shared factors' loadings,
// by least squares. Their weights would not do: a penalty may have left the signal's predictors out of them.
func (m assembly) factorBehind() func(predictors []int, effect []float64) int {
	// The ridge only settles a tie between factors with the same loadings.
	const ridge = 1e-9
	perSD, columns := thin.Inverses(m.ResponseScale), places(m.factorOrder())
	directions := thin.ScaledEntries(perSD, m.loadings())
	for _, direction := range directions {
		if length := floats.Norm(direction, 2); length > 0 {
			floats.Scale(1/length, direction)
		}
	}
	gram := thin.PlusScaled(thin.Dots(directions, directions), ridge, thin.Identity(len(directions)))
	thin.Cholesky(gram)
	return func(predictors []int, effect []float64) int {
		rest, carried := thin.ScaledEntries(perSD, thin.One(effect)), make([]float64, len(m.Specific))
		for s, own := range m.Specific {
			if effect[own.Response] == 0 {
				continue
			}
			if slices.ContainsFunc(own.Predictors, func(j int) bool { return slices.Contains(predictors, j) }) {
				carried[s], rest[0][own.Response] = rest[0][own.Response], 0
			}
		}
		terms := thin.Dots(directions, rest)[0]
		thin.Solve(gram, terms)
		if longest := design.Largest(thin.Squared(thin.One(append(terms, carried...)))[0], 1); len(longest) > 0 {
			return columns[longest[0]]
		}
		return NoFactor
	}
}

// uncertainty records how the errors change from row to row. The support and the ranges of the fills must be set.
func (m assembly) uncertainty() {
	if m.result.Inference == nil {
		return
	}
	u := m.result.Uncertainty
	// A predictor that has ended up with no weight is not in the model's support, and is not read.
	var kept, places []int
	for i, j := range m.result.Distance.Support {
		if at, found := slices.BinarySearch(m.Support, j); found {
			kept, places = append(kept, i), append(places, at)
		}
	}
	distance := thin.PickEach(m.result.Distance.Values, kept)
	if len(distance) == 0 {
		distance = thin.New(1, 0)
	}
	distance = thin.Scatter(distance, places, len(m.Support))
	u.Scale, u.Directions = nilIfEmpty(distance[0]), nilIfEmpty(distance[1:])
	u.Fixed = nilIfEmpty(u.Fixed)
	m.state.Uncertainty = u
	if bias := m.result.Bias; bias != nil && m.state.FillLeast != nil {
		// The holes of a selected response may lie well outside the range that it has shown.
		for _, j := range bias.Responses {
			width := m.state.FillMost[j] - m.state.FillLeast[j]
			m.state.FillLeast[j], m.state.FillMost[j] = m.state.FillLeast[j]-width, m.state.FillMost[j]+width
		}
	}
}
