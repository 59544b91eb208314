package translate

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
)

// example has an answer, and perhaps part of a warning; or part of an error.
type example struct{ request, answer, warning, failure string }

func (e example) check(t *testing.T, topic string, indexBase int) {
	t.Helper()
	answer, warnings, err := Answer(topic, e.request, indexBase)
	if err != nil || e.failure != "" {
		if err == nil || e.failure == "" || !strings.Contains(err.Error(), e.failure) {
			t.Errorf("%s: error %v, want %q", e.request, err, e.failure)
		}
		return
	}
	var got, want any
	if json.Unmarshal([]byte(answer), &got) != nil || json.Unmarshal([]byte(e.answer), &want) != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s: answer %s, want %s", e.request, answer, e.answer)
	}
	if len(warnings) != min(1, len(e.warning)) || len(warnings) == 1 && !strings.Contains(warnings[0].Message, e.warning) {
		t.Errorf("%s: warnings %v, want %q", e.request, warnings, e.warning)
	}
}

func options(members string) string { return `{"options": {` + members + `}, "ignored": []}` }

func TestArgumentsOfSecureBecomeOptions(t *testing.T) {
	for _, e := range []example{
		{request: `{}`, answer: options(`"max_rank": 3, "keep_path": true`)},
		{request: `{"arguments": {"nrank": 4, "nlambda": 20, "keepPath": false, "ic": "BICP", "orthXU": true, "orthV": 1}}`,
			answer: options(`"max_rank": 4, "n_lambda": 20, "keep_path": false, "tuning": "bicp", "orthogonal": true`)},
		{request: `{"arguments": {"nrank": null, "keepPath": null, "orthV": false}}`, answer: options(``)},
		{request: `{"options": {"rank": 4, "keep_path": false}}`, answer: options(``)},
		{request: `{"options": {"rank": "cv"}}`, answer: options(`"max_rank": 3, "keep_path": true`)},
		{request: `{"arguments": {"nrank": 3}, "options": {"rank": 2}}`, answer: options(`"max_rank": 3, "keep_path": true`)},
		{request: `{"arguments": {"nrank": 5}, "options": {"max_rank": 5}}`, answer: options(`"keep_path": true`)},
		{request: `{"arguments": {"nrank": 3}, "options": {"max_rank": 5}}`, answer: options(`"keep_path": true`), warning: "because max_rank"},
		{request: `{"arguments": {"nrank": 3}, "options": {"rank": 4}}`, answer: options(`"keep_path": true`), warning: "because rank"},
		{request: `{"arguments": {"nrank": [1, 2]}}`, answer: options(`"max_rank": [1, 2], "keep_path": true`)},
		{request: `{"arguments": {"nrank": 4}, "options": {"max_rank": 5}}`, failure: "nrank and max_rank are one option"},
		{request: `{"arguments": {"ic": ["a"]}, "options": {"tuning": ["b"]}}`, failure: "ic and tuning"},
		{request: `{"arguments": {"orthV": true}, "options": {"orthogonal": false}}`, failure: "orthV and orthogonal"},
		{request: `{"arguments": {"orthV": [true]}}`, failure: "orthV must be true or false"},
		{request: `{"arguments": {"nranks": 3}}`, failure: `"nranks"`},
		{request: `{"argument": {}}`, failure: "malformed"},
	} {
		e.check(t, "secure", 0)
	}
}

// wholeList is what secure.control() returns, with some settings changed.
func wholeList(changes map[string]float64) string {
	list := map[string]float64{}
	for _, s := range settings {
		list[s.name] = s.byDefault
	}
	for name, value := range changes {
		list[name] = value
	}
	encoded, _ := json.Marshal(list)
	return string(encoded)
}

