package peer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/design"
	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/fit"
	"peerreg/peer/internal/response"
	"peerreg/peer/internal/thin"
)

// Inference says which predictors matter, and how well the model should predict.
type Inference struct {
	// Signals is ordered by evidence, strongest first.
	Signals []Signal
	// Inclusion[i] is the probability that predictor Candidates[i] has an effect of its own, beyond
	// the background of many weak ones. Candidates ascends; for any other it is negligible.
	Candidates []int
	Inclusion  []float64
	// Log10PValues holds, for each predictor, the base-10 logarithm of the p-value of its having no association with any
	// response. It is 0 for a control or a constant, and nil if Options.PValues is false or an earlier release fitted the model.
	Log10PValues []float64
	// ExpectedScore estimates what Score would give each response on new rows.
	ExpectedScore []float64
}

// CheckInference returns nil if the model has an Inference, and otherwise an ErrValue that says why not.
func (m *Model) CheckInference() error {
	if m.Inference != nil {
		return nil
	}
	return fault.Value("this model has no signals, inclusion probabilities, expected scores or standard deviations: %s", m.whyNoInference())
}

func (m *Model) whyNoInference() string {
	switch {
	case m.Unsupervised:
		return "it was fitted with no X"
	case m.Options.classical():
		return `the penalties "none" and "ridge" give none; fit with the default penalty`
	case m.Options.Method == methodPaper:
		return `the method "paper" gives none; fit with the default method`
	}
	return "an earlier release fitted it; fit it again"
}

// infer takes over a method's inference. The model's factors must be in their final form, and measured.
func (m *Model) infer(fitted *fit.Fitted, predictorSD []float64) {
	found := fitted.Inference
	if found == nil {
		return
	}
	m.Inference = &Inference{Candidates: found.Candidates, Log10PValues: found.Log10P, ExpectedScore: expectedScores(found.Error, fitted.Data().Y)}
	for _, variance := range found.Error {
		m.errorSD = append(m.errorSD, math.Sqrt(variance))
	}
	for j, scored := range fitted.Responses {
		m.Inference.ExpectedScore[j] = scored.Score
	}
	for _, probability := range found.Inclusion {
		m.Inference.Inclusion = append(m.Inference.Inclusion, min(1, probability))
	}
	if len(found.Signals) == 0 {
		return
	}
	factorBehind := m.factorBehind()
	for _, signal := range found.Signals {
		s := newSignal(signal, predictorSD[signal.Predictors[0]])
		effect, _ := m.SignalEffects(s)
		s.Factor = factorBehind(s.Predictors, effect)
		m.Inference.Signals = append(m.Inference.Signals, s)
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

// factorBehind returns the factor that carries most of a signal's effect, in standard deviations of the responses.
// Specific effects carry their weights on its predictors. The rest it writes as a sum of the shared factors' loadings,
// by least squares. Their weights would not do: a penalty may have left the signal's predictors out of them.
func (m *Model) factorBehind() func(predictors []int, effect []float64) int {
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
