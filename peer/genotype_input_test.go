package peer_test

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

// heard returns the warnings of the calls under the context that it passes on, as one text.
func heard(t *testing.T, call func(ctx context.Context) error) string {
	t.Helper()
	var messages []string
	check(t, call(peer.WithWarnings(t.Context(), func(w peer.Warning) { messages = append(messages, w.Message) })))
	return strings.Join(messages, "\n")
}

func heardInPredict(t *testing.T, model *peer.Model, x *peer.Matrix, extras peer.Extras) string {
	t.Helper()
	return heard(t, func(ctx context.Context) error {
		_, err := model.PredictWith(ctx, nil, x, extras)
		return err
	})
}

// wantSaid wants the words in the text, or with no words an empty text.
func wantSaid(t *testing.T, label, text, words string) {
	t.Helper()
	if !strings.Contains(text, words) || words == "" && text != "" {
		t.Errorf("%s: got %q, want %q", label, text, words)
	}
}

func dataWarnings(model *peer.Model) string {
	var messages []string
	for _, w := range model.Warnings {
		if w.Kind == "data" {
			messages = append(messages, w.Message)
		}
	}
	return strings.Join(messages, "\n")
}

// quick is for the tests that look only at the checks of the data.
var quick = peer.Options{Method: "paper", Rank: peer.FixedRank(1), NumLambda: 3}

func withAlleles(x *mat.Dense, other map[int][2]string) *peer.Matrix {
	m := view(x)
	m.Alleles = slices.Repeat([][2]string{{"A", "G"}}, x.RawMatrix().Cols)
	for j, pair := range other {
		m.Alleles[j] = pair
	}
	return m
}

func TestNewSamplesAreRecodedToTheAllelesOfTheFit(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	rng := seeded(5)
	x := build(150, 40, func(_, _ int) float64 { return float64(rng.IntN(2) + rng.IntN(2)) })
	shared := normals(rng, 150, 1)
	y := build(150, 30, func(i, j int) float64 {
		return x.At(i, 0)*float64(j%3-1) + 1.5*x.At(i, j+5) + shared.At(i, 0) + rng.NormFloat64()
	})
	y = plus(y, 0.15, times(x, normals(rng, 40, 2), normals(rng, 2, 30)))
	x, y = withColumn(withHoles(rng, x, 0.03), 2, func(i int, _ float64) float64 { return x.At(i, 2) }), withHoles(rng, y, 0.1)
	options := peer.Options{MissingX: "mean", SpecificEffects: new(true), Controls: []peer.Column{peer.ColumnAt(2)}}
	model := reloaded(t, fitViews(t, withAlleles(x, nil), view(y), options))
	if len(model.Specific) == 0 || !bytes.Contains(bytesOf(t, model), []byte("fill_level")) {
		t.Fatal("the model lacks specific effects, or a correction for its holes")
	}

	swaps := map[int][2]string{6: {"0", "A"}, 7: {"0", "G"}}
	for j := 0; j < 40; j += 2 {
		swaps[j] = cmp.Or(swaps[j], [2]string{"G", "a"})
	}
	swapped := mapped(x, func(_, j int, count float64) float64 { return either(j%2 == 0, 2-count, count) })
	want := calls(t, model, view(x), view(y), peer.Extras{})
	wantSameCalls(t, "swapped", calls(t, model, withAlleles(swapped, swaps), view(y), peer.Extras{}), want, 1e-12)
	wantSameCalls(t, "afterwards", calls(t, model, withAlleles(x, nil), view(y), peer.Extras{}), want, 0)

	_, err := model.Predict(t.Context(), nil, withAlleles(x, map[int][2]string{0: {"T", "C"}}))
	wantRefusal(t, err, peer.ErrValue, `X column 0 has the alleles "T" and "C", but had "A" and "G"`)
	options = quick
	options.MissingX, options.MaxNonzero = "mean", 1
	sparse := fitViews(t, withAlleles(x, nil), view(y), options)
	wantSaid(t, "an unused marker", heardInPredict(t, sparse, withAlleles(x, map[int][2]string{39: {"A", "C"}}), peer.Extras{}), "does not use it")
	if compact := sparse.Compact(); len(compact.Alleles) != compact.NumPredictors {
		t.Errorf("the compact model has the alleles %v", compact.Alleles)
	}
}

func TestBlocksDefaultToThoseOfX(t *testing.T) {
	t.Parallel()
	all, y := genotypeStudy(60)
	x := view(all)
	x.Blocks = slices.Repeat([]string{"1", "X"}, 16)
	if !bytes.Equal(bytesOf(t, fitViews(t, x, view(y), peer.Options{})), bytesOf(t, fitDense(t, all, y, peer.Options{Blocks: x.Blocks}))) {
		t.Error("the blocks of X are not the option's default")
	}
	for _, options := range []peer.Options{quick, {Penalty: "ridge"}, {PValues: new(false)}} {
		if fitViews(t, x, view(y), options).Options.Blocks != nil {
			t.Errorf("%+v took the blocks, though it has no p-values", options)
		}
	}
}

