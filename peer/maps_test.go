package peer_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

// evenMap spreads count places over three chromosomes of 100 Mb.
func evenMap(count int, prefix string) *peer.Map {
	m, each := &peer.Map{}, count/3
	for j := range count {
		m.Chromosomes, m.Positions = append(m.Chromosomes, fmt.Sprint(prefix, 1+j/each)), append(m.Positions, 1e8*float64(j%each)/float64(each))
	}
	return m
}

func TestPlantedLocalEffectsHoldTheFalseDiscoveryRate(t *testing.T) {
	testkit.Long(t)
	const n, p, q, level = 120, 600, 150, 0.1
	var found, wrong, blind int
	for seed := range uint64(4) {
		rng := seeded(seed)
		x, y := normalEntries(rng, n, p), normalEntries(rng, n, q)
		// Gene j lies at marker 4j. A third of the genes have a local effect, and a sixth a distant one.
		for j := 0; j < q; j += 3 {
			plant(y, x, 4*j+rng.IntN(2), j, 0.2+0.3*rng.Float64())
		}
		for j := 1; j < q; j += 6 {
			plant(y, x, (4*j+p/2)%p, j, 0.9)
		}
		model := fitDense(t, x, y, peer.Options{PredictorMap: evenMap(p, ""), ResponseMap: evenMap(q, "chr")})
		summary := summaryOf(t, reloaded(t, model), peer.SummaryOptions{})
		without := summaryOf(t, fitDense(t, x, y, peer.Options{}), peer.SummaryOptions{}).Responses.QValue
		for j, value := range summary.Responses.QValue {
			switch {
			case value <= level && j%3 == 0:
				found++
			case value <= level:
				wrong++
			}
			if without[j] <= level && j%3 == 0 {
				blind++
			}
		}
		distant := 0
		for row, j := range summary.Findings.Column {
			if j%6 == 1 && summary.Findings.Position[row] == (4*j+p/2)%p && !summary.Findings.Local[row] {
				distant++
			}
		}
		if distant < 23 {
			t.Errorf("seed %d: %d of 25 distant effects were found", seed, distant)
		}
	}
	// The number of false ones is about Poisson.
	expected := level * float64(found+wrong)
	if float64(wrong) > expected+2*math.Sqrt(expected) || 2*found < 3*blind {
		t.Errorf("%d of 200 local effects and %d false ones; %d without maps", found, wrong, blind)
	}
}

func mappedStudy() (x, y *peer.Matrix, markers, genes *peer.Map) {
	rng := seeded(3)
	predictors, responses := normalEntries(rng, 100, 6), normalEntries(rng, 100, 3)
	plant(responses, predictors, 1, 0, 1.5)
	plant(responses, predictors, 4, 1, 1.2)
	markers = &peer.Map{
		Names: []string{"f", "e", "d", "c", "b", "a", "spare"}, Chromosomes: []string{"23", "23", "10", "10", "2", "2", "7"},
		Positions: []float64{9e6, 5e6, 7e6, 2e6, 3e6, 1e6, 1},
	}
	genes = &peer.Map{Names: []string{"v", "u"}, Chromosomes: []string{"chrX", "Chr02"}, Positions: []float64{8e6, 3.5e6}}
	return named(predictors, "a", "b", "c", "d", "e", "f"), named(responses, "u", "v", "w"), markers, genes
}

func TestMapsAreMatchedByNameAndPlaceTheFindings(t *testing.T) {
	x, y, markers, genes := mappedStudy()
	model := reloaded(t, fitViews(t, x, y, peer.Options{PredictorMap: markers, ResponseMap: genes}))
	s := summaryOf(t, model, peer.SummaryOptions{Axes: true})
	got := fmt.Sprint(s.Findings.Chromosome, s.Findings.Coordinate, s.Findings.Distance, s.Findings.Local, model.Options.Blocks, s.PredictorAxis.Names)
	if want := "[2 23] [3e+06 5e+06] [500000 3e+06] [true false] [2 2 10 10 23 23] [2 10 23]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if r := s.Responses; r.QValue[0] > 0.01 || r.Predictor[0] != "b" || r.Probability[1] > 0.5 || !math.IsNaN(r.QValue[2]) {
		t.Errorf("got %+v", r)
	}
	if !slices.IsSorted(s.PredictorAxis.Places) || genes.Chromosomes[0] != "chrX" {
		t.Errorf("the axis is %v, and the caller's map %v", s.PredictorAxis.Places, genes)
	}
	wantInSummary(t, model, "a local effect, at a false discovery rate of 5%: 1 of 3")
	if axis := summaryOf(t, model, peer.SummaryOptions{Axes: true, Region: []string{"chr10:1-5,000,000"}}).PredictorAxis; fmt.Sprint(axis.Places) != "[NaN NaN 2 NaN NaN NaN]" {
		t.Errorf("got %+v", axis)
	}
	_, err := model.Summary(peer.SummaryOptions{Axes: true, Region: []string{"7"}})
	wantRefusal(t, err, peer.ErrValue, "no predictor lies")

	markers.Others, markers.Names = [][]string{markers.Names}, nil
	wider := fitViews(t, x, y, peer.Options{PredictorMap: markers, ResponseMap: genes, Window: 4e6})
	if !reflect.DeepEqual(wider.PredictorMap, model.PredictorMap) || slices.Contains(summaryOf(t, wider, peer.SummaryOptions{}).Findings.Local, false) {
		t.Errorf("with the names in a column and a wider window, got %v", wider.PredictorMap)
	}
}

