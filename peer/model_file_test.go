package peer

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/model/modelfile"
	"peerreg/peer/internal/stat/estimate"
)

// everyField is a valid model in which no field is left at its zero value.
func everyField() *Model {
	return &Model{
		Options:    everyOption(),
		NumSamples: 3, NumPredictors: 5, NumResponses: 2,
		PredictorNames: []string{"a", "a", "", "\xff\x00", "体重"}, ResponseNames: []string{"<b>", "y"},
		Unsupervised: true,
		Support:      []int{1, 3, 4}, SupportScale: []float64{1, 2, 0.1},
		U: [][]float64{{0.1, 0, 5e-324}, {math.Copysign(0, -1), 1.0 / 3, 0}}, D: []float64{4, 2},
		V: [][]float64{{0.6, 0.8}, {0.8, -0.6}}, Intercept: []float64{1, -1},
		Dispersion:    []float64{1, 4},
		CovariateCoef: [][]float64{{0.5, -3}}, CovariateNames: []string{"age"}, HasOffset: true,
		Covariates:   []Covariate{{Name: "age", Levels: []string{"young", "old"}, Reference: true}},
		Alleles:      [][2]string{{"A", "G"}, {"0", "T"}, {"AT", "A"}, {"C", "G"}, {"1", "2"}},
		PredictorMap: &Map{Chromosomes: []string{"1", "1", "X", "", "X"}, Positions: []float64{5, 2, 0, 1, 9}},
		ResponseMap:  &Map{Chromosomes: []string{"1", "X"}, Positions: []float64{3, 8}},
		ResidualDF:   []float64{1.5, 0}, ResidualSD: []float64{2, 0},
		ResponseScale: []float64{3, 0.5}, FactorScale: []float64{1, 0.9},
		Inference: &Inference{
			Signals: []Signal{{
				Predictors: []int{4, 0}, Probabilities: []float64{0.75, 0.25}, Effect: []float64{1, -2},
				EffectSD: []float64{0.1, 0.2}, Scale: 0.1, LogOdds: 12, Factor: 1,
				Responses: []MovedResponse{{Response: 1, Probability: 0.99, Effect: -2, EffectSD: 0.2, DF: 17, Explained: 0.3, HiddenFactors: 2}}, Purity: 0.9,
			}},
			Responses: []Response{
				{Observed: 3, Heritability: 0.4, ExpectedGain: 0.25, Probability: 0.1, Predictor: -1},
				{Observed: 2, Heritability: 0.5, ExpectedGain: -0.02, Probability: 0.99, Predictor: 4},
			},
			Log10PValues: []float64{-1, 0, -400, -2, -3},
			Candidates:   []int{0, 4}, Inclusion: []float64{0.25, 0.75}, ExpectedScore: []float64{0.5, -0.01},
		},
		Controls: []int{2}, ControlCoef: [][]float64{{7, 8}},
		Selection: "blend", Blend: []float64{0.5, 0.25, 0.125, 0.125}, Lambda: []float64{0.5, 0.25},
		Paths: []Path{
			{
				Measure: "GIC", Lambda: []float64{1, 0.5}, Criterion: []float64{0, math.Inf(-1)},
				Nonzero: []int{0, 2}, Chosen: 1, Support: []int{1, 4}, Weights: [][]float64{{0, 0}, {0.1, 5e-324}},
			},
			{Measure: "CV", Lambda: []float64{0.25}, Criterion: []float64{3}, Nonzero: []int{1}},
		},
		SingularValues: []float64{9, 5, 1},
		RankCV: &RankCV{
			Ranks: []int{0, 2}, Error: [][]float64{{3, 1}, {5, 2}}, MeanError: []float64{4, 1.5}, FoldID: []int{0, -1, 1},
		},
		Converged: true, Iterations: 6, Passes: 12, Warnings: []Warning{{Kind: "data", Message: "déjà vu"}},
		state: state{
			SeemBinary: 1, SeemCounts: 1,
			SupportCentre: []float64{1e9, 2, 3}, ControlCentre: []float64{4}, CovariateCentre: []float64{50}, ResponseCentre: []float64{5, 6},
			PredictorMeans: []float64{0, 1e9, 4, 2, 3}, CovariateMeans: []float64{49}, CovariateScale: []float64{10},
			NoiseLoadings: [][]float64{{0.3, 0.4}}, NoiseSD: []float64{1, 2}, ErrorSD: []float64{1.5, 2.5},
			FillWeights: [][]float64{{0.5, 0, -1}}, FillLoadings: [][]float64{{1, 0.25}}, FillLevel: [][]float64{{0.1, 0.2}, {0.3, 0.4}, {0.5, 0.6}},
			Uncertainty: estimate.Uncertainty{
				Scale: []float64{1, 0, 2}, Directions: [][]float64{{0.5, 0, 1}}, Fixed: [][]float64{{1, 0, 0.1}}, Inflation: []float64{1, 1.5},
				DistanceShare: []float64{0.1, 0}, FixedShare: []float64{0.2, 0.3}, Unknown: [][]float64{{3, 0, 1}}, UnknownFor: []int{1},
			},
			FillLeast: []float64{-3, 0}, FillMost: []float64{9, 7},
			LinkCeiling: []float64{math.Inf(1), 3}, SpreadLevel: []float64{1, 0.5}, SpreadSlope: []float64{0, 0.25},
		},
	}
}

