package strictjson

import (
	"cmp"
	"slices"
	"strings"

	"peerreg/peer/internal/fault"
)

// What options of several kinds take, in the words of their errors.
const (
	TakesCount    = "an integer of at least 1"
	TakesPositive = "a number above 0"
	TakesFlag     = "true or false"
	TakesSeed     = "an integer from 0 to 2^64 - 1"
)

// OneOf returns value, or the first valid one if it is empty. It aborts with an ErrValue for any other.
func OneOf(option, value string, valid ...string) string {
	if value = cmp.Or(value, valid[0]); !slices.Contains(valid, value) {
		fault.Refuse(`%s must be one of "%s", not %q`, option, strings.Join(valid, `", "`), value)
	}
	return value
}
