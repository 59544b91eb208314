package translate

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats/scalar"
)

// setting is an argument of secure.control.
type setting struct {
	name      string
	byDefault float64
}

var settings = []setting{
	{"mu", 1}, {"nu", 1.1}, {"MMerr", 0.001}, {"MMiter", 100}, {"outTol", 1e-6}, {"outMaxIter", 200},
	{"inMaxIter", 200}, {"inTol", 1e-4}, {"lamMaxFac", 1}, {"lamMinFac", 1e-10}, {"gamma0", 2},
	{"elnetAlpha", 0.95}, {"spU", 0.25}, {"spV", 0.25},
}

// roundOff allows for a value that was computed, as 1 − 0.05 or 0.29 × 100.
const roundOff = 1e-9

func (s setting) isChangedBy(value float64) bool {
	return math.IsInf(value, 0) || !scalar.EqualWithinRel(value, s.byDefault, roundOff)
}

func (t *translation) label(setting string) string {
	return strings.Replace(cmp.Or(t.SettingLabel, "control.#"), "#", setting, 1)
}

// control adds the options that the control list stands for. Each step takes the settings that it has used.
func (t *translation) control() error {
	left, err := t.chosenSettings()
	if err != nil {
		return err
	}
	t.rename(left, "MMerr", "tol")
	t.rename(left, "MMiter", "max_iter")
	t.rename(left, "lamMinFac", "lambda_min_ratio")
	t.penalty(left)
	if err := t.nonzeroLimit(left); err != nil {
		return err
	}
	for _, s := range settings {
		if value, isLeft := left[s.name]; isLeft && s.isChangedBy(value) {
			t.ignored = append(t.ignored, t.label(s.name))
		}
	}
	return nil
}

// chosenSettings returns those that the caller wrote. A whole list from secure.control() does not
// say which those are, so there a setting counts if it differs from secure's default.
func (t *translation) chosenSettings() (map[string]float64, error) {
	names := make([]string, len(settings))
	for i, s := range settings {
		names[i] = s.name
	}
	for _, name := range slices.Sorted(maps.Keys(t.Control)) {
		if !slices.Contains(names, name) {
			return nil, fmt.Errorf("control has no setting %.60q; the valid ones are %s", name, strings.Join(names, ", "))
		}
	}
	allWritten := t.Given == nil && len(t.Control) < len(settings)
	chosen := map[string]float64{}
	for _, s := range settings {
		given, isThere := t.Control[s.name]
		if !isThere {
			continue
		}
		value, isNumber := given.(float64)
		if given == "inf" {
			value, isNumber = math.Inf(1), true
		}
		if !isNumber {
			return nil, fmt.Errorf("%s must be one number", t.label(s.name))
		}
		if allWritten || slices.Contains(t.Given, s.name) || s.isChangedBy(value) {
			chosen[s.name] = value
		}
	}
	return chosen, nil
}

func (t *translation) rename(left map[string]float64, setting, option string) {
	value, isLeft := left[setting]
	delete(left, setting)
	if math.IsInf(value, 1) {
		t.offer(option, "inf")
	} else if isLeft {
		t.offer(option, value)
	}
}

// penalty reads secure's adaptive elastic net. PEER has each half, and the adaptive one wins.
func (t *translation) penalty(left map[string]float64) {
	power, hasPower := left["gamma0"]
	share, hasShare := left["elnetAlpha"]
	switch {
	case power != 0:
		t.offer("penalty", "adaptive")
	case hasShare && share != 1:
		t.offer("penalty", "enet")
	case hasPower || hasShare:
		t.offer("penalty", "lasso")
	}
	penalty, isDerived := t.derived["penalty"]
	if !isDerived {
		penalty = t.Options["penalty"]
	}
	if power == 0 {
		delete(left, "gamma0")
	} else if penalty == "adaptive" {
		t.rename(left, "gamma0", "gamma")
	}
	if penalty == "enet" || penalty == "group" {
		t.rename(left, "elnetAlpha", "l1_ratio")
	} else if share == 1 {
		delete(left, "elnetAlpha")
	}
}

// nonzeroLimit lets spU only tighten the limit: near n nonzeros, a criterion falls without bound.
func (t *translation) nonzeroLimit(left map[string]float64) error {
	share, isLeft := left["spU"]
	delete(left, "spU")
	switch {
	case !isLeft || share >= 1:
	case share <= 0:
		return fmt.Errorf("%s must be a share of the predictors, above 0", t.label("spU"))
	default:
		t.offer("max_nonzero", max(1, min(int(share*float64(t.Columns)+roundOff), t.Rows/2)))
	}
	return nil
}
