package modelfile

import (
	"fmt"
	"math"
)

// Audit checks the shapes and the values of a model's sections, each by its name, and keeps the first flaw that it meets.
type Audit struct{ Flaw string }

// Fail records a flaw.
func (a *Audit) Fail(format string, args ...any) {
	if a.Flaw == "" {
		a.Flaw = fmt.Sprintf(format, args...)
	}
}

// Length checks a count.
func (a *Audit) Length(name string, got, want int) {
	if got != want {
		a.Fail("%s has %d entries, not %d", name, got, want)
	}
}

// Within checks that each value lies from least to most.
func (a *Audit) Within(name string, least, most int, values ...int) {
	for _, value := range values {
		if value < least || value > most {
			a.Fail("%s holds %d, which is out of range", name, value)
			return
		}
	}
}

// Columns checks an ascending list of positions below p.
func (a *Audit) Columns(name string, indices []int, p int) {
	a.Within(name, 0, p-1, indices...)
	for i := 1; i < len(indices); i++ {
		if indices[i] <= indices[i-1] {
			a.Fail("%s does not ascend", name)
			return
		}
	}
}

// Floats checks a length, and that each value lies from least to most.
func (a *Audit) Floats(name string, values []float64, length int, least, most float64) {
	a.Length(name, len(values), length)
	for _, value := range values {
		if math.IsNaN(value) || value < least || value > most {
			a.Fail("%s holds %v", name, value)
			return
		}
	}
}

// Numbers allows infinities, such as the criterion of a perfect fit.
func (a *Audit) Numbers(name string, values []float64, length int) {
	a.Floats(name, values, length, math.Inf(-1), math.Inf(1))
}

// Finite checks a length, and that each value is finite.
func (a *Audit) Finite(name string, values []float64, length int) {
	a.Floats(name, values, length, -math.MaxFloat64, math.MaxFloat64)
}

// Sizes is Finite for values that are not negative.
func (a *Audit) Sizes(name string, values []float64, length int) {
	a.Floats(name, values, length, 0, math.MaxFloat64)
}

// Rows is Finite for each of count rows.
func (a *Audit) Rows(name string, rows [][]float64, count, length int) {
	a.Length(name, len(rows), count)
	name = "a row of " + name
	for _, row := range rows {
		a.Finite(name, row, length)
	}
}
