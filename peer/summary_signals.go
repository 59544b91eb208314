package peer

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer/internal/thin"
)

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

// standardSignal is a signal with its Responses in descending order of their effects in standard deviations.
type standardSignal struct {
	Signal
	moved   []MovedResponse
	effects []float64
}

func (m *Model) standardSignal(signal Signal) standardSignal {
	effects := make([]float64, len(signal.Responses))
	for i, moved := range signal.Responses {
		if scale := m.ResponseScale[moved.Response]; scale > 0 {
			effects[i] = moved.Effect / scale
		}
	}
	scaleKeepingZeros(signal.Scale, effects)
	order := thin.Range(len(effects))
	sortBySize(order, effects)
	return standardSignal{signal, thin.Pick(signal.Responses, order), thin.Pick(effects, order)}
}

func (s standardSignal) responses() (responses []int) {
	for _, moved := range s.moved {
		responses = append(responses, moved.Response)
	}
	return responses
}

func (d *describer) tabulateSignals(s *Summary) {
	t := &s.Signals
	for i, signal := range d.signals {
		members := d.predictors.Each(signal.Predictors)
		t.Name = append(t.Name, signalName(i))
		t.Predictor = append(t.Predictor, members[0])
		t.Probability = append(t.Probability, signal.Probabilities[0])
		t.Size = append(t.Size, len(members))
		t.Predictors = append(t.Predictors, strings.Join(members, ", "))
		t.Responses = append(t.Responses, strings.Join(d.responses.Each(signal.responses()), ", "))
	}
}

func (d *describer) tabulateFindings(s *Summary) {
	t, critical := &s.Findings, distuv.UnitNormal.Quantile(0.975)
	for i, signal := range d.signals {
		first, inclusion := signal.Predictors[0], signal.Probabilities[0]
		if at, found := slices.BinarySearch(d.Inference.Candidates, first); found {
			inclusion = d.Inference.Inclusion[at]
		}
		for r, moved := range signal.moved {
			t.Signal = append(t.Signal, i+1)
			t.Predictor = append(t.Predictor, d.predictors.Of(first))
			t.Position = append(t.Position, first+d.indexBase)
			t.Response = append(t.Response, d.responses.Of(moved.Response))
			t.Column = append(t.Column, moved.Response+d.indexBase)
			t.Effect = append(t.Effect, moved.Effect)
			t.Lower = append(t.Lower, moved.Effect-critical*moved.EffectSD)
			t.Upper = append(t.Upper, moved.Effect+critical*moved.EffectSD)
			t.Standardised = append(t.Standardised, signal.effects[r])
			t.Probability = append(t.Probability, moved.Probability)
			t.Inclusion = append(t.Inclusion, inclusion)
			t.Size = append(t.Size, len(signal.Predictors))
			t.Purity = append(t.Purity, signal.Purity)
		}
	}
}

func (d *describer) tabulateEffects(s *Summary) {
	for _, signal := range d.signals {
		effect, _ := d.SignalEffects(signal.Signal)
		effects := thin.Inverses(d.ResponseScale)
		floats.Mul(effects, effect)
		scaleKeepingZeros(signal.Scale, effects)
		isClear := make([]bool, d.NumResponses)
		for _, moved := range signal.moved {
			isClear[moved.Response] = true
		}
		s.Effects, s.Clear = append(s.Effects, effects), append(s.Clear, isClear)
	}
}
