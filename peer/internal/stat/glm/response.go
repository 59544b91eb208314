package glm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
)

// Tolerances on the objective. Newton's last step squares the error that they leave.
const rough, exact = 1e-7, 1e-13

// Sample is one response on the rows where it is observed.
type Sample struct {
	Family Family
	// Rows lists those rows, and the other fields have an entry for each.
	Rows                  []int
	Y, RowWeights, Offset []float64
}

// Observed cuts a response, with NaN for its holes, to a Sample. The weights and the offset may be nil.
func Observed(f Family, y, weights, offset []float64) Sample {
	rows := thin.Where(len(y), func(i int) bool { return !math.IsNaN(y[i]) && (weights == nil || weights[i] > 0) })
	s := Sample{f, rows, thin.Pick(y, rows), thin.Constant(len(rows), 1), make([]float64, len(rows))}
	if weights != nil {
		s.RowWeights = thin.Pick(weights, rows)
	}
	if offset != nil {
		s.Offset = thin.Pick(offset, rows)
	}
	return s
}

// Deviance is that of the given means, one for each of Rows.
func (s Sample) Deviance(means []float64) float64 {
	return deviance(s.Family, s.Y, means, s.RowWeights)
}

// PearsonSquares is Σ w r², for the Pearson residuals r about the given means, one for each of Rows.
func (s Sample) PearsonSquares(means []float64) (sum float64) {
	for at, mean := range means {
		// A constant response can have its mean at a bound, where there is no variance.
		if variance := s.Family.Variance(mean); variance > 0 {
			sum += s.RowWeights[at] * (s.Y[at] - mean) * (s.Y[at] - mean) / variance
		}
	}
	return sum
}

// Constant reports whether an intercept fits exactly, or would at infinity.
func (s Sample) Constant() bool {
	least, most := s.Family.Range()
	atBound := s.Y[0] == least || s.Y[0] == most
	return floats.Min(s.Y) == floats.Max(s.Y) && (atBound || floats.Min(s.Offset) == floats.Max(s.Offset))
}

// Explained is the share of the best intercept's deviance that the means remove. A Constant response
// scores 1 if it is predicted exactly, and else 0.
func (s Sample) Explained(pool *parallel.Pool, means []float64) float64 {
	const rounding = 1e-14
	if !s.Constant() {
		_, nullMeans := s.null(pool, s.Y)
		if null := s.Deviance(nullMeans); null > 0 {
			return min(1, 1-s.Deviance(means)/null)
		}
	}
	if floats.Distance(s.Y, means, math.Inf(1)) <= rounding*math.Abs(s.Y[0]) {
		return 1
	}
	return 0
}

func (s Sample) regression(pool *parallel.Pool, y []float64, columns thin.Block) regression {
	return regression{pool: pool, family: s.Family, y: y, weights: s.RowWeights, offset: s.Offset, columns: columns}
}

// null fits an intercept to y, whose mean is inside the family's range.
func (s Sample) null(pool *parallel.Pool, y []float64) (intercept float64, means []float64) {
	r := s.regression(pool, y, thin.One(thin.Constant(len(y), 1)))
	coef, _ := r.solve([]float64{s.roughIntercept(y)}, exact)
	return coef[0], r.means(coef)
}

func (s Sample) roughIntercept(y []float64) float64 {
	if Linear(s.Family) {
		return median(floats.SubTo(make([]float64, len(y)), y, s.Offset), s.RowWeights)
	}
	// The log of the mean exposure is exact for counts. From the mean of the logs, Newton's steps would be short.
	exposure := floats.LogSumExp(s.Offset) - math.Log(float64(len(y)))
	return s.Family.Link(stat.Mean(y, s.RowWeights)) - exposure
}

// withJeffreys returns Y as if half an event had been seen beyond each bound, which keeps an intercept finite.
func (s Sample) withJeffreys() []float64 {
	least, most := s.Family.Range()
	y, count := slices.Clone(s.Y), float64(len(s.Y))
	// An event is 1, unless Y holds rates that are all smaller.
	event := 1.0
	if largest := floats.Max(y); largest > least {
		event = min(1, largest-least)
	}
	if !math.IsInf(least, -1) {
		floats.AddConst(event/2/count, y)
	}
	if !math.IsInf(most, 1) {
		floats.Scale(count/(count+event), y)
	}
	return y
}

// state is a response's fit after some iteration.
type state struct {
	Sample
	// fixed holds the intercept and the controls on the sample's rows, and nullMeans the fit of an intercept alone.
	fixed     thin.Block
	nullMeans []float64
	constant  bool

	// coef belongs to fixed, and nullCoef is what it was with no part. slope is that of Calibrated.
	coef, nullCoef []float64
	slope          float64
	// link is the linear predictor less the offset, and means what it predicts.
	link, means []float64
	dispersion  float64
	converged   bool
}

// newState fits the intercept and the controls.
func newState(p Problem, s Sample) state {
	st := state{Sample: s, fixed: thin.PickEach(p.Fixed, s.Rows), coef: make([]float64, len(p.Fixed)), slope: 1}
	// A fold may hold out all of a response's rows.
	if st.constant = len(s.Rows) == 0 || s.Constant(); len(s.Rows) == 0 {
		return st
	}
	y := s.withJeffreys()
	st.setLink(thin.Constant(len(y), s.roughIntercept(y)))
	intercept, nullMeans := st.null(p.Pool, y)
	st.nullMeans = nullMeans
	st.setLink(thin.Constant(len(y), intercept))
	if p.Intercept {
		st.coef[0] = intercept
	}
	st.refit(p.Pool, st.smoothed(), nil)
	st.nullCoef = st.coef
	return st
}

// setLink also estimates the dispersion.
func (st *state) setLink(link []float64) {
	st.link, st.means = link, make([]float64, len(link))
	for i := range link {
		st.means[i] = st.Family.Mean(link[i] + st.Offset[i])
	}
	st.Family, st.dispersion = st.Family.Dispersed(st.Y, st.means, st.RowWeights)
}

// information is Σ w V(μ), which over the dispersion counts the events that the means expect.
func (st *state) information(means []float64) (total float64) {
	for i, mean := range means {
		total += st.RowWeights[i] * st.Family.Variance(mean)
	}
	return total
}

// priorEvents is the weight, in events, of the prior that X has no effect on a response. It is Jeffreys's half:
// a label with k positives is predicted with a probability of at most about k/(k + ½).
const priorEvents = 0.5

// smoothed returns Y drawn towards the null means, by a prior of a few events that follow them (as in Platt's
// scaling). No value is then at a bound, so every coefficient is finite, even under separation.
func (st *state) smoothed() []float64 {
	if Linear(st.Family) {
		return st.Y
	}
	if st.constant {
		return st.nullMeans
	}
	prior := priorEvents * st.dispersion
	share := prior / (prior + st.information(st.nullMeans))
	y := floats.ScaleTo(make([]float64, len(st.Y)), 1-share, st.Y)
	floats.AddScaled(y, share, st.nullMeans)
	return y
}

// refit regresses y on the fixed columns beside the factors' part, which may be nil.
func (st *state) refit(pool *parallel.Pool, y, part []float64) {
	link := make([]float64, len(y))
	copy(link, part)
	r := st.regression(pool, y, st.fixed)
	r.offset = floats.AddTo(make([]float64, len(y)), link, st.Offset)
	st.coef, st.converged = r.solve(st.coef, exact)
	thin.AddMix(thin.One(link), thin.One(st.coef), st.fixed)
	st.setLink(link)
}
