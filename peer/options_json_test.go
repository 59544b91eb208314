package peer

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"
)

const everyOptionJSON = `{"method":"paper","family":["binomial","poisson"],"levels":[["no","yes"],["0","1"]],"rank":2,"max_rank":4,"penalty":"enet","l1_ratio":0.25,"gamma":3.5,` +
	`"tuning":"cv","lam":[0,0.1],"n_lambda":7,"lambda_min_ratio":0.001,"max_nonzero":9,` +
	`"penalty_factor":[0,"inf",1.5],"controls":[0,"âge",""],"fit_intercept":false,"standardize":true,` +
	`"standardize_y":false,"specific_effects":false,"p_values":true,"blocks":["1","1","X","","X"],` +
	`"predictor_map":{"names":["a"],"chromosome":["1"],"position":[2.5],"others":[["b"]]},"response_map":{"chromosome":["X"],"position":[7]},"window":50,` +
	`"orthogonal":true,"missing_x":"mean","missing_codes":[-9,99.5],"tol":1e-9,"max_iter":11,"n_folds":3,"fold_id":[-4,0,7],` +
	`"random_state":18446744073709551615,"keep_path":true,"n_threads":-1,"max_gather_bytes":1024,"verbose":true}`

func everyOption() Options {
	return Options{
		Method: "paper", Family: []string{"binomial", "poisson"}, Levels: [][]string{{"no", "yes"}, {"0", "1"}},
		Rank: FixedRank(2), MaxRank: 4, Penalty: "enet", L1Ratio: 0.25, Gamma: 3.5,
		Tuning: "cv", Lambda: Numbers{0, 0.1}, NumLambda: 7, LambdaMinRatio: 0.001, MaxNonzero: 9,
		PenaltyFactor: Numbers{0, math.Inf(1), 1.5},
		Controls:      []Column{ColumnAt(0), ColumnNamed("âge"), ColumnNamed("")},
		FitIntercept:  new(false), Standardize: new(true), StandardizeY: new(false), SpecificEffects: new(false),
		PValues: new(true), Blocks: []string{"1", "1", "X", "", "X"}, Orthogonal: true, MissingX: "mean", MissingCodes: []float64{-9, 99.5},
		PredictorMap: &Map{Names: []string{"a"}, Chromosomes: []string{"1"}, Positions: []float64{2.5}, Others: [][]string{{"b"}}},
		ResponseMap:  &Map{Chromosomes: []string{"X"}, Positions: []float64{7}}, Window: 50,
		Tol: 1e-9, MaxIter: 11, NumFolds: 3, FoldID: []int{-4, 0, 7}, RandomState: math.MaxUint64,
		KeepPath: true, Threads: -1, MaxGatherBytes: 1024, Verbose: true,
	}
}

func jsonNames[T any]() (names []string) {
	for field := range reflect.TypeFor[T]().Fields() {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); name != "-" {
			names = append(names, name)
		}
	}
	return names
}

// wantError fails unless err is of that kind and its message holds every part.
func wantError(t *testing.T, label string, err, kind error, parts ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Errorf("%s: got %v, want %q", label, err, kind)
		return
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%s: %q does not say %q", label, err, part)
		}
	}
}

func TestOptionsCrossJSONBothWays(t *testing.T) {
	for _, name := range jsonNames[Options]() {
		if !strings.Contains(everyOptionJSON, `"`+name+`":`) {
			t.Errorf("the test leaves out %s", name)
		}
	}
	var got Options
	if err := json.Unmarshal([]byte(everyOptionJSON), &got); err != nil || !reflect.DeepEqual(got, everyOption()) {
		t.Errorf("got %+v, %v", got, err)
	}
	if text, err := json.Marshal(got); string(text) != everyOptionJSON {
		t.Errorf("got %s, %v", text, err)
	}
	empty := Options{Lambda: Numbers{}, FoldID: []int{}, Progress: func(Event) {}}
	if text, err := json.Marshal(empty); string(text) != "{}" {
		t.Errorf("got %s, %v", text, err)
	}
	if text, err := json.Marshal(Options{Lambda: Numbers{math.NaN()}}); err == nil {
		t.Errorf("NaN became %s", text)
	}
}

