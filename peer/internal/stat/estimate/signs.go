package estimate

import (
	"math"
	"slices"
)

// UnitLoadings scales to unit length, with the entry of largest size positive, and returns the sign that took.
func UnitLoadings(loadings []float64, length float64) (v []float64, sign float64) {
	v = slices.Clone(loadings)
	if length == 0 {
		v[0] = 1
		return v, 1
	}
	largest := v[0]
	for _, value := range v {
		// The first of entries that tie up to rounding decides.
		if math.Abs(value) > math.Abs(largest)*(1+1e-9) {
			largest = value
		}
	}
	sign = math.Copysign(1, largest)
	ScaleKeepingZeros(sign/length, v)
	return v, sign
}

// ScaleKeepingZeros multiplies v by c, and leaves no negative zero.
func ScaleKeepingZeros(c float64, v []float64) {
	for i := range v {
		if v[i] *= c; v[i] == 0 {
			v[i] = 0
		}
	}
}
