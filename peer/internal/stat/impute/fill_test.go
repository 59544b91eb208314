package impute

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
)

const strength = 7

// The bound takes one form for more rows than responses, and another for fewer.
var shapes = [][2]int{{14, 5}, {6, 15}}

func drawn(n, q int) (*completion, *rowCovariance) {
	rng := testkit.Rand(uint64(n))
	basis := thin.Basis(append(synthetic.Intercept(n), thin.Random(rng, 3, n)...))
	rows := Rows{Fixed: basis[:1], Vectors: basis[1:], Values: []float64{5, 2, 1}}
	z := thin.PlusMix(thin.Random(rng, q, n), thin.Random(rng, q, 2), thin.Random(rng, 2, n))
	return newCompletion(synthetic.Pool(), z, make(thin.Entries, q)), rows.covariance(synthetic.Pool(), n, 0.7)
}

// objective transcribes log |Ω + Z D⁻¹ Zᵀ|.
func objective(c *completion, omega *rowCovariance) float64 {
	n := thin.Len(c.z)
	sum := mat.DenseCopyOf(testkit.Rows(thin.Identity(n)))
	for k, vector := range omega.basis {
		sum.RankOne(sum, omega.variances[k], mat.NewVecDense(n, vector), mat.NewVecDense(n, vector))
	}
	for j, column := range c.z {
		sum.RankOne(sum, 1/(strength*c.noise[j]), mat.NewVecDense(n, column), mat.NewVecDense(n, column))
	}
	value, _ := mat.LogDet(sum)
	return value
}

// slope is that of the objective in one entry.
func slope(c *completion, omega *rowCovariance, i, j int) float64 {
	const step = 1e-5
	up, down := c.clone(), c.clone()
	up.z[j][i] += step
	down.z[j][i] -= step
	return (objective(up, omega) - objective(down, omega)) / (2 * step)
}

func TestTheHolesDescendToAMinimumOfTheObjective(t *testing.T) {
	for _, shape := range shapes {
		c, omega := drawn(shape[0], shape[1])
		c.holes[0], c.holes[3] = []int{1, 4}, []int{0, 1, 5}
		for range 200 {
			before := objective(c, omega)
			b := c.majorise(omega, strength)
			c.descend(b, c.holes.Of(b.gradient))
			testkit.Below(t, "the rise in a round", objective(c, omega)-before, 1e-12)
		}
		for j, rows := range c.holes {
			for _, i := range rows {
				testkit.Below(t, "the slope at a hole", math.Abs(slope(c, omega, i, j)), 1e-6)
			}
		}
	}
}

func TestAnEntryThatIsLeftOutIsFilledAtTheMinimum(t *testing.T) {
	for _, shape := range shapes {
		c, omega := drawn(shape[0], shape[1])
		c.z[1][2] -= c.majorise(omega, strength).leftOut(thin.Entries{nil, {2}})[0]
		testkit.Below(t, "the slope", math.Abs(slope(c, omega, 2, 1)), 1e-7)
	}
}

func TestTheCovarianceOfTheHolesIsThatGivenTheObserved(t *testing.T) {
	// A row with few holes inverts those, and a row with many inverts the others.
	for _, holes := range [][]int{{1, 3}, {0, 1, 3, 4}} {
		c, omega := drawn(14, 5)
		for _, j := range holes {
			c.holes[j] = []int{2}
		}
		b := c.majorise(omega, strength)
		got := thin.PickEach(thin.Pick(c.holesCovariance(b, strength), holes), holes)
		precision := testkit.Rows(thin.PickEach(thin.Pick(b.inverse, holes), holes))
		want := testkit.Solve(t, precision, testkit.Rows(thin.Identity(len(holes))))
		testkit.Close(t, "the covariance", testkit.Rows(thin.Scaled(want.At(0, 0)/got[0][0], got)), want, 1e-9)
	}
}

func TestAResponseThatTheOthersExplainGetsLessNoise(t *testing.T) {
	c, omega := drawn(300, 6)
	floats.AddScaledTo(c.z[0], c.z[1], 0.1, c.z[0])
	c.settle(omega, strength, tolerance)
	testkit.Below(t, "its noise over another's", c.noise[0]/c.noise[4], 0.3)
}
