package peer

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
	"peerreg/peer/internal/sys/prose"
)

// This file fills the tables of a summary: those of the responses, the signals and the factors.

func (d *describer) responseTable() ResponseTable {
	q := d.NumResponses
	t := ResponseTable{Response: d.responses.Each(thin.Range(q))}
	if d.Inference == nil {
		return t
	}
	unknown := func() prose.Numbers { return thin.Constant(q, math.NaN()) }
	t.Observed, t.Heritability, t.ExpectedGain, t.Probability = unknown(), unknown(), unknown(), unknown()
	t.ExpectedScore, t.Predictor = d.Inference.ExpectedScore, make([]string, q)
	for j, r := range d.Inference.Responses {
		t.Observed[j], t.Heritability[j], t.ExpectedGain[j] = float64(r.Observed), r.Heritability, r.ExpectedGain
		if d.ResponseMap == nil || d.ResponseMap.Placed(j) {
			t.Probability[j] = r.Probability
		}
		if r.Predictor >= 0 {
			t.Predictor[j] = d.predictors.Of(r.Predictor)
		}
	}
	t.QValue = qValues(t.Probability)
	return t
}

// qValues returns, for each probability, the mean of 1 − p over all that are at least as large. NaN stays NaN.
func qValues(probabilities []float64) []float64 {
	known := thin.Where(len(probabilities), func(j int) bool { return !math.IsNaN(probabilities[j]) })
	rates, expectedFalse := map[float64]float64{}, 0.0
	for rank, j := range sortedBySize(known, probabilities) {
		expectedFalse += 1 - probabilities[j]
		rates[probabilities[j]] = expectedFalse / float64(rank+1)
	}
	q := slices.Clone(probabilities)
	for _, j := range known {
		q[j] = rates[probabilities[j]]
	}
	return q
}

func signalName(i int) string { return fmt.Sprint("Signal ", i+1) }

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
			s.Sets.Signal, s.Sets.Position = append(s.Sets.Signal, i+1), append(s.Sets.Position, j+d.IndexBase)
		}
		s.Sets.Predictor, s.Sets.Probability = append(s.Sets.Predictor, members...), append(s.Sets.Probability, signal.Probabilities...)
		for r, moved := range signal.Responses {
			d.addSet(&s.Findings, i)
			s.Findings.addEffect(d.responses.Of(moved.Response), moved.Response+d.IndexBase, moved, signal.effects[r])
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
	t.Position = append(t.Position, first+d.IndexBase)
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
		j := position - d.IndexBase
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
		if apart := distance(column-d.IndexBase, t.Position[row]-d.IndexBase); !math.IsInf(apart, 0) {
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

// standardFactor is a factor in a form that does not depend on units.
type standardFactor struct {
	// stored is its place in U, D and V, and column that among all the factors.
	stored, column int
	// loadings holds the change in each response, in standard deviations, for one standard deviation
	// of sign times the factor. The sign makes the largest of them positive.
	loadings []float64
	sign     float64
	// share is the mean, over the responses that vary, of the share of their variance that it explains.
	share float64
}

// standardFactors returns the factors in descending order of their shares.
func (m *Model) standardFactors() []standardFactor {
	factorSD, responseSD := m.scales()
	varying := max(1, len(thin.Used(thin.One(responseSD))))
	factors, columns := make([]standardFactor, len(m.D)), places(m.factorOrder())
	for k, loadings := range thin.ScaledEntries(thin.Inverses(responseSD), m.loadings()) {
		sign := signOfLargest(loadings)
		scaleKeepingZeros(sign*factorSD[k], loadings)
		factors[k] = standardFactor{stored: k, column: columns[k], loadings: loadings, sign: sign, share: thin.SumSquares(loadings) / float64(varying)}
	}
	slices.SortStableFunc(factors, func(a, b standardFactor) int { return cmp.Compare(b.share, a.share) })
	return factors
}

// moved lists the responses that the factor moves most, the most moved first.
func (f standardFactor) moved() []int {
	// Below half the largest loading, a factor explains under a quarter as much of a response.
	least := floats.Norm(f.loadings, math.Inf(1)) / 2
	return sortedBySize(thin.Where(len(f.loadings), func(j int) bool { return math.Abs(f.loadings[j]) > least }), f.loadings)
}

func factorName(i int) string { return fmt.Sprint("Factor ", i+1) }

func (d *describer) tabulateFactors(s *Summary) {
	t := &s.Factors
	for i, factor := range d.factors {
		t.Name = append(t.Name, factorName(i))
		t.Factor = append(t.Factor, factor.column+d.IndexBase)
		t.Share = append(t.Share, factor.share)
		t.Sign = append(t.Sign, factor.sign)
		t.Responses = append(t.Responses, strings.Join(d.responses.Each(factor.moved()), ", "))
		s.Loadings = append(s.Loadings, factor.loadings)
	}
}