func marshalled(t testing.TB, m *Model) []byte {
	t.Helper()
	data, err := m.MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// sectioned is a file, with sound checksums, of sections that are given as their names and then their words.
func sectioned(names []string, words ...uint64) []byte {
	le := binary.LittleEndian
	body := le.AppendUint64(nil, uint64(len(names)))
	for _, name := range names {
		body = append(le.AppendUint64(body, uint64(len(name))), name...)
		body = le.AppendUint64(body, uint64(8*len(words)))
		for _, word := range words {
			body = le.AppendUint64(body, word)
		}
	}
	return framed(4, body)
}

// framed wraps a body as docs/model-format.md says.
func framed(version uint32, body []byte) []byte {
	le := binary.LittleEndian
	file := le.AppendUint64(le.AppendUint32([]byte("\x89PEER\r\n\x1a"), version), uint64(len(body)+28))
	file = append(le.AppendUint32(file, crc32.ChecksumIEEE(file)), body...)
	return le.AppendUint32(file, crc32.ChecksumIEEE(body))
}

func bodyOf(file []byte) []byte { return slices.Clone(file[24 : len(file)-4]) }

// noteFields records, for each struct field below value, whether it is set anywhere.
func noteFields(value reflect.Value, set map[string]bool) {
	switch value.Kind() {
	case reflect.Pointer:
		noteFields(value.Elem(), set)
	case reflect.Slice:
		for i := range value.Len() {
			noteFields(value.Index(i), set)
		}
	case reflect.Struct:
		for field, inner := range value.Fields() {
			name := value.Type().Name() + "." + field.Name
			set[name] = set[name] || !inner.IsZero()
			noteFields(inner, set)
		}
	default:
	}
}

func TestEveryFieldIsSaved(t *testing.T) {
	want := everyField()
	want.Specific = []SpecificEffects{{Response: 1, Predictors: []int{1, 4}, Effects: []float64{0.5, -2}, Scale: 3}}
	want.Inference.Signals = append(want.Inference.Signals, Signal{
		Predictors: []int{1}, Probabilities: []float64{1}, Scale: 2, Responses: []MovedResponse{{Probability: 1, Effect: 3, EffectSD: 0.5}}, Purity: 1, Local: true,
	})
	want.Options.Controls = append(want.Options.Controls, ColumnAt(2), ColumnNamed("\x00"))
	set := map[string]bool{}
	noteFields(reflect.ValueOf(want), set)
	for name, isSet := range set {
		if !isSet && name != "Options.Progress" {
			t.Errorf("%s is new: give it a value in this test", name)
		}
	}
	data := marshalled(t, want)
	if !bytes.Equal(data, framed(4, bodyOf(data))) {
		t.Error("the frame is not the documented one")
	}
	var got Model
	if err := got.UnmarshalBinary(data); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(marshalled(t, &got), data) || !math.Signbit(got.U[1][0]) {
		t.Error("the bits changed")
	}
	clear(data)
	if !reflect.DeepEqual(&got, want) {
		t.Errorf("got %+v", got)
	}
}

func interceptOnly(p, q int) *Model {
	zeros := make([]float64, q)
	state := state{ResponseCentre: zeros, NoiseSD: zeros}
	return &Model{NumSamples: 1, NumPredictors: p, NumResponses: q, Intercept: zeros, state: state}
}

func TestAbsentPartsStayAbsent(t *testing.T) {
	got := everyField()
	if err := got.UnmarshalBinary(marshalled(t, interceptOnly(0, 1))); err != nil || !reflect.DeepEqual(got, interceptOnly(0, 1)) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAnyTruncationOrAlterationIsRefused(t *testing.T) {
	data, model := marshalled(t, everyField()), everyField()
	for i := range data {
		wantError(t, fmt.Sprint("cut at ", i), model.UnmarshalBinary(data[:i]), ErrModel)
		data[i] ^= 1 << (i % 8)
		wantError(t, fmt.Sprint("altered at ", i), model.UnmarshalBinary(data), ErrModel)
		data[i] ^= 1 << (i % 8)
	}
	for want, file := range map[string][]byte{
		"it is empty":                 nil,
		"not a saved peerreg model":   []byte("x1,x2\n1,2\n"),
		"truncated to 100 of its":     data[:100],
		"where its header says":       append(slices.Clone(data), 0),
		"format 5 by a newer release": framed(5, []byte("anything")),
		"header is not valid":         framed(0, bodyOf(data)),
		"left over":                   framed(1, append(bodyOf(data), 0)),
		`section "d" appears twice`:   sectioned([]string{"d", "d"}, 0),
		"n_responses holds 0":         sectioned(nil),
		"is neither true nor false":   sectioned([]string{"converged"}, 2),
		"declares more than it holds": sectioned([]string{"u"}, 1<<28),
		`"passes" has bytes left`:     sectioned([]string{"passes"}, 1, 1),
	} {
		wantError(t, want, model.UnmarshalBinary(file), ErrModel, want)
	}
	if !reflect.DeepEqual(model, everyField()) {
		t.Error("a failure changed the model")
	}
}

func TestInconsistentModelsAreNeitherSavedNorLoaded(t *testing.T) {
	for want, spoil := range map[string]func(*Model){
		"n_predictors holds":        func(m *Model) { m.NumPredictors = math.MaxInt },
		"predictor_names has 4":     func(m *Model) { m.PredictorNames = m.PredictorNames[1:] },
		"response_names has 0":      func(m *Model) { m.ResponseNames = []string{} },
		"support holds 5":           func(m *Model) { m.Support[2] = 5 },
		"support does not ascend":   func(m *Model) { m.Support[1] = 1 },
		"support_scale holds -1":    func(m *Model) { m.SupportScale[0] = -1 },
		"support_centre has 0":      func(m *Model) { m.state.SupportCentre = nil },
		"u has 2 entries, not 3":    func(m *Model) { m.U[1] = m.U[1][1:] },
		"u has 2 entries, not 1":    func(m *Model) { m.D = m.D[1:] },
		"d holds +Inf":              func(m *Model) { m.D[0] = math.Inf(1) },
		"v holds NaN":               func(m *Model) { m.V[1][1] = math.NaN() },
		"intercept has 0":           func(m *Model) { m.Intercept = nil },
		"response_centre has 0":     func(m *Model) { m.state.ResponseCentre = nil },
		"noise_loadings has 0":      func(m *Model) { m.state.NoiseLoadings[0] = nil },
		"noise_sd has 0":            func(m *Model) { m.state.NoiseSD = nil },
		"controls holds -1":         func(m *Model) { m.Controls[0] = -1 },
		"both a control and":        func(m *Model) { m.Controls[0] = 3 },
		"control_centre has 0":      func(m *Model) { m.state.ControlCentre = nil },
		"control_coef has 0":        func(m *Model) { m.ControlCoef = nil },
		"covariate_coef has 0":      func(m *Model) { m.CovariateCoef[0] = nil },
		"covariate_centre has 0":    func(m *Model) { m.state.CovariateCentre = nil },
		"covariate_means has 0":     func(m *Model) { m.state.CovariateMeans = []float64{} },
		"covariate_names has 0":     func(m *Model) { m.CovariateNames = []string{} },
		"fill_level has 2":          func(m *Model) { m.state.FillLevel = m.state.FillLevel[1:] },
		"covariate_scale has 0":     func(m *Model) { m.state.CovariateScale = []float64{} },
		"too few levels":            func(m *Model) { m.Covariates[0].Levels = nil },
		"the covariates has 2":      func(m *Model) { m.Covariates[0].Reference = false },
		"alleles has 4":             func(m *Model) { m.Alleles = m.Alleles[1:] },
		"residual_sd has 0":         func(m *Model) { m.ResidualSD = nil },
		"levels has 1":              func(m *Model) { m.Options.Levels = m.Options.Levels[1:] },
		"response_scale has 0":      func(m *Model) { m.ResponseScale = nil },
		"factor_scale holds -1":     func(m *Model) { m.FactorScale[0] = -1 },
		"candidates holds 5":        func(m *Model) { m.Inference.Candidates[1] = 5 },
		"inclusion holds 2":         func(m *Model) { m.Inference.Inclusion[1] = 2 },
		"expected_score has 0":      func(m *Model) { m.Inference.ExpectedScore = nil },
		"signal's size holds 0":     func(m *Model) { m.Inference.Signals[0].Predictors, m.Inference.Signals[0].Probabilities = nil, nil },
		"predictors holds 5":        func(m *Model) { m.Inference.Signals[0].Predictors[0] = 5 },
		"probabilities has 0":       func(m *Model) { m.Inference.Signals[0].Probabilities = nil },
		"effect has 0":              func(m *Model) { m.Inference.Signals[0].Effect = nil },
		"effect_sd holds -1":        func(m *Model) { m.Inference.Signals[0].EffectSD[0] = -1 },
		"factor holds 2":            func(m *Model) { m.Inference.Signals[0].Factor = 2 },
		"blend has 3":               func(m *Model) { m.Blend = m.Blend[1:] },
		"lambda has 0":              func(m *Model) { m.Lambda = nil },
		"paths has 1":               func(m *Model) { m.Paths = m.Paths[1:] },
		"criterion holds NaN":       func(m *Model) { m.Paths[0].Criterion[0] = math.NaN() },
		"nonzero has 0":             func(m *Model) { m.Paths[0].Nonzero = nil },
		"chosen holds 0":            func(m *Model) { m.Paths[1] = Path{} },
		"paths: support holds 5":    func(m *Model) { m.Paths[0].Support[1] = 5 },
		"weights has 0":             func(m *Model) { m.Paths[0].Weights = nil },
		"singular_values holds NaN": func(m *Model) { m.SingularValues[0] = math.NaN() },
		"rank_cv: error has 0":      func(m *Model) { m.RankCV.Error[1] = nil },
		"mean_error has 0":          func(m *Model) { m.RankCV.MeanError = nil },
		"specific does not ascend":  func(m *Model) { m.Specific = []SpecificEffects{{Scale: 1}, {Scale: 1}} },
		"scale holds 0":             func(m *Model) { m.Specific = []SpecificEffects{{}} },
		"outside the support": func(m *Model) {
			m.Specific = []SpecificEffects{{Predictors: []int{0}, Effects: []float64{1}, Scale: 1}}
		},
		"fill_most has 0":         func(m *Model) { m.state.FillMost = nil },
		"distance_share has 0":    func(m *Model) { m.state.Uncertainty.DistanceShare = nil },
		"more than 1":             func(m *Model) { m.state.Uncertainty.DistanceShare[0] = 0.9 },
		"position has 4":          func(m *Model) { m.PredictorMap.Positions = m.PredictorMap.Positions[1:] },
		"position holds +Inf":     func(m *Model) { m.PredictorMap.Positions[0] = math.Inf(1) },
		"and a predictor_map":     func(m *Model) { m.PredictorMap = nil },
		"dispersion has 0":        func(m *Model) { m.Dispersion = nil },
		"not local has no effect": func(m *Model) { m.Inference.Signals[0].Effect, m.Inference.Signals[0].EffectSD = nil, nil },
		"fold_id holds 2":         func(m *Model) { m.RankCV.FoldID[0] = 2 },
	} {
		model := everyField()
		spoil(model)
		_, err := model.MarshalBinary()
		wantError(t, want, err, ErrValue, want)
		wantError(t, want, new(Model).UnmarshalBinary(encode(model)), ErrModel, want)
	}
	model := everyField()
	model.Options.Tol = math.NaN()
	_, err := model.MarshalBinary()
	wantError(t, "an option", err, ErrValue, "an option holds NaN")
	earlier := savedModel{Model: *model, state: model.state, EarlierOptions: &earlierOptions{Options: model.Options}}
	wantError(t, "an option", new(Model).UnmarshalBinary(modelfile.Encode(earlier)), ErrModel, "an option holds NaN")
	var none *Model
	wantError(t, "nil", none.Save(filepath.Join(t.TempDir(), "m")), ErrValue, "nil")
}

func TestUnknownSectionsAreSkipped(t *testing.T) {
	want := everyField()
	// The sections are also in another order.
	later := struct {
		Later       string `file:"from_a_later_release"`
		OptionsJSON string `file:"options_json"`
		state
		Model
	}{"anything", `{"from_a_later_release":1,` + everyOptionJSON[1:], want.state, *want}
	var got Model
	if err := got.UnmarshalBinary(modelfile.Encode(later)); err != nil || !reflect.DeepEqual(&got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestSaveAndLoad(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "modèle.peer")
	if err := everyField().Save(path); err != nil {
		t.Fatal(err)
	}
	wantError(t, "invalid model", new(Model).Save(path), ErrValue, path)
	if got, err := Load(path); err != nil || !reflect.DeepEqual(got, everyField()) {
		t.Errorf("got %+v, %v", got, err)
	}
	absent := filepath.Join(dir, "no", "such.peer")
	wantError(t, "no folder", everyField().Save(absent), ErrIO, absent, "no such file")
	_, err := Load(absent)
	wantError(t, "absent", err, ErrIO, absent)
	wantError(t, "absent", err, os.ErrNotExist)

	// A sparse file: large to read, but free to store.
	for want, start := range map[string][]byte{"not a saved": nil, "header says": marshalled(t, everyField())} {
		if err := os.WriteFile(path, start, 0o600); err != nil {
			t.Fatal(err)
		}
		if err := os.Truncate(path, 1<<30); err != nil {
			t.Fatal(err)
		}
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err = Load(path)
		runtime.ReadMemStats(&after)
		wantError(t, "huge file", err, ErrModel, path, want)
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 1<<20 {
			t.Errorf("refusing a huge file took %d bytes", allocated)
		}
	}
}

func FuzzUnmarshalBinary(f *testing.F) {
	supervised := everyField()
	supervised.Unsupervised = false
	for _, model := range []*Model{everyField(), supervised, interceptOnly(2, 1)} {
		f.Add(bodyOf(marshalled(f, model)), true)
		f.Add(marshalled(f, model), false)
	}
	f.Fuzz(func(t *testing.T, data []byte, addFrame bool) {
		if addFrame {
			data = framed(1, data)
		}
		var model, again Model
		if err := model.UnmarshalBinary(data); err != nil {
			wantError(t, "decoding", err, ErrModel)
			return
		}
		if err := again.UnmarshalBinary(marshalled(t, &model)); err != nil || !reflect.DeepEqual(again, model) {
			t.Errorf("%+v came back as %+v, %v", model, again, err)
		}
		if _, err := json.Marshal(model.Options); err != nil {
			t.Error(err)
		}
		useModel(t, &model)
		marshalled(t, model.Compact())
	})
}

// useModel calls every method, each of which must give finite numbers or an ErrValue.
func useModel(t *testing.T, model *Model) {
	const rows, widest = 2, 1000
	p, q := model.NumPredictors, model.NumResponses
	x := ByRows(rows, min(p, widest), Values(slices.Repeat([]float64{1, -2}, min(p, widest))))
	y := ByColumns(rows, q, Values(slices.Repeat([]float64{3, math.NaN(), math.NaN(), 4}, q)[:rows*q]))
	sound := func(values []float64, err error) {
		t.Helper()
		if err != nil {
			wantError(t, "using the model", err, ErrValue)
		} else if matrix.FirstNonFinite(values) >= 0 {
			t.Errorf("got %v", values)
		}
	}
	var extras Extras
	if c := len(model.CovariateCoef); c > 0 {
		extras.Covariates = ByRows(rows, c, Values(slices.Repeat([]float64{1, -2}, c)))
		extras.Covariates.Names = model.CovariateNames
	}
	if model.HasOffset {
		extras.Offset = ByRows(rows, 1, Values(make([]float64, rows)))
	}
	sound(model.PredictWith(t.Context(), nil, x, extras))
	sound(model.Transform(t.Context(), nil, x))
	sound(model.ImputeWith(t.Context(), nil, x, y, extras))
	sound(model.ImputeWith(t.Context(), make([]float64, rows*q), nil, y, extras))
	sound(model.PredictSDWith(t.Context(), nil, x, extras))
	sound(model.ImputeSDWith(t.Context(), nil, x, y, extras))
	if summary, err := model.Summary(SummaryOptions{}); err != nil {
		wantError(t, "summarising the model", err, ErrValue)
	} else if _, err := json.Marshal(summary); err != nil {
		t.Error(err)
	}
	score, err := model.ScoreWith(t.Context(), x, y, extras)
	sound([]float64{score}, err)
	if p <= widest {
		sound(model.Coef(nil))
	}
}

// The fuzzer is slow to hit on extreme floats, so this puts each in every place.
func TestAnyModelThatLoadsCanBeUsed(t *testing.T) {
	for _, unsupervised := range []bool{false, true} {
		model := everyField()
		model.Unsupervised = unsupervised
		for _, values := range slices.Concat(model.U, model.V, model.ControlCoef, model.CovariateCoef, model.state.NoiseLoadings, model.state.FillWeights, model.state.FillLoadings, model.state.FillLevel, [][]float64{
			model.state.ErrorSD,
			model.D, model.SupportScale, model.state.SupportCentre, model.state.ControlCentre, model.state.ResponseCentre, model.state.NoiseSD,
			model.ResponseScale, model.FactorScale, model.Inference.Signals[0].Effect,
		}) {
			kept := slices.Clone(values)
			for _, extreme := range []float64{0, 5e-324, 1e-200, 1e200, math.MaxFloat64} {
				for i := range values {
					values[i] = extreme
					marshalled(t, model)
					useModel(t, model)
				}
				copy(values, kept)
			}
		}
	}
}

func BenchmarkModelFile(b *testing.B) {
	model := interceptOnly(500_000, 20_000)
	for j := range model.NumPredictors {
		model.PredictorNames = append(model.PredictorNames, fmt.Sprint("rs", j))
	}
	model.state.NoiseLoadings = slices.Repeat([][]float64{model.Intercept}, 40)
	data := marshalled(b, model)
	b.Run("marshal", func(b *testing.B) {
		b.SetBytes(int64(len(data)))
		for b.Loop() {
			marshalled(b, model)
		}
	})
	b.Run("unmarshal", func(b *testing.B) {
		b.SetBytes(int64(len(data)))
		for b.Loop() {
			if err := new(Model).UnmarshalBinary(data); err != nil {
				b.Fatal(err)
			}
		}
	})
}
