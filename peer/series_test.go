package peer_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

// series returns columns in which each value is the one before times the persistence, plus noise.
func series(seed uint64, rows, cols int, persistence float64) *mat.Dense {
	m := normals(seeded(seed), rows, cols)
	for i := 1; i < rows; i++ {
		for j := range cols {
			m.Set(i, j, m.At(i, j)+persistence*m.At(i-1, j))
		}
	}
	return m
}

func TestSeriesThatDriftAreRefused(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	for seed := range uint64(5) {
		x, y := series(seed, 200, 10, 1), series(seed+10, 200, 3, 1)
		wantRefused(t, x, y, peer.Options{}, "series that drifts", "changes from row to row", "groups")
		growing := mapped(y, func(i, _ int, value float64) float64 { return value + float64(i)/2 })
		wantRefused(t, build(200, 1, func(i, _ int) float64 { return float64(i) }), growing, peer.Options{}, "series that drifts")
		wantRefusal(t, failure(t, peer.FromSource(&mockSource{x: x}), view(y), peer.Extras{}, peer.Options{}), peer.ErrValue, "series that drifts")
		check(t, failure(t, view(x), view(y), peer.Extras{Groups: labelRows(200, func(i int) int { return i / 40 })}, peer.Options{}))
	}
}

func TestRowsThatAreMerelyInOrderAreFitted(t *testing.T) {
	t.Parallel()
	const n = 200
	rng := seeded(1)
	along := func(cols int, noise float64, curve func(at float64, j int) float64) *mat.Dense {
		return build(n, cols, func(i, j int) float64 { return curve(float64(i)/n, j) + noise*rng.NormFloat64() })
	}
	powers := along(4, 0, func(at float64, j int) float64 { return math.Pow(at, float64(j+1)) })
	wave, steps := func(at float64, _ int) float64 { return math.Sin(6 * at) }, func(at float64, _ int) float64 { return math.Floor(4 * at) }
	sorted := mat.NewDense(n, 1, slices.Sorted(slices.Values(byRows(normals(rng, n, 1)))))
	for name, data := range map[string][2]*mat.Dense{
		"a curve":             {powers, along(2, 0.1, wave)},
		"a curve, less noise": {powers, along(2, 0.01, wave)},
		"sorted populations":  {along(6, 0.1, steps), along(2, 0.2, steps)},
		"sorted by Y":         {plus(times(sorted, normals(rng, 1, 5)), 0.05, normals(rng, n, 5)), sorted},
		"short memory":        {series(1, n, 10, 0.5), series(2, n, 3, 0.5)},
		"only Y drifts":       {normals(rng, n, 10), series(3, n, 3, 1)},
	} {
		wantSaid(t, name, dataWarnings(fitDense(t, data[0], data[1], peer.Options{PValues: new(false)})), "")
	}
}
