package method

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
)

// Spectrum returns the leading singular values of Y: those of step one if the method took it, and otherwise
// those of the centred Y in the caller's units, with its holes at zero. Values that crowd together are rough.
func (f *Fitted) Spectrum() []float64 {
	const beyond, most, tol, steps = 3, 12, 0.01, 4
	y, rank := f.data.Y, len(f.Loadings)
	if f.Result.Spectrum != nil || y.Live() == 0 {
		return f.Result.Spectrum
	}
	count := min(rank+beyond, most)
	if y.Live() <= 2*most {
		count = y.Live()
	}
	// A power of two keeps the squares in range, and changes no digit.
	_, exponent := math.Frexp(slices.Max(y.RMS()))
	unit := math.Ldexp(1, exponent)
	whole := factor.Matrix{Y: y.Weighted(thin.Constant(len(y.Weight), 1/unit)), Mode: response.Filled}
	directions := factor.Start(f.recipe.Config.Random(estimate.ForStart), y, count)
	directions, _ = whole.Directions(directions, max(1, min(rank, count)), tol, steps)
	values := whole.Step(directions).D
	floats.Scale(unit, values)
	return values
}