func TestMapsThatCannotBelongAreRefused(t *testing.T) {
	for words, spoil := range map[string]func(o *peer.Options){
		"no row label of response_map": func(o *peer.Options) { o.ResponseMap.Names = []string{"V", "U"} },
		"share no chromosome":          func(o *peer.Options) { o.ResponseMap.Chromosomes = []string{"I", "7"} },
		"needs a predictor_map":        func(o *peer.Options) { o.PredictorMap = nil },
		"has 7 rows, but X has 6":      func(o *peer.Options) { o.PredictorMap.Names = nil },
		`gives "a" several places`:     func(o *peer.Options) { o.PredictorMap.Names[6] = "a" },
		"has the position +Inf":        func(o *peer.Options) { o.PredictorMap.Positions[0] = math.Inf(1) },
		"a position in each row":       func(o *peer.Options) { o.ResponseMap.Positions = nil },
		"window must be":               func(o *peer.Options) { o.Window = -1 },
		`the method "refined"`:         func(o *peer.Options) { o.Method = "paper" },
	} {
		x, y, markers, genes := mappedStudy()
		options := peer.Options{PredictorMap: markers, ResponseMap: genes}
		spoil(&options)
		wantRefusal(t, failure(t, x, y, peer.Extras{}, options), peer.ErrValue, words)
	}
}

func TestAChromosomeOfWhiteSpaceIsNoPlace(t *testing.T) {
	x, y, markers, genes := mappedStudy()
	options := peer.Options{PredictorMap: markers, ResponseMap: genes}
	for argument, m := range map[string]*peer.Map{"predictor_map": markers, "response_map": genes} {
		given := m.Chromosomes
		m.Chromosomes = slices.Repeat([]string{" \t"}, len(given))
		wantRefusal(t, failure(t, x, y, peer.Extras{}, options), peer.ErrValue, argument+" gives no column")
		m.Chromosomes = given
	}
}

func TestTheExpectedGainLeavesOutWhatTheCovariatesExplain(t *testing.T) {
	const n = 600
	rng := seeded(5)
	x, y, site := normalEntries(rng, n, 10), normalEntries(rng, n, 2), normalEntries(rng, n, 1)
	plant(y, site, 0, 0, 2)
	plant(y, site, 0, 1, 2)
	plant(y, x, 3, 1, 1)
	extras := peer.Extras{Covariates: view(site)}
	model := fitWith(t, view(x), view(y), extras, peer.Options{})
	for j, r := range model.Inference.Responses {
		left := 1 - math.Pow(stat.Correlation(mat.Col(nil, 0, site), mat.Col(nil, j, y), nil), 2)
		want := model.Inference.ExpectedScore[j] - (1 - left*(n+1)/(n-1))
		if math.Abs(r.ExpectedGain-want) > 1e-9 || math.Abs(r.Heritability-float64(j)/2) > 0.07 || r.Observed != n {
			t.Errorf("response %d: got %+v, want the gain %v", j, r, want)
		}
	}
	wantInSummary(t, model, "gain over the covariates alone")

	model = fitWith(t, view(x), view(mapped(y, func(_, _ int, value float64) float64 { return either(value > 0, 1, 0) })), extras, peer.Options{Family: []string{"binomial"}})
	if r := model.Inference.Responses; math.Abs(r[0].ExpectedGain) > 0.03 || r[1].ExpectedGain < 0.08 || model.Inference.ExpectedScore[0] < 0.3 {
		t.Errorf("of labels, got %+v", r)
	}
}
