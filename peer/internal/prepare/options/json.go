package options

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
)

// MostBytes limits the JSON of the options. It has room for a block and a penalty factor for two million predictors.
const MostBytes = 64 << 20

// Decode reads a JSON object into the struct at dst. Empty text, null and a null member set nothing.
// It aborts with an ErrValue that names the member at fault. The fields have these tags beside "json":
//
//	takes    completes the sentence "<name> must be"
//	zero     is set where a zero or an empty list is a value; elsewhere it would pass for the default, and is refused
//	default  is a string that stands for the default
func Decode(text []byte, dst any) {
	// An entry of two bytes may take 32 once it is decoded.
	const growth = 16
	if len(text) > MostBytes {
		fault.Refuse("the options take %s as JSON, and the limit is %s", memory.Size(float64(len(text))), memory.Size(MostBytes))
	}
	fault.Must(memory.Check(growth*float64(len(text)), "reading the options"))
	var members map[string]json.RawMessage
	if err := json.Unmarshal(text, &members); err != nil && len(bytes.TrimSpace(text)) > 0 {
		fault.Refuse("the options must be a JSON object: %w", err)
	}
	var names []string
	record := reflect.ValueOf(dst).Elem()
	for _, field := range reflect.VisibleFields(record.Type()) {
		name, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "-" || field.Anonymous {
			continue
		}
		if member, given := members[name]; given && !decodeField(member, field.Tag, record.FieldByIndex(field.Index)) {
			fault.Refuse("%s must be %s, not %.60s", name, field.Tag.Get("takes"), member)
		}
		names = append(names, name)
		delete(members, name)
	}
	if len(members) > 0 {
		unknown := slices.Min(slices.Collect(maps.Keys(members)))
		fault.Refuse("unknown option %.60q; the valid options are %s", unknown, strings.Join(names, ", "))
	}
}

// decodeField reports whether the member is a value of the field.
func decodeField(member []byte, tag reflect.StructTag, field reflect.Value) bool {
	word, hasWord := tag.Lookup("default")
	isList := field.Kind() == reflect.Slice
	switch {
	case string(member) == "null" || hasWord && string(member) == strconv.Quote(word):
		return true
	case field.Kind() == reflect.Float64 && string(member) == `"inf"`:
		field.SetFloat(math.Inf(1))
		return true
	case isList && field.Type().Elem().Kind() != reflect.Slice && holdsNull(member):
		return false
	case isList:
		member = asList(member)
	}
	err := unmarshal(member, field.Addr().Interface())
	isZero := field.IsZero() || isList && field.Len() == 0
	return err == nil && (!isZero || tag.Get("zero") != "")
}

// asList makes a list of a single value, since R has no other form for a list of one.
func asList(text []byte) []byte {
	if text[0] == '[' || string(text) == "null" {
		return text
	}
	return slices.Concat([]byte("["), text, []byte("]"))
}

// holdsNull finds the entry that json.Unmarshal would read as zero.
func holdsNull(list []byte) bool {
	var entries []*json.RawMessage
	return bytes.Contains(list, []byte("null")) && json.Unmarshal(list, &entries) == nil && slices.Contains(entries, nil)
}

// unmarshal is json.Unmarshal, but takes 3.0 and 1e3 for integers: written anew, they have that form.
func unmarshal(text []byte, dst any) error {
	if json.Unmarshal(text, dst) == nil {
		return nil
	}
	var value any
	if err := json.Unmarshal(text, &value); err != nil {
		return err
	}
	text, err := json.Marshal(value)
	return errors.Join(err, json.Unmarshal(text, dst))
}

// UnmarshalJSON replaces every option that has a JSON form, by the rules of peer.ParseOptions.
func (o *Options) UnmarshalJSON(text []byte) (err error) {
	defer fault.Recover(&err)
	read := Options{Progress: o.Progress}
	Decode(text, &read)
	*o = read
	return nil
}

// UnmarshalJSON reads an integer or a rule's name.
func (r *Rank) UnmarshalJSON(text []byte) error {
	*r = Rank{}
	if json.Unmarshal(text, &r.Rule) == nil && r.Rule != estimate.RankFixed {
		return nil
	}
	r.Rule = estimate.RankFixed
	return unmarshal(text, &r.Value)
}

// MarshalJSON writes an integer, a rule's name, or null for the default.
func (r Rank) MarshalJSON() ([]byte, error) {
	switch r.Rule {
	case "":
		return json.Marshal(nil)
	case estimate.RankFixed:
		return json.Marshal(r.Value)
	}
	return json.Marshal(r.Rule)
}

// UnmarshalJSON reads a name or a position.
func (c *Column) UnmarshalJSON(text []byte) error {
	*c = Column{Named: text[0] == '"'}
	if c.Named {
		return json.Unmarshal(text, &c.Name)
	}
	return unmarshal(text, &c.Index)
}

// MarshalJSON writes a name or a position.
func (c Column) MarshalJSON() ([]byte, error) {
	if c.Named {
		return json.Marshal(c.Name)
	}
	return json.Marshal(c.Index)
}

// infinities has the words for what JSON has no number for.
var infinities = map[string]string{`"inf"`: "inf", `"-inf"`: "-inf"}

// UnmarshalJSON reads one number or a list of them.
func (n *Numbers) UnmarshalJSON(text []byte) error {
	var entries []json.RawMessage
	err := json.Unmarshal(asList(text), &entries)
	*n = nil
	for _, entry := range entries {
		number, malformed := strconv.ParseFloat(cmp.Or(infinities[string(entry)], string(entry)), 64)
		*n, err = append(*n, number), cmp.Or(err, malformed)
	}
	return err
}

// MarshalJSON writes a list.
func (n Numbers) MarshalJSON() ([]byte, error) {
	words, entries := map[float64]any{math.Inf(1): "inf", math.Inf(-1): "-inf"}, make([]any, len(n))
	for i, number := range n {
		entries[i] = cmp.Or[any](words[number], number)
	}
	return json.Marshal(entries)
}

// UnmarshalJSON reads strings, and numbers as they are written.
func (l *Labels) UnmarshalJSON(text []byte) error {
	var entries []json.RawMessage
	err := json.Unmarshal(asList(text), &entries)
	*l = nil
	for _, entry := range entries {
		label := string(entry)
		if isNumber := entry[0] == '-' || entry[0] >= '0' && entry[0] <= '9'; !isNumber {
			err = cmp.Or(err, json.Unmarshal(entry, &label))
		}
		*l = append(*l, label)
	}
	return err
}
