package impute

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// tolerance is the root mean square of an iteration's moves, in standard deviations, at which the holes have settled.
const tolerance = 0.02

// completion is Z with its holes filled.
type completion struct {
	pool *parallel.Pool
	// z has a vector per response, and holes[j] lists the rows where response j is not observed.
	z     thin.Block
	holes thin.Entries
	// noise is s, whose geometric mean is 1.
	noise []float64
	// spread is C, the holes' own covariance summed over the rows, as in EM. It is nil for more responses than rows.
	spread thin.Square
	// leverage takes its place there. Residuals lack the variance that their fit has taken, and among very many responses
	// that would show so plainly that each entry could be told from the other rows. The bound puts it back.
	leverage thin.Square
	// Until the holes move, solved is Ω⁻¹Z and products is ZᵀΩ⁻¹Z, for the Ω solvedBy.
	solvedBy         *rowCovariance
	solved, products thin.Block
}

// newCompletion takes zeros in the holes.
func newCompletion(pool *parallel.Pool, z thin.Block, holes thin.Entries) *completion {
	return &completion{pool: pool, z: z, holes: holes, noise: thin.Constant(len(z), 1)}
}

func (c *completion) clone() *completion {
	clone := *c
	clone.z, clone.solvedBy = thin.Clone(c.z), nil
	return &clone
}

// adopt starts from another completion, which has at least these holes.
func (c *completion) adopt(other *completion) {
	c.noise, c.spread, c.solvedBy = other.noise, other.spread, nil
	c.holes.Set(c.z, c.holes.Of(other.z))
}

// prior returns the diagonal of D at the strength ν.
func (c *completion) prior(strength float64) []float64 {
	return thin.Scaled(strength, thin.One(c.noise))[0]
}

// settle alternates between the covariance and the holes, until these have less than tol to go.
// Every iteration lowers the objective, and the last gain little, so running out of them is no failure.
func (c *completion) settle(omega *rowCovariance, strength, tol float64) {
	const mostIterations = 50
	var last float64
	for range mostIterations {
		bound := c.majorise(omega, strength)
		gradient := c.holes.Of(bound.gradient)
		bound.gradient = nil
		moved := c.descend(bound, gradient)
		c.learnNoise(bound, strength)
		if bound.covariance != nil && c.holes.Len() > 0 {
			c.spread = c.holesCovariance(bound, strength)
		}
		// Moves that shrink by the factor ρ have ρ / (1 − ρ) times the last still to go.
		if moved*moved/max(moved, last-moved) <= tol*math.Sqrt(float64(c.holes.Len())) || moved == 0 {
			return
		}
		last = moved
	}
}

// descend moves the holes by a few steps of conjugate gradients on the bound, and returns the distance.
// It overwrites rest, the gradient at the holes.
func (c *completion) descend(b bound, rest []float64) float64 {
	const steps = 4
	if c.holes.Len() == 0 {
		return 0
	}
	c.solvedBy, c.solved, c.products = nil, nil, nil
	scales := make([]float64, 0, c.holes.Len())
	for j, rows := range c.holes {
		for _, i := range rows {
			scales = append(scales, 1/(b.ofRows[i]*b.ofResponses[j]))
		}
	}

	spread := thin.New(len(c.z), thin.Len(c.z))
	solver := thin.NewGradients(rest, scales)
	for range steps {
		c.holes.Set(spread, solver.Direction)
		solver.Step(c.holes.Of(b.times(spread)))
	}
	c.holes.Set(c.z, floats.SubTo(rest, c.holes.Of(c.z), solver.Solution))
	return thin.Norm(solver.Solution)
}

// noisePrior is the weight, in rows, of the prior that all responses are equally noisy: a variance is then known to 20%.
const noisePrior = 50

// learnNoise sets each s_j by what the other responses leave of response j, under a prior that all are equal.
func (c *completion) learnNoise(b bound, strength float64) {
	left, counts := thin.Inverses(b.precisions), thin.Constant(len(c.z), float64(thin.Len(c.z)))
	floats.Sub(left, c.prior(strength))
	for j, rows := range c.holes {
		if c.spread == nil {
			counts[j] -= float64(len(rows))
		}
	}
	common := floats.Sum(left) / floats.Sum(counts)
	if !(common > 0) {
		return
	}
	c.noise = make([]float64, len(left))
	for j := range left {
		c.noise[j] = (max(0, left[j]) + noisePrior*common) / (counts[j] + noisePrior)
	}
	floats.Scale(1/stat.GeometricMean(c.noise, nil), c.noise)
}

// holesCovariance sums, over the rows, the covariance of the holes m given the observed entries o. With W = Σ⁻¹ that is
// W_mm⁻¹, or Σ − Σ_·o Σ_oo⁻¹ Σ_o·, whichever inverts less. It takes as many rows as cost no more than the rest of an iteration.
func (c *completion) holesCovariance(b bound, strength float64) thin.Square {
	n, q := thin.Len(c.z), len(c.z)
	byRow := make([][]int, n)
	for j, rows := range c.holes {
		for _, i := range rows {
			byRow[i] = append(byRow[i], j)
		}
	}
	var work float64
	for _, holes := range byRow {
		work += math.Pow(float64(min(len(holes), q-len(holes))), 3)
	}
	// So many multiplications take no time at all.
	const free = 2.5e7
	allowed := max(float64(n)*float64(q)*float64(q), free)
	rows := thin.Spaced(n, int(math.Ceil(float64(n)*min(1, allowed/(1+work)))))

	var ofHoles, ofRest [][]int
	for _, holes := range thin.Pick(byRow, rows) {
		if 2*len(holes) <= q {
			ofHoles = append(ofHoles, holes)
		} else {
			ofRest = append(ofRest, thin.Complement(holes, q))
		}
	}
	sum := c.sumInverses(b.inverse, ofHoles)
	if len(ofRest) > 0 {
		thin.AddScaled(sum, float64(len(ofRest)), b.covariance)
		thin.AddScaled(sum, -1, thin.MixOn(c.pool, b.covariance, thin.MixOn(c.pool, c.sumInverses(b.covariance, ofRest), b.covariance, q), q))
	}

	// Σ is known up to a divisor, which at the likeliest degrees of freedom is n q / (q − tr DW).
	divisor := float64(n*q) / (float64(q) - floats.Dot(c.prior(strength), b.precisions))
	thin.Scale(float64(n)/float64(len(rows))/divisor, sum)
	return sum
}

// sumInverses adds the inverse of a's part on each list of responses to that part of the sum.
func (c *completion) sumInverses(a thin.Square, lists [][]int) thin.Square {
	// The sum of each part is added in a fixed order.
	const parts = 4
	sums := make([]thin.Square, min(parts, 1+len(lists)/64))
	c.pool.For(len(sums), func(part int) {
		sum := thin.New(len(a), len(a))
		for _, listed := range lists[part*len(lists)/len(sums) : (part+1)*len(lists)/len(sums)] {
			for r, row := range thin.InverseOn(c.pool, thin.PickEach(thin.Pick(a, listed), listed)) {
				for s, value := range row {
					sum[listed[r]][listed[s]] += value
				}
			}
		}
		sums[part] = sum
	})
	for _, sum := range sums[1:] {
		thin.AddScaled(sums[0], 1, sum)
	}
	return sums[0]
}
