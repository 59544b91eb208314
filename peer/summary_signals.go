package peer

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
	"peerreg/peer/internal/sys/prose"
)

// standardSignal is a signal with its Responses in descending order of their effects in standard deviations.
type standardSignal struct {
	Signal
	// moved holds their columns of Y.
	moved   []int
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
	order := sortedBySize(thin.Range(len(effects)), effects)
	signal.Responses = thin.Pick(signal.Responses, order)
	return standardSignal{signal, each(signal.Responses, func(moved MovedResponse) int { return moved.Response }), thin.Pick(effects, order)}
}

// tabulateSignals fills the tables of the signals, their sets and their findings.
func (d *describer) tabulateSignals(s *Summary) {
	t := &s.Signals
	for i, signal := range d.signals {
		members := d.predictors.Each(signal.Predictors)
		t.Name = append(t.Name, signalName(i))
		t.Predictor = append(t.Predictor, members[0])
		t.Probability = append(t.Probability, signal.Probabilities[0])
		t.Size = append(t.Size, len(members))
		t.Predictors = append(t.Predictors, strings.Join(members, ", "))
		t.Responses = append(t.Responses, strings.Join(d.responses.Each(signal.moved), ", "))
		for _, j := range signal.Predictors {
			s.Sets.Signal, s.Sets.Position = append(s.Sets.Signal, i+1), append(s.Sets.Position, j+d.indexBase)
		}
		s.Sets.Predictor, s.Sets.Probability = append(s.Sets.Predictor, members...), append(s.Sets.Probability, signal.Probabilities...)
		for r, moved := range signal.Responses {
			d.addSet(&s.Findings, i)
			s.Findings.addEffect(d.responses.Of(moved.Response), moved.Response+d.indexBase, moved, signal.effects[r])
		}
		// A model that an earlier release saved has no Responses, and keeps the rows that it had.
		if none := math.NaN(); len(signal.moved) == 0 && d.Inference.Responses != nil {
			d.addSet(&s.Findings, i)
			s.Findings.addEffect("", -1, MovedResponse{Probability: none, Effect: none}, none)
		}
	}
	s.Sets.Places = d.places(s.Sets.Position)
	d.placeFindings(&s.Findings)
}

// addSet starts a row of the findings with what it says of signal i. addEffect ends it.
func (d *describer) addSet(t *FindingTable, i int) {
	signal := &d.signals[i]
	first, inclusion := signal.Predictors[0], signal.Probabilities[0]
	if at, found := slices.BinarySearch(d.Inference.Candidates, first); found {
		inclusion = d.Inference.Inclusion[at]
	}
	t.Signal = append(t.Signal, i+1)
	t.Predictor = append(t.Predictor, d.predictors.Of(first))
	t.Position = append(t.Position, first+d.indexBase)
	t.Inclusion = append(t.Inclusion, inclusion)
	t.Size = append(t.Size, len(signal.Predictors))
	t.Purity = append(t.Purity, signal.Purity)
}

func (t *FindingTable) addEffect(response string, column int, moved MovedResponse, standardised float64) {
	const level = 0.975
	critical, pValue, explained := distuv.UnitNormal.Quantile(level), math.NaN(), math.NaN()
	if moved.DF > 0 {
		critical = distuv.StudentsT{Sigma: 1, Nu: min(max(1, moved.DF), math.MaxInt32)}.Quantile(level)
		pValue, explained = math.Exp(tails.LogStudent(moved.Effect/moved.EffectSD, moved.DF)), moved.Explained
	}
	t.Response = append(t.Response, response)
	t.Column = append(t.Column, column)
	t.Effect = append(t.Effect, moved.Effect)
	t.Lower = append(t.Lower, moved.Effect-critical*moved.EffectSD)
	t.Upper = append(t.Upper, moved.Effect+critical*moved.EffectSD)
	t.Standardised = append(t.Standardised, standardised)
	t.PValue = append(t.PValue, pValue)
	t.Explained = append(t.Explained, explained)
	t.HiddenFactors = append(t.HiddenFactors, moved.HiddenFactors)
	t.Probability = append(t.Probability, moved.Probability)
}

func (d *describer) places(positions []int) Places {
	if d.PredictorMap == nil {
		return Places{}
	}
	rows := len(positions)
	t := Places{make([]string, rows), make(prose.Numbers, rows), make([]string, rows)}
	for row, position := range positions {
		j := position - d.indexBase
		t.Chromosome[row], t.Coordinate[row] = d.PredictorMap.Chromosomes[j], d.PredictorMap.Positions[j]
		if d.Alleles != nil {
			t.Allele[row] = d.Alleles[j][0]
		}
	}
	return t
}

// placeFindings adds the columns that come from the maps.
func (d *describer) placeFindings(t *FindingTable) {
	t.Places = d.places(t.Position)
	if d.ResponseMap == nil {
		return
	}
	distance, rows := d.maps.Distance(), len(t.Position)
	t.Distance, t.Local = thin.Constant(rows, math.NaN()), make([]bool, rows)
	for row, column := range t.Column {
		if column < 0 {
			continue
		}
		if apart := distance(column-d.indexBase, t.Position[row]-d.indexBase); !math.IsInf(apart, 0) {
			t.Distance[row], t.Local[row] = apart, apart <= d.Options.Window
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
		for _, j := range signal.moved {
			isClear[j] = true
		}
		s.Effects, s.Clear = append(s.Effects, effects), append(s.Clear, isClear)
	}
}
