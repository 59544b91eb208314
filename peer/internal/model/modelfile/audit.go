package modelfile

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"strconv"
	"strings"
)

// Sizes holds the numbers that the tags "shape" and "in" name.
type Sizes map[string]float64

// Audit describes the first section of a record that breaks the rules in its tags, or returns nil.
func Audit(record any, sizes Sizes) error { return sizes.record(reflect.ValueOf(record)) }

func (s Sizes) record(v reflect.Value) error {
	s = maps.Clone(s)
	for _, f := range fieldsOf(v.Type()) {
		section := f.of(v)
		if isNil(section) && (strings.Contains(f.is, "optional") || f.with != "" && isEmpty(v.FieldByName(f.with))) {
			continue
		}
		if err := s.value(f, section, f.shape); err != nil {
			return fmt.Errorf("%s%w", f.name, err)
		}
	}
	return nil
}

func isEmpty(v reflect.Value) bool { return v.IsNil() || v.Kind() == reflect.Slice && v.Len() == 0 }

// value returns the words that follow the section's name.
func (s Sizes) value(f field, v reflect.Value, shape []string) error {
	switch v.Kind() {
	case reflect.Int:
		return s.numbers(f, float64(v.Int()))
	case reflect.Float64:
		return s.numbers(f, v.Float())
	case reflect.Pointer:
		return s.value(f, v.Elem(), shape)
	case reflect.Slice:
		return s.list(f, v, shape)
	case reflect.Struct:
		if err := s.record(v); err != nil {
			return fmt.Errorf(": %w", err)
		}
	}
	return nil
}

func (s Sizes) list(f field, v reflect.Value, shape []string) error {
	if size := shape[0]; size != "" {
		if _, known := s[size]; !known {
			s[size] = float64(v.Len())
		}
		if float64(v.Len()) != s[size] {
			return fmt.Errorf(" has %d entries, not %.0f", v.Len(), s[size])
		}
	}
	if floats, ok := floatsOf(v); ok {
		return s.numbers(f, floats...)
	}
	if len(shape) == 1 {
		shape = []string{"", ""}
	}
	ascending := strings.Contains(f.is, "ascending")
	for i := range v.Len() {
		if err := s.value(f, v.Index(i), shape[1:]); err != nil {
			return err
		}
		if ascending && i > 0 && key(v.Index(i)) <= key(v.Index(i-1)) {
			return errors.New(" does not ascend")
		}
	}
	return nil
}

// key is what a list ascends by: an integer, or the first field of a record.
func key(entry reflect.Value) int64 {
	if entry.Kind() == reflect.Struct {
		return entry.Field(0).Int()
	}
	return entry.Int()
}

func (s Sizes) numbers(f field, values ...float64) error {
	least, most := s.end(f.in.least), s.end(f.in.most)
	for _, value := range values {
		outside := value < least || value > most || f.in.openBelow && value == least || f.in.openOver && value == most
		if outside || math.IsNaN(value) && !strings.Contains(f.is, "gappy") {
			return fmt.Errorf(" holds %v", value)
		}
	}
	return nil
}

func (s Sizes) end(name string) float64 {
	size, named := s[name]
	if !named {
		size, _ = strconv.ParseFloat(name, 64)
	}
	return size
}
