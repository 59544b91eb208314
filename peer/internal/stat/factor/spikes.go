package factor

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/tails"
)

// White is Y − fit in columns of mean square 1, with its holes at zero.
type White struct {
	Matrix
	// Scale turns a fit into these units. A column with holes counts for less, as it knows less.
	Scale []float64
}

// Whiten scales the residual by its columns' standard deviations, of which zero drops a column.
func Whiten(y *response.Y, fit response.Fit, sd []float64) White {
	scale, residual, shares := thin.Inverses(sd), thin.Inverses(sd), y.RootShares()
	floats.Mul(scale, shares)
	floats.Mul(residual, thin.Inverses(shares))
	fit.Loadings = thin.ScaledEntries(residual, fit.Loadings)
	floats.Mul(residual, y.Weight)
	return White{Matrix{Y: y.Weighted(residual), Fit: fit, Mode: response.Residual}, scale}
}

// Edge is the largest variance that n rows of q independent errors show in any direction, with a margin.
func Edge(n, q int) float64 {
	rootN, rootQ := math.Sqrt(float64(n)), math.Sqrt(float64(q))
	// The largest eigenvalue varies on the Tracy-Widom scale, and is below 2 of those 99 times in 100.
	return (rootN + rootQ) * (rootN + rootQ + 2*math.Cbrt(1/rootN+1/rootQ)) / float64(n)
}

// unequalErrors is how far errors of unequal size pass the edge of noise. Only more is reason to look for further factors.
const unequalErrors = 1.5

// Leading returns roughly the leading factors: from least to most of them, and enough to hold all
// the spikes, which are those that stand out from independent errors.
func (w White) Leading(rng *rand.Rand, least, most int) (s SVD, spikes int) {
	const beyond, tol, steps = 2, 0.05, 4
	n, _ := w.Y.Dims()
	q := len(thin.Used(thin.One(w.Scale)))
	for count := min(least, most); count > 0; count = min(2*count, most) {
		start := Start(rng, w.Y, count)
		copy(start, s.V)
		tooFew := func() bool {
			return countSpikes(s.D, n, q, unequalErrors)+beyond > count && count < most && len(s.D) == count
		}
		// Once the count has had to grow, one step may show that it must again.
		if count > least && count < most {
			if s = w.Step(start); tooFew() {
				continue
			}
		}
		v, _ := w.Directions(start, count, tol, steps)
		if s = w.Step(v); !tooFew() {
			break
		}
	}
	return s, countSpikes(s.D, n, q, 1)
}

// countSpikes returns the last factor that passes so many times the edge of the errors that the earlier ones leave.
func countSpikes(d []float64, n, q int, times float64) (spikes int) {
	left := float64(q)
	for k, value := range d {
		variance := value * value / float64(n)
		if k < min(n, q)-1 && variance > times*Edge(n-k, q-k)*max(1e-6, left/float64(q-k)) {
			spikes = k + 1
		}
		left -= variance
	}
	return spikes
}

// ownVariance is the least share of a response's error that starts outside the shared factors. EM is slow to leave zero.
const ownVariance = 0.1

// FromTotals returns the model in which the shared factors take the given loadings out of the total
// standard deviations, but for a part that each error keeps.
func FromTotals(loadings thin.Block, total []float64) Model {
	m := Model{loadings, slices.Clone(total)}
	for j, shared := range thin.RowSquares(loadings, len(total)) {
		variance := total[j] * total[j]
		m.SD[j] = math.Sqrt(max(variance-shared, ownVariance*variance))
	}
	return m
}

// Learn fits the model to Y − fit: it starts from the leading factors, and improves them by EM.
func Learn(rng *rand.Rand, y *response.Y, fit response.Fit) Model {
	return learn(rng, y, fit, MostFactors(len(y.Rows)), mostSteps)
}

// FillFactors is the most that a model of the holes keeps. So its size grows with q, and not with q².
const FillFactors = 100

// LearnAll is Learn with as many factors as the model of the holes may have. It is for a Y so large that
// its leading factors need no EM, whose cost grows with the square of their number.
func LearnAll(rng *rand.Rand, y *response.Y, fit response.Fit) Model {
	return learn(rng, y, fit, min(FillFactors, len(y.Rows)/tails.RowsPerParameter), mostSteps)
}

// errorFactors is the most that it has. Each row with holes costs their square.
const errorFactors = 24

// rowsPerErrorFactor lets few responses with many rows have nearly a full covariance, whose weak parts help too.
const rowsPerErrorFactor = 30

// mostSteps of EM leave it little to gain.
const mostSteps = 4

func learn(rng *rand.Rand, y *response.Y, fit response.Fit, most, steps int) Model {
	// A start of fewer factors would miss weak ones. EM gains little from more rows than give a variance to within 2%.
	const fewest, mostRows = 6, 5000
	n, _ := y.Dims()
	total := Independent(y, y.ResidualSquares(fit))
	// The residuals lie in fewer dimensions than there are rows. Among very many responses that alone would pass the edge.
	df := max(1, n-max(1, len(fit.Scores)))
	white, live := Whiten(y, fit, thin.Scaled(math.Sqrt(float64(n)/float64(df)), thin.One(total.SD))[0]), y.Live()
	// Few responses and many rows can afford nearly a full covariance, and its weak parts help too.
	afforded := 0
	if live <= 2*MostComponents {
		afforded = n / rowsPerErrorFactor
	}
	s, spikes := white.Leading(rng, max(fewest, afforded), min(most, live-1))
	if spikes == 0 {
		return total
	}
	// Factors just under the edge still help, and EM shrinks those that do not.
	s = s.Head(max(2*spikes+1, afforded))
	bulk := max(0, float64(live)-thin.SumSquares(s.D)/float64(n)) / float64(live-len(s.D))
	loadings := thin.ScaledEntries(thin.Inverses(white.Scale), s.V)
	for k, d := range s.D {
		variance := d * d / float64(n)
		floats.Scale(math.Sqrt(max(variance-bulk, ownVariance*variance)), loadings[k])
	}
	model := FromTotals(loadings, total.SD)
	if len(loadings) > errorFactors {
		return model
	}
	prior := slices.Clone(model.SD)
	if n > mostRows {
		rows := rng.Perm(n)[:mostRows]
		y, fit.Scores = y.Pick(rows), thin.PickEach(fit.Scores, rows)
	}
	for range steps {
		model = model.improve(y, fit, prior)
	}
	return model
}

// MostFactors limits those of Learn. With more than the n rows can estimate, each would follow
// one row, and fill that row's holes with nothing.
func MostFactors(n int) int { return min(errorFactors, max(1, n/tails.RowsPerParameter)) }
