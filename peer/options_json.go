package peer

import (
	"encoding/json"
	"math"

	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/options"
	"peerreg/peer/internal/strictjson"
)

// ParseOptions reads a JSON object of options; empty text and null stand for the defaults.
// It checks names and types, and leaves ranges to Fit, except that it refuses a zero,
// an empty string or an empty list that Fit would mistake for the default.
func ParseOptions(text []byte) (_ Options, err error) {
	defer fault.Recover(&err)
	return optionsOf(options.Parse(text)), nil
}

// UnmarshalJSON is ParseOptions. It replaces every option but Progress and LazyFactors.
func (o *Options) UnmarshalJSON(text []byte) error {
	parsed, err := ParseOptions(text)
	if err != nil {
		return err
	}
	parsed.Progress, parsed.LazyFactors = o.Progress, o.LazyFactors
	*o = parsed
	return nil
}

// MarshalJSON writes the options that are set, in a form that ParseOptions reads back.
func (o Options) MarshalJSON() ([]byte, error) {
	o.Lambda, o.PenaltyFactor = nilIfEmpty(o.Lambda), nilIfEmpty(o.PenaltyFactor)
	o.Controls, o.FoldID = nilIfEmpty(o.Controls), nilIfEmpty(o.FoldID)
	o.Family = nilIfEmpty(o.Family)
	// A response with no levels has an empty list, since null is not read back.
	o.Levels = each(nilIfEmpty(o.Levels), func(levels []string) []string { return append([]string{}, levels...) })
	type fieldsOnly Options
	return marshalOption(fieldsOnly(o))
}

func marshalOption(value any) ([]byte, error) {
	text, err := json.Marshal(value)
	if err != nil {
		return nil, fault.Value("an option has no JSON form: %w", err)
	}
	return text, nil
}

// UnmarshalJSON reads an integer or a rule's name.
func (r *Rank) UnmarshalJSON(text []byte) error {
	read := options.Rank{Rule: r.rule, Value: r.value}
	err := read.Member().Parse(text)
	*r = Rank{read.Rule, read.Value}
	return err
}

// MarshalJSON writes an integer, a rule's name, or null for the default.
func (r Rank) MarshalJSON() ([]byte, error) {
	switch r.rule {
	case "":
		return marshalOption(nil)
	case ruleFixed:
		return marshalOption(r.value)
	}
	return marshalOption(r.rule)
}

// UnmarshalJSON reads one number or a list of them.
func (n *Numbers) UnmarshalJSON(text []byte) error {
	read := strictjson.List[Numbers](strictjson.FloatOrInf, 0)
	return strictjson.Bind("the value", n, read, `a number, "inf", or a list of them`).Parse(text)
}

// MarshalJSON writes a list.
func (n Numbers) MarshalJSON() ([]byte, error) {
	entries := make([]any, len(n))
	for i, number := range n {
		switch {
		case math.IsInf(number, 1):
			entries[i] = "inf"
		case math.IsInf(number, -1):
			entries[i] = "-inf"
		default:
			entries[i] = number
		}
	}
	return marshalOption(entries)
}

// UnmarshalJSON reads a position or a name.
func (c *Column) UnmarshalJSON(text []byte) error {
	read := c.settings()
	err := read.Member().Parse(text)
	*c = columnOf(read)
	return err
}

// MarshalJSON writes a position or a name.
func (c Column) MarshalJSON() ([]byte, error) {
	if c.named {
		return marshalOption(c.name)
	}
	return marshalOption(c.index)
}
