package peer_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer"
)

func summaryOf(t *testing.T, m *peer.Model, options peer.SummaryOptions) *peer.Summary {
	t.Helper()
	summary, err := m.Summary(options)
	check(t, err)
	return summary
}

// wantWords does not mind where the lines break.
func wantWords(t *testing.T, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(strings.Join(strings.Fields(text), " "), phrase) {
			t.Errorf("no %q in\n%s", phrase, text)
		}
	}
}

func TestTheSummaryDoesNotDependOnUnits(t *testing.T) {
	x, y := twoEffects(1, 200)
	plain := summaryOf(t, fitDense(t, x, y, peer.Options{}), peer.SummaryOptions{})
	other := summaryOf(t, fitDense(t, rescaled(x, 1e-3, 50), rescaled(y, 1, 7, 1e-3, 1e4, 1e3), peer.Options{}), peer.SummaryOptions{})
	if plain.String() != other.String() {
		t.Errorf("got\n%s\nand in other units\n%s", plain, other)
	}
	if plain.Factors.Factor[0] != 0 || other.Factors.Factor[0] != 1 {
		t.Errorf("the factors are the columns %v and %v", plain.Factors.Factor, other.Factors.Factor)
	}
	if got := plain.Signals.Responses; len(got) != 2 || len(got[0]) != len("y0, y1, y2") || len(got[1]) != len("y3, y4") {
		t.Errorf("the signals move %q", got)
	}
}

func TestLoadingsAndSharesAreThoseOfTheFittedValues(t *testing.T) {
	x, y := twoEffects(1, 200)
	y = rescaled(y, 1, 3, 0.5)
	for _, options := range []peer.Options{{}, {Method: "paper", Rank: peer.FixedRank(2), Lambda: peer.Numbers{0.3}}} {
		m := fitDense(t, x, y, options)
		summary := summaryOf(t, m, peer.SummaryOptions{})
		scores, err := m.Transform(t.Context(), nil, view(x))
		check(t, err)
		for row, k := range summary.Factors.Factor {
			factorSD, share := stat.PopStdDev(mat.Col(nil, k, mat.NewDense(200, m.Rank(), scores)), nil), 0.0
			for j, got := range summary.Loadings[row] {
				want := summary.Factors.Sign[row] * factorSD * m.D[k] * m.V[k][j] / stat.PopStdDev(mat.Col(nil, j, y), nil)
				share += want * want / 6
				if math.Abs(got-want) > 1e-6 {
					t.Errorf("%q: a loading is %v, not %v", options.Method, got, want)
				}
			}
			if got := summary.Factors.Share[row]; math.Abs(got-share) > 1e-6 {
				t.Errorf("%q: a share is %v, not %v", options.Method, got, share)
			}
		}
	}
}

// crowded has many signals, factors and long names. Each signal's first two predictors are twins.
func crowded(t *testing.T) *peer.Model {
	x, y := clearSignal(t)
	m := fitDense(t, x, y, peer.Options{Method: "paper", Rank: peer.FixedRank(8)})
	q := m.NumResponses
	for j := range q {
		m.ResponseNames = append(m.ResponseNames, fmt.Sprint(strings.Repeat("a long name ", 9), j))
	}
	m.Inference = &peer.Inference{ExpectedScore: make([]float64, q)}
	m.Inference.ExpectedScore[0] = 0.5
	for j := range 10 {
		m.Inference.Signals = append(m.Inference.Signals, peer.Signal{
			Predictors: []int{j, j + 10, j + 20}, Probabilities: []float64{0.4, 0.4, 0.2},
			Effect: m.V[0], EffectSD: make([]float64, q), Scale: 1,
		})
	}
	return m
}

func TestTheSummaryFitsAScreenUnlessAskedForMore(t *testing.T) {
	m := crowded(t)
	text := summaryOf(t, m, peer.SummaryOptions{}).String()
	lines := strings.Split(text, "\n")
	for _, line := range lines {
		if len(line) > 100 || len(lines) > 45 {
			t.Fatalf("got %d lines, and one of %d characters:\n%s", len(lines), len(line), text)
		}
	}
	wantWords(t, text, "x0 (0.40), x10 (0.40)", "4 more x6 or x16 or 1 other")
	wantWords(t, summaryOf(t, m, peer.SummaryOptions{Top: new(1), IndexBase: 1, PredictorLabel: "X[, #]"}).String(),
		"Signal 10 X[, 10] (0.40), X[, 20] (0.40) and 1 more", "Factor 8")
	_, err := m.Summary(peer.SummaryOptions{Top: new(-1)})
	wantRefusal(t, err, peer.ErrValue, "top")
}

func TestTheSummaryNamesAnIdenticalPredictor(t *testing.T) {
	x, y := twoEffects(1, 200)
	m := fitDense(t, withColumn(x, 15, func(i int, _ float64) float64 { return x.At(i, 3) }), y, peer.Options{})
	wantWords(t, summaryOf(t, m, peer.SummaryOptions{}).String(), "x3 (0.50)", "x15 (0.50)")
}

func TestTheSummarySaysWhatNoSignalMeans(t *testing.T) {
	m := fitDense(t, normals(seeded(1), 100, 20), normals(seeded(2), 100, 5), peer.Options{Rank: peer.FixedRank(0)})
	wantWords(t, summaryOf(t, m, peer.SummaryOptions{}).String(), "no better than the mean of each", "too weak", "no factors")

	m = crowded(t)
	m.Inference.Signals, m.Blend = nil, []float64{0, 0, 1, 0}
	wantWords(t, summaryOf(t, m, peer.SummaryOptions{}).String(), "come from a background", "from the background")
	m.Inference, m.Blend = nil, []float64{0.1, 0.2, 0.3, 0.4}
	wantWords(t, summaryOf(t, m, peer.SummaryOptions{}).String(), "subset 10%, group 20%, ridge 30%, lasso 40%")
}

func TestSummaryOptionsAreChecked(t *testing.T) {
	options, asJSON, err := peer.ParseSummaryOptions([]byte(`{"top": 0, "format": "json", "row_names": "a"}`))
	if err != nil || !asJSON || *options.Top != 0 || options.RowNames[0] != "a" {
		t.Errorf("got %+v, %v, %v", options, asJSON, err)
	}
	for text, want := range map[string]string{`{"format": "xml"}`: "json", `{"top": 1.5}`: "top", `{"rows": 1}`: "row_names"} {
		_, _, err := peer.ParseSummaryOptions([]byte(text))
		wantRefusal(t, err, peer.ErrValue, want)
	}
}