func TestCodesAmongGenotypes(t *testing.T) {
	t.Parallel()
	all, y := genotypeStudy(200)
	x, rng := pickColumns(all, span(0, 30)...), seeded(4)
	dosages := mapped(x, func(_, _ int, count float64) float64 { return math.Abs(count - 0.1*rng.Float64()) })
	inbred := mapped(x, func(_, _ int, count float64) float64 { return 2 * min(count, 1) })
	for name, clean := range map[string]*mat.Dense{"genotypes": x, "dosages": dosages, "inbred lines": inbred} {
		model := fitDense(t, clean, y, peer.Options{Penalty: "ridge", Rank: peer.FixedRank(1)})
		wantSaid(t, name, dataWarnings(model)+heardInPredict(t, model, view(clean), peer.Extras{}), "")
		for _, code := range []float64{-1, -9, -127, -128, 3, 9, 255} {
			coded := mapped(clean, func(_, _ int, value float64) float64 { return either(rng.IntN(50) == 0, code, value) })
			wantRefused(t, coded, y, quick, fmt.Sprint("has ", code, " in"))
			_, err := model.Predict(t.Context(), nil, view(coded))
			wantRefusal(t, err, peer.ErrValue, fmt.Sprint("has ", code, " in"))
		}
	}
	haploid := mapped(x, func(_, _ int, count float64) float64 { return either(rng.IntN(3) == 0, 255, min(count, 1)) })
	wantRefused(t, haploid, y, quick, "has 255 in")
	counts := distuv.Poisson{Lambda: 0.4, Src: rng}
	for name, entry := range map[string]func(i, j int) float64{
		"small counts":      func(_, _ int) float64 { return min(3, counts.Rand()) },
		"four even steps":   func(_, _ int) float64 { return float64(rng.IntN(4) - 1) },
		"black and white":   func(_, _ int) float64 { return float64(255 * rng.IntN(2)) },
		"centred genotypes": func(i, j int) float64 { return x.At(i, j) - 1 },
		"a sex of 1 or -1":  func(i, j int) float64 { return either(j == 0, float64(i%2*2-1), x.At(i, j)) },
		"a site among them": func(i, j int) float64 { return either(j == 0, float64(i%4), x.At(i, j)) },
	} {
		wantSaid(t, name, dataWarnings(fitDense(t, build(200, 30, entry), y, quick)), "")
	}
}

func TestColumnsOfIDs(t *testing.T) {
	t.Parallel()
	rng := seeded(6)
	plain := normals(rng, 30, 3)
	table := func(j int, name string, value func(i int) int) *peer.Matrix {
		m := view(withColumn(normals(rng, 30, 3), j, func(i int, _ float64) float64 { return float64(value(i)) }))
		if name != "" {
			m.Names = []string{"a", "b", "c"}
			m.Names[j] = name
		}
		return m
	}
	inOrder, shuffled := func(i int) int { return 5001 + i }, func(i int) int { return 100 + i*7%30 }
	for _, name := range []string{"FID", "IID", "id", "sample_id", "SampleID", "Unnamed: 0", "__index_level_0__"} {
		wantSaid(t, "in X", dataWarnings(fitViews(t, table(2, name, shuffled), view(plain), quick)), name)
		wantSaid(t, "in Y", dataWarnings(fitViews(t, view(plain), table(1, name, shuffled), quick)), name)
		covariates := peer.Extras{Covariates: table(1, name, shuffled)}
		wantSaid(t, "in the covariates", dataWarnings(fitWith(t, view(plain), view(normals(rng, 30, 2)), covariates, quick)), name)
	}
	wantSaid(t, "unnamed", dataWarnings(fitViews(t, table(0, "", inOrder), view(plain), quick)), "X column 0 looks like row numbers")
	wantSaid(t, "a response", dataWarnings(fitViews(t, view(plain), table(0, "mouse", inOrder), quick)), "mouse")
	for _, name := range []string{"year", "lipid", "ID1", "BID"} {
		wantSaid(t, name, dataWarnings(fitViews(t, table(0, name, inOrder), view(plain), quick)), "")
	}
	wantSaid(t, "measured", dataWarnings(fitViews(t, named(normals(rng, 30, 3), "a", "Id", "c"), view(plain), quick)), "")
}