func TestParseOptionsAccepts(t *testing.T) {
	cases := map[string]Options{
		"": {}, " \n": {}, "null": {}, "{} ": {},
		`{"rank":0}`:                             {Rank: FixedRank(0)},
		`{"rank":3.0,"max_iter":1e3}`:            {Rank: FixedRank(3), MaxIter: 1000},
		`{"rank":"cv"}`:                          {Rank: RankBy("cv")},
		`{"lam":0}`:                              {Lambda: Numbers{0}},
		`{"penalty_factor":"inf"}`:               {PenaltyFactor: Numbers{math.Inf(1)}},
		`{"controls":"age","fold_id":2.0}`:       {Controls: []Column{ColumnNamed("age")}, FoldID: []int{2}},
		`{"controls":0}`:                         {Controls: []Column{ColumnAt(0)}},
		`{"controls":[],"random_state":0.0}`:     {Controls: []Column{}},
		`{"missing_codes":[],"p_values":"auto"}`: {MissingCodes: []float64{}},
		`{"blocks":[1,"X"]}`:                     {Blocks: []string{"1", "X"}},
		`{"random_state":9007199254740993}`:      {RandomState: 1<<53 + 1},
	}
	for _, name := range jsonNames[Options]() {
		cases[fmt.Sprintf(`{%q:null}`, name)] = Options{}
	}
	for text, want := range cases {
		if got, err := ParseOptions([]byte(text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
}

var refusedOptions = map[string]string{
	`{"Rank":1}`:                            `unknown option "Rank"`,
	`{"nrank":null}`:                        "the valid options are " + strings.Join(jsonNames[Options](), ", "),
	`{"rank":3.5}`:                          `rank must be an integer of at least 0, "auto", "gap" or "cv", not 3.5`,
	`{"rank":true}`:                         "rank must be",
	`{"rank":"fixed"}`:                      "rank must be",
	`{"max_rank":"3"}`:                      `max_rank must be an integer of at least 1, not "3"`,
	`{"max_iter":1e30}`:                     "max_iter must be",
	`{"max_iter":9223372036854775808}`:      "max_iter must be",
	`{"tol":1e999}`:                         "tol must be",
	`{"tol":1e-999}`:                        "tol must be",
	`{"tol":"none"}`:                        "tol must be",
	`{"method":["paper"]}`:                  `method must be "refined" or "paper", not ["paper"]`,
	`{"lam":[1,null]}`:                      "not [1,null]",
	`{"fold_id":[1,null]}`:                  "fold_id must be",
	`{"blocks":[true]}`:                     "blocks must be",
	`{"lam":[[1]]}`:                         "lam must be",
	`{"fold_id":[1,2,2.5]}`:                 "fold_id must be an integer label per row, not [1,2,2.5]",
	`{"controls":[true]}`:                   "controls must be",
	`{"standardize":1}`:                     "standardize must be true or false, not 1",
	`{"random_state":-1}`:                   "random_state must be",
	`{"random_state":18446744073709551616}`: "random_state must be",
	`[1]`:                                   "must be a JSON object",
	`{} {}`:                                 "after top-level value",
	`{}}`:                                   "after top-level value",
	`null x`:                                "after top-level value",
	`{"rank":1`:                             "unexpected end",
	`{"rank":1,}`:                           "must be a JSON object",
	`{"rank":1]`:                            "must be a JSON object",
	`{"tol":NaN}`:                           "must be a JSON object",
}

func TestParseOptionsRefuses(t *testing.T) {
	for text, want := range refusedOptions {
		_, err := ParseOptions([]byte(text))
		wantError(t, text, err, ErrValue, want)
	}
	_, err := ParseOptions([]byte(`{"lam":` + strings.Repeat("[", 1e5)))
	wantError(t, "deep nesting", err, ErrValue, "must be a JSON object")
}

func TestExplicitZeroIsNeverTheDefault(t *testing.T) {
	meansDefault := map[string]bool{`{"random_state":0}`: true}
	for _, name := range jsonNames[Options]() {
		for _, zero := range []string{`0`, `""`, `[]`} {
			text := fmt.Sprintf(`{%q:%s}`, name, zero)
			got, err := ParseOptions([]byte(text))
			if err != nil {
				wantError(t, text, err, ErrValue, name+" must be")
			} else if reflect.ValueOf(got).IsZero() != meansDefault[text] {
				t.Errorf("%s: got %+v", text, got)
			}
		}
	}
}

func TestOptionTypesCrossJSONAlone(t *testing.T) {
	type parts struct {
		Ranks   []Rank
		Numbers Numbers
		Columns []Column
	}
	const text = `{"Ranks":[null,0,"gap"],"Numbers":["-inf",2],"Columns":[3,"3"]}`
	want := parts{[]Rank{{}, FixedRank(0), RankBy("gap")}, Numbers{math.Inf(-1), 2}, []Column{ColumnAt(3), ColumnNamed("3")}}
	var got parts
	if err := json.Unmarshal([]byte(text), &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	if back, err := json.Marshal(want); string(back) != text {
		t.Errorf("got %s, %v", back, err)
	}
}

func FuzzParseOptions(f *testing.F) {
	f.Add([]byte(everyOptionJSON))
	for text := range refusedOptions {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if _, err := ParseSimulation(text); err != nil {
			wantError(t, "simulation", err, ErrValue)
		}
		options, err := ParseOptions(text)
		if err != nil {
			wantError(t, "options", err, ErrValue)
			return
		}
		if !json.Valid(text) && strings.TrimSpace(string(text)) != "" {
			t.Error("accepted invalid JSON")
		}
		written, err := json.Marshal(options)
		if err != nil {
			t.Fatal(err)
		}
		again, err := ParseOptions(written)
		if rewritten, _ := json.Marshal(again); err != nil || string(rewritten) != string(written) {
			t.Errorf("%s came back as %+v, %v", written, again, err)
		}
	})
}

func TestOptionsPastTheLimitAreRefused(t *testing.T) {
	_, err := ParseOptions([]byte(`{"fold_id":[` + strings.Repeat("1,", 32<<20) + `1]}`))
	wantError(t, "long options", err, ErrValue, "the limit is 64")
}
