package factor

import (
	"math"
	"math/rand/v2"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
)

// Settings is the stopping rule of step one.
type Settings struct {
	Tol     float64
	MaxIter int
	// Report, if set, hears of each iteration.
	Report func(iteration int)
}

// Completion is the outcome of step one. Its rank is below the one asked for where Y's is.
type Completion struct {
	SVD
	Iterations int
	Converged  bool
}

// Spare directions keep the last wanted factor apart from those that follow it. A factor that
// is slow to settle lies among the noise, where that takes more of them.
const spare, moreSpare, slowIterations = 1, 6, 12

// Complete runs the paper's Algorithm 1: it refills the holes from the best approximation of
// the given rank until that stops changing. Each iteration takes one subspace step, not a full SVD.
func Complete(rng *rand.Rand, y *response.Y, rank int, settings Settings) Completion {
	start := Start(rng, y, rank+spare)
	if rank == 0 || len(start) == 0 {
		return Completion{Converged: true}
	}
	filled := Matrix{Y: y, Mode: response.Filled}
	if y.Holes == 0 {
		v, converged := filled.Directions(start, rank, min(settings.Tol, 1e-9), max(settings.MaxIter, 1000))
		return Completion{filled.Step(v).Head(rank), 1, converged}
	}
	// The first approximation need only be close enough to lead to the same fixed point.
	v, _ := filled.Directions(start, rank, 0.03, 30)
	current := filled.Step(v)
	for iteration := 2; iteration <= settings.MaxIter; iteration++ {
		if settings.Report != nil {
			settings.Report(iteration)
		}
		previous := current.Head(rank)
		filled.Fit = previous.Fit()
		if iteration == slowIterations {
			current.V = append(current.V, thin.Extend(current.V, Start(rng, y, moreSpare), 1e-3)...)
		}
		current = filled.Step(current.V)
		if distance(current.Head(rank), previous) <= settings.Tol*thin.Norm(previous.D) {
			return Completion{current.Head(rank), iteration, true}
		}
	}
	return Completion{current.Head(rank), settings.MaxIter, false}
}

// Next returns the largest singular value of the filled matrix after those of s.
func Next(rng *rand.Rand, y *response.Y, s SVD) float64 {
	rest := Matrix{Y: y, Fit: s.Fit(), Mode: response.Residual}
	if d := rest.Top(rng, 2, 1, 1e-3, 200).D; len(d) > 0 && len(s.D) > 0 {
		return min(d[0], s.D[len(s.D)-1])
	}
	return 0
}

// GapRank is the paper's rule: the largest k whose gap d[k-1] − d[k], over √(nq), passes
// log log n / log n. It also returns that threshold and the largest gap.
func GapRank(d []float64, n, q int) (rank int, threshold, largest float64) {
	// log log n is positive only from n = 3.
	logN := math.Log(float64(max(n, 3)))
	threshold = math.Log(logN) / logN
	for k := 1; k < len(d); k++ {
		gap := (d[k-1] - d[k]) / math.Sqrt(float64(n)*float64(q))
		largest = max(largest, gap)
		if gap > threshold {
			rank = k
		}
	}
	return rank, threshold, largest
}
