// Package strictjson reads a JSON object of options, and explains whatever it refuses.
package strictjson

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"peerreg/peer/internal/fault"
)

// A Reader converts a decoded JSON value, in which numbers are json.Number, or refuses it.
type Reader[T any] func(value any) (T, bool)

// Option is one member that an object may have.
type Option struct {
	name, takes string
	set         func(value any) bool
}

// Bind stores the option called name in *at; takes completes "<name> must be".
func Bind[T any](name string, at *T, read Reader[T], takes string) Option {
	return Option{name, takes, func(value any) bool {
		converted, ok := read(value)
		if ok {
			*at = converted
		}
		return ok
	}}
}

// Parse reads the option from a JSON text that holds its value alone.
func (o Option) Parse(text []byte) error {
	decoder := newDecoder(text)
	var value any
	if err := decoder.Decode(&value); err != nil {
		return malformed(err)
	}
	if err := atEnd(decoder); err != nil {
		return err
	}
	return o.accept(value)
}

func (o Option) accept(value any) error {
	if value == nil || o.set(value) {
		return nil
	}
	// In a long list, point at the entry to blame.
	if list, isList := value.([]any); isList {
		culprit := slices.IndexFunc(list, func(entry any) bool { return !o.set([]any{entry}) })
		if culprit > 0 {
			return fault.Value("%s must be %s, but its list holds %s", o.name, o.takes, show(list[culprit]))
		}
	}
	return fault.Value("%s must be %s, not %s", o.name, o.takes, show(value))
}

// Parse reads an object into the bound options. Empty text, null and a null member set nothing.
func Parse(text []byte, options ...Option) error {
	decoder := newDecoder(text)
	switch first, err := decoder.Token(); {
	case errors.Is(err, io.EOF):
		return nil
	case err != nil:
		return malformed(err)
	case first == nil:
		return atEnd(decoder)
	case first != json.Delim('{'):
		return fault.Value("the options must be a JSON object, not %s", shorten(string(bytes.TrimSpace(text))))
	}
	seen := make([]bool, len(options))
	for decoder.More() {
		name, err := decoder.Token()
		if err != nil {
			return malformed(err)
		}
		var value any
		if err := decoder.Decode(&value); err != nil {
			return malformed(err)
		}
		i := slices.IndexFunc(options, func(o Option) bool { return o.name == name })
		if i < 0 {
			return unknown(name, options)
		}
		if seen[i] {
			return fault.Value("the option %s is given twice", options[i].name)
		}
		seen[i] = true
		if err := options[i].accept(value); err != nil {
			return err
		}
	}
	if _, err := decoder.Token(); err != nil {
		return malformed(err)
	}
	return atEnd(decoder)
}

func newDecoder(text []byte) *json.Decoder {
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.UseNumber()
	return decoder
}

func atEnd(decoder *json.Decoder) error {
	end := decoder.InputOffset()
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return fault.Value("the options are not valid JSON: more text follows their first %d bytes", end)
	}
	return nil
}

func malformed(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return fault.Value("the options are not valid JSON: the text ends too soon")
	}
	return fault.Value("the options are not valid JSON: %w", err)
}

func unknown(name any, options []Option) error {
	names := make([]string, len(options))
	for i, option := range options {
		names[i] = option.name
	}
	return fault.Value("unknown option %s; the valid options are %s", show(name), strings.Join(names, ", "))
}

func show(value any) string {
	var text strings.Builder
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return "the value given"
	}
	return shorten(strings.TrimSpace(text.String()))
}

func shorten(text string) string {
	const most = 60
	if len(text) > most {
		text = text[:most] + "..."
	}
	return strings.ToValidUTF8(text, "")
}

// Is reads a string or a boolean.
func Is[T string | bool](value any) (T, bool) {
	typed, ok := value.(T)
	return typed, ok
}

// Float reads a finite number.
func Float(value any) (float64, bool) {
	text, _ := value.(json.Number)
	number, err := text.Float64()
	return number, err == nil
}

// FloatOrInf reads a number, "inf" or "-inf".
func FloatOrInf(value any) (float64, bool) {
	switch value {
	case "inf":
		return math.Inf(1), true
	case "-inf":
		return math.Inf(-1), true
	}
	return Float(value)
}

// Int reads a whole number, however it is spelled: R has only doubles to send.
func Int(value any) (int, bool) {
	number, err := strconv.Atoi(digits(value))
	return number, err == nil
}

// Uint64 reads a whole number from 0, as Int does.
func Uint64(value any) (uint64, bool) {
	number, err := strconv.ParseUint(digits(value), 10, 64)
	return number, err == nil
}

// digits spells a whole number with no point or exponent, and anything else as "".
func digits(value any) string {
	number, ok := Float(value)
	if !ok || number != math.Trunc(number) {
		return ""
	}
	if number == 0 {
		return "0"
	}
	// Plain digits can hold more than a float64 does.
	if text, _ := value.(json.Number); !strings.ContainsAny(string(text), ".eE") {
		return string(text)
	}
	return strconv.FormatFloat(number, 'f', 0, 64)
}

// NonZero refuses the zero value, which Go would take for an option left out.
func NonZero[T comparable](read Reader[T]) Reader[T] {
	return func(value any) (T, bool) {
		var zero T
		converted, ok := read(value)
		return converted, ok && converted != zero
	}
}

// Pointer reads an option whose zero value differs from its default.
func Pointer[T any](read Reader[T]) Reader[*T] {
	return func(value any) (*T, bool) {
		converted, ok := read(value)
		return &converted, ok
	}
}

// List reads a list of at least minLength entries; a single value stands for a list of one.
func List[S ~[]T, T any](read Reader[T], minLength int) Reader[S] {
	return func(value any) (S, bool) {
		entries, isList := value.([]any)
		if !isList {
			entries = []any{value}
		}
		list := slices.Grow(S(nil), len(entries))
		for _, entry := range entries {
			converted, ok := read(entry)
			if !ok {
				return nil, false
			}
			list = append(list, converted)
		}
		return list, len(list) >= minLength
	}
}
