package peer

import (
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/sys/fault"
)

type (
	// Options controls a fit. The zero value of a field means the method's default. docs/options.md describes
	// them, and "go doc ./peer/internal/prepare/options Options" lists the fields.
	Options = options.Options
	// Event reports progress within a stage of a fit.
	Event = options.Event
	// Numbers is a list that JSON may also give as one number, and in which "inf" is +Inf.
	Numbers = options.Numbers
	// Rank is a fixed rank or a rule for choosing one.
	Rank = options.Rank
	// Map says where the columns of X or Y lie: it has Chromosomes and Positions, and Names to match them by.
	Map = input.Map
	// Column picks a column of X.
	Column = options.Column
)

// FixedRank fixes the rank at k.
func FixedRank(k int) Rank { return Rank{Rule: estimate.RankFixed, Value: k} }

// RankBy chooses the rank by a rule: "auto", "gap" or "cv".
func RankBy(rule string) Rank { return Rank{Rule: rule} }

// ColumnAt picks a column by position, from 0.
func ColumnAt(index int) Column { return Column{Index: index} }

// ColumnNamed picks a column by name.
func ColumnNamed(name string) Column { return Column{Name: name, Named: true} }

// ParseOptions reads a JSON object of options, of at most 64 MiB; empty text and null stand for the defaults.
// It checks names and types, and leaves ranges to Fit, except that it refuses a zero,
// an empty string or an empty list that Fit would mistake for the default.
func ParseOptions(text []byte) (Options, error) { return parse[Options](text) }

func parse[T any](text []byte) (_ T, err error) {
	defer fault.Recover(&err)
	var parsed T
	options.Decode(text, &parsed)
	return parsed, nil
}