func TestSampleLabelsAreCompared(t *testing.T) {
	t.Parallel()
	const n = 24
	x, y := genotypeStudy(n)
	ids := func(format string, from, step int) (names []string) {
		for i := range n {
			names = append(names, fmt.Sprintf(format, from+i*step))
		}
		return names
	}
	labelled := func(m *mat.Dense, names []string) *peer.Matrix {
		v := view(m)
		v.RowNames, v.AlignHint = names, "use {b}.loc[{a}.index]"
		return v
	}
	for name, c := range map[string]struct {
		x, y    []string
		refusal string
	}{
		"equal":                {ids("S%d", 0, 1), ids("S%d", 0, 1), ""},
		"lost zeros":           {ids("%06d", 5001, 1), ids("%d", 5001, 1), ""},
		"made names":           {ids("%d-a", 1, 1), ids("X%d.a", 1, 1), ""},
		"lost zeros and order": {ids("%06d", 5001, 1), ids("%d.0", 5024, -1), "in another order. use Y.loc[X.index]"},
		"swapped spellings":    {append(ids("S%d", 0, 1)[2:], "a", "A"), append(ids("S%d", 0, 1)[2:], "A", "a"), "row 22"},
		"sorted anew":          {ids("%d", 0, 1), ids("%d", n-1, -1), "row 0 is 0 in X and 23 in Y"},
		"partly shared":        {ids("S%d", 0, 1), ids("S%d", 4, 1), "20 sample IDs in common; 4 only in X ('S0', 'S1', 'S2' and 1 more); 4 only in Y"},
		"none shared":          {ids("S%d", 0, 1), ids("T%d", 0, 1), "0 sample IDs in common"},
		"shifted numbers":      {ids("%d", 3, 1), ids("%d", 4, 1), "23 sample IDs in common"},
		"long numbers":         {ids("%d", 1000003, 37), ids("%d", 1000040, 37), "23 sample IDs in common"},
		"filtered on one side": {ids("%d", 0, 1), ids("%d", 4, 1), "20 sample IDs in common"},
		"two folds":            {ids("%d", 24, 1), ids("%d", 48, 1), "0 sample IDs in common"},
		"automatic":            {ids("%d", 0, 1), ids("%d", 5001, 1), ""},
		"shuffled numbers":     {ids("S%d", 0, 1), ids("%d", n-1, -1), "0 sample IDs in common"},
		"IDs that meet rows":   {ids("%d", 0, 1), ids("%d", 3, 100), ""},
		"a fold":               {ids("S%d", 0, 1), ids("%d", 96, 1), ""},
		"other numbers":        {ids("S%d", 0, 1), ids("%d", 5001, 1), "row labels of X and Y disagree"},
		"too few":              {ids("S%d", 0, 1), []string{"S0"}, "24 rows but 1 row names"},
	} {
		model, err := peer.Fit(t.Context(), labelled(x, c.x), labelled(y, c.y), quick)
		if c.refusal != "" {
			wantRefusal(t, err, peer.ErrValue, c.refusal)
			continue
		}
		check(t, err)
		wantSaid(t, name, dataWarnings(model), "")
		if len(c.y[0]) > 3 && bytes.Contains(bytesOf(t, model), []byte(c.y[0])) {
			t.Errorf("%s: the model file names a sample", name)
		}
	}

	samples, backwards := labelled(x, ids("S%d", 0, 1)), ids("S%d", n-1, -1)
	ones := build(n, 1, func(_, _ int) float64 { return 1 })
	for argument, extras := range map[string]peer.Extras{
		"covariates": {Covariates: labelled(ones, backwards)}, "offset": {Offset: labelled(ones, backwards)},
		"trials": {Trials: labelled(ones, backwards)}, "groups": {Groups: span(0, n), GroupNames: backwards},
		"sample_weight": {Weights: ones.RawMatrix().Data, WeightNames: backwards},
	} {
		_, err := peer.FitWith(t.Context(), samples, view(y), extras, quick)
		wantRefusal(t, err, peer.ErrValue, "X and "+argument+" disagree")
	}
	_, err := peer.Fit(t.Context(), samples, labelled(pickRows(y, span(0, 20)), backwards[:20]), quick)
	wantRefusal(t, err, peer.ErrValue, "X has 24 rows but Y has 20", "20 sample IDs in common; 4 only in X", "use Y.loc[X.index]")
	_, err = fitDense(t, x, y, quick).Impute(t.Context(), nil, samples, labelled(y, backwards))
	wantRefusal(t, err, peer.ErrValue, "X and Y disagree")

	a, b := peer.RowLabels{Argument: "X", Names: ids("%d", 3, 1), Strict: true}, peer.RowLabels{Argument: "fold_id", Names: ids("%d", 4, 1), Strict: true}
	wantRefusal(t, peer.CompareRows(t.Context(), a, b), peer.ErrValue, "X and fold_id disagree")
	wantRefusal(t, peer.CompareRows(t.Context(), a, peer.RowLabels{Argument: "Y", Names: a.Names[2:]}), peer.ErrValue, "Y has 22", "22 sample IDs in common")
}

func TestASparseYIsItsDenseForm(t *testing.T) {
	t.Parallel()
	x, y := genotypeStudy(40)
	y = mapped(y, func(_, _ int, value float64) float64 { return max(0, value) })
	for name, form := range (lender{t}).sparseForms(y) {
		wantClose(t, name, predictDense(t, fitViews(t, view(x), form, quick), x), fittedValues(t, x, y, quick), 1e-6)
	}
	_, err := peer.Fit(t.Context(), view(x), peer.FromSource(&mockSource{x: y}), quick)
	wantRefusal(t, err, peer.ErrValue, "Y must be a dense matrix in memory, or a sparse one")
}
