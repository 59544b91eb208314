package translate

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"peerreg/peer"
)

// secureRequest is a call in the manner of secure.path.
type secureRequest struct {
	// Options are the caller's own, which win over all that is derived here.
	Options map[string]any `json:"options"`
	// Arguments are those of secure.path that the caller wrote.
	Arguments map[string]any `json:"arguments"`
	// Control is a list of secure.control, of which the caller is known to have written those in Given.
	Control      map[string]any `json:"control"`
	Given        []string       `json:"given"`
	Rows         int            `json:"n"`
	Columns      int            `json:"p"`
	SettingLabel string         `json:"setting_label"`
}

type secureAnswer struct {
	Options map[string]any `json:"options"`
	// Ignored names what the caller set that has no meaning for PEER.
	Ignored []string `json:"ignored"`
}

// secure's own defaults.
const (
	defaultRank    = 3.0
	defaultLambdas = 100.0
)

var (
	startingValues  = []string{"U0", "V0", "D0"}
	secureArguments = append([]string{"nrank", "nlambda", "keepPath", "ic", "orthXU", "orthV"}, startingValues...)
)

// translation is an answer in the making.
type translation struct {
	secureRequest
	derived  map[string]any
	ignored  []string
	warnings []peer.Warning
}

func (r secureRequest) answer() (secureAnswer, []peer.Warning, error) {
	for _, name := range slices.Sorted(maps.Keys(r.Arguments)) {
		if !slices.Contains(secureArguments, name) {
			return secureAnswer{}, nil, fmt.Errorf("unknown argument %.60q; the valid ones are %s", name, strings.Join(secureArguments, ", "))
		}
	}
	t := &translation{secureRequest: r, derived: map[string]any{}, ignored: []string{}}
	for _, name := range startingValues {
		if r.Arguments[name] == true {
			t.ignored = append(t.ignored, name)
		}
	}
	for _, step := range []func() error{t.rankCeiling, t.path, t.criterion, t.orthogonality, t.control} {
		if err := step(); err != nil {
			return secureAnswer{}, nil, err
		}
	}
	return secureAnswer{t.derived, t.ignored}, t.warnings, nil
}

// offer sets an option, unless the caller has.
func (t *translation) offer(option string, value any) {
	if t.Options[option] == nil {
		t.derived[option] = value
	}
}

// set adds what an argument stands for. Scripts often spell one out at its default, which then
// gives way to the option; any other disagreement is an error.
func (t *translation) set(option, argument string, value, byDefault any) error {
	own := t.Options[option]
	switch {
	case value == nil, reflect.DeepEqual(own, value):
	case own == nil:
		t.derived[option] = value
	case value == byDefault:
		t.giveWay(argument, option)
	default:
		return fmt.Errorf("%s and %s are one option; give only one of them", argument, option)
	}
	return nil
}

func (t *translation) giveWay(argument, option string) {
	message := fmt.Sprintf("%s is ignored, because %s is given too", argument, option)
	t.warnings = append(t.warnings, peer.Warning{Kind: "ignored", Message: message})
}

func (t *translation) rankCeiling() error {
	nrank, written := t.Arguments["nrank"]
	rank, isFixed := t.Options["rank"].(float64)
	switch {
	case !written && !isFixed:
		t.offer("max_rank", defaultRank)
	case nrank == defaultRank && rank > defaultRank:
		t.giveWay("nrank", "rank")
	default:
		return t.set("max_rank", "nrank", nrank, defaultRank)
	}
	return nil
}

func (t *translation) path() error {
	if err := t.set("n_lambda", "nlambda", t.Arguments["nlambda"], defaultLambdas); err != nil {
		return err
	}
	keep, written := t.Arguments["keepPath"]
	if !written {
		t.offer("keep_path", true)
	}
	return t.set("keep_path", "keepPath", keep, true)
}

func (t *translation) criterion() error {
	ic := t.Arguments["ic"]
	if name, isText := ic.(string); isText {
		ic = strings.ToLower(name)
	}
	return t.set("tuning", "ic", ic, nil)
}

// orthogonality reads either constraint as the one option that gives both.
func (t *translation) orthogonality() error {
	for _, argument := range []string{"orthXU", "orthV"} {
		switch t.Arguments[argument] {
		case nil, false, 0.0:
		case true, 1.0:
			if err := t.set("orthogonal", argument, true, nil); err != nil {
				return err
			}
		default:
			return fmt.Errorf("%s must be true or false", argument)
		}
	}
	return nil
}