func TestSettingsOfSecureBecomeOptions(t *testing.T) {
	for _, e := range []example{
		{request: `{"MMerr": 0.001, "MMiter": 700, "lamMinFac": 0.1}`, answer: options(`"tol": 0.001, "max_iter": 700, "lambda_min_ratio": 0.1`)},
		{request: `{"MMerr": 0.001}, "options": {"tol": 0.01}`, answer: options(``)},
		{request: `{"spU": 0.29}`, answer: options(`"max_nonzero": 29`)},
		{request: `{"spU": 0.9}`, answer: options(`"max_nonzero": 40`)},
		{request: `{"spU": 0.001}`, answer: options(`"max_nonzero": 1`)},
		{request: `{"spU": "inf", "spV": 0.25}`, answer: options(``)},
		{request: `{"gamma0": 2}`, answer: options(`"penalty": "adaptive", "gamma": 2`)},
		{request: `{"gamma0": 0, "elnetAlpha": 0.4}`, answer: options(`"penalty": "enet", "l1_ratio": 0.4`)},
		{request: `{"elnetAlpha": 1}`, answer: options(`"penalty": "lasso"`)},
		{request: `{"elnetAlpha": 0.4}, "options": {"penalty": "group"}`, answer: options(`"l1_ratio": 0.4`)},
		{request: `{"gamma0": 1}, "options": {"penalty": "scad"}`, answer: `{"options": {}, "ignored": ["control$gamma0"]}`},
		{request: `{"gamma0": 1, "elnetAlpha": 0.4}`,
			answer: `{"options": {"penalty": "adaptive", "gamma": 1}, "ignored": ["control$elnetAlpha"]}`},
		{request: wholeList(nil), answer: options(``)},
		{request: wholeList(nil) + `, "given": ["MMiter"]`, answer: options(`"max_iter": 100`)},
		{request: wholeList(map[string]float64{"spV": 1, "mu": 2, "lamMinFac": 1e-9}) + `, "arguments": {"V0": true}`,
			answer: `{"options": {"lambda_min_ratio": 1e-9}, "ignored": ["V0", "control$mu", "control$spV"]}`},
		{request: `{"spu": 1}`, failure: "spU"},
		{request: `{"spU": 0}`, failure: "control$spU must be a share"},
		{request: `{"MMerr": null}`, failure: "control$MMerr must be one number"},
		{request: `{"MMerr": [1]}`, failure: "control$MMerr must be one number"},
	} {
		e.request = `{"n": 80, "p": 100, "setting_label": "control$#", "arguments": {"nrank": null, "keepPath": null}, "control": ` + e.request + `}`
		e.check(t, "secure", 0)
	}
}

func TestNumbersArePositionsIfTheyCanBe(t *testing.T) {
	for _, e := range []example{
		{request: `[2, 0, 2]`, answer: `[2, 0, 2]`},
		{request: `[]`, answer: `[]`},
		{request: `[2021, 2019], "names": ["2019", "2020.0", " 2021"]`, answer: `[2, 0]`},
		{request: `[1.5, 2], "names": ["2", "1.5", "x"]`, answer: `[1, 0]`},
		{request: `[1], "names": ["1", "2", "3"]`, failure: `the column named "2", and the name of another`},
		{request: `[0, 1], "names": ["1", "0", "2"]`, answer: `[0, 1]`},
		{request: `[1, 2], "names": ["1", "a", "b"]`, answer: `[1, 2]`},
		{request: `[7], "names": ["7", "07", "8"]`, failure: "controls has 7"},
		{request: `[-1], "argument": "ctrl.id"`, failure: "ctrl.id has -1, but must pick columns of X, by name or by position from 0 to 2"},
		{request: `[1e300]`, failure: "1e+300"},
		{request: `[0], "names": ["0"]`, failure: "1 names"},
	} {
		e.request, e.answer = `{"p": 3, "numbers": `+e.request+`}`, `{"positions": `+e.answer+`}`
		e.check(t, "controls", 0)
	}
	example{request: `{"p": 3, "numbers": [3]}`, answer: `{"positions": [2]}`}.check(t, "controls", 1)
	example{request: `{"p": 3, "numbers": [0]}`, failure: "from 1 to 3; for the values of a covariate, use covariates"}.check(t, "controls", 1)
}

func TestEveryPairOfRowLabelsIsCompared(t *testing.T) {
	for _, e := range []example{
		{request: `"names": ["a", "b"]`, answer: `{}`},
		{request: `"names": null`, answer: `{}`},
		{request: `"names": ["b", "a"], "hint": "Sort {b}"`, failure: "Sort fold_id"},
		{request: `"names": ["3", "7"]`, answer: `{}`},
		{request: `"names": ["3", "7"], "strict": true`, failure: "X and fold_id"},
	} {
		e.request = `{"inputs": [{"argument": "X", "names": ["a", "b"]}, {"argument": "Y"}, {"argument": "fold_id", ` + e.request + `}]}`
		e.check(t, "rows", 0)
	}
}
