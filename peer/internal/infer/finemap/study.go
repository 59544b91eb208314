package finemap

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/infer/lmm"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
	"peerreg/peer/internal/stat/tails"
)

// study is the responses in the mixed model.
type study struct {
	Task
	// responses has them as they are searched: with normal scores where their errors have heavy tails. live lists those that vary.
	responses *lmm.Panel
	live      []int
	// raw has them as they are.
	raw *lmm.Panel
	// filled has the searched ones completed.
	filled thin.Block
	// components holds its leading principal components, which are the combinations of the responses by weights.
	components, weights thin.Block
	// logPrior holds each predictor's prior log odds of holding an effect, if one is expected among them all.
	logPrior    []float64
	usable      []int
	mostColumns int
	// crowding is that of lmm, or nil.
	crowding func(x []float64) float64
}

// kinship is none where the fit has ruled out a background. One response gets the textbook model all the same, if that is quick.
func (t Task) kinship() lmm.Kinship {
	// Multiplications that take about two seconds.
	const quick = 5e10
	usable := t.Problem.Usable()
	if t.Basis != nil && t.limits().Exact(t.Problem.Y, len(usable)) {
		return lmm.FromBasis(t.Problem, t.Basis, len(usable))
	}
	n, _ := t.Problem.X.Dims()
	work := float64(min(n, len(usable))) * float64(n) * float64(len(usable))
	if t.Background || t.Problem.Y.Live() == 1 && work <= quick && !t.Problem.Remote {
		return lmm.Decompose(t.Problem, usable, t.limits())
	}
	return lmm.NoKinship()
}

func (t Task) limits() lmm.Limits {
	return lmm.Limits{Columns: t.Config.StepTwo.MaxColumns, Patient: t.Config.PValues == estimate.Always}
}

// newStudy takes the fit whose residuals show the errors' tails.
func newStudy(task Task, problem estimate.Problem, fit response.Fit, kinship lmm.Kinship) *study {
	y := problem.Y
	s := &study{Task: task, live: y.Varying(), mostColumns: max(1, task.Config.StepTwo.MaxColumns)}
	s.Problem, s.usable = problem, problem.Usable()
	rows := lmm.Rows{Pool: y.Pool, Kinship: kinship, Fixed: problem.Fixed, Groups: problem.Groups, Scale: problem.RowScale}
	if rows.Scale == nil {
		rows.Scale = thin.Constant(len(y.Rows), 1)
	}
	raw := traitsOf(y)
	s.responses = lmm.NewPanel(lmm.NewLadder(rows), problem).With(withNormalScores(raw, y, fit))
	s.raw, s.crowding = s.responses.Restated(lmm.Values(raw)), lmm.Crowding(thin.Pick(raw, s.live))
	s.setComponents()
	s.logPrior = thin.Constant(len(problem.RMS), -math.Log(float64(max(2, len(s.usable)))))
	for j, factor := range task.Config.StepTwo.Factors {
		s.logPrior[j] *= min(factor, math.MaxFloat32)
	}
	return s
}

func traitsOf(y *response.Y) (traits []lmm.Trait) {
	values := y.Columns(response.Fit{}, response.Residual)
	for c, holes := range y.HoleRows() {
		traits = append(traits, lmm.Trait{Values: values[c], Holes: holes})
	}
	return traits
}

// withNormalScores replaces each response whose residuals have heavy tails by its normal scores, and records the tails that remain.
// Heavy tails that the fit explains come from the predictors, and must stay for it to remain linear.
func withNormalScores(raw []lmm.Trait, y *response.Y, fit response.Fit) []lmm.Trait {
	// The excess kurtosis of Student's t on ten degrees of freedom, on which tests are still about right.
	const heavy = 1
	scored := slices.Clone(raw)
	squares, fourths := y.ResidualPowers(fit)
	y.Pool.For(len(scored), func(c int) {
		t := &scored[c]
		if t.Kurtosis = tails.Excess(squares[c], fourths[c], y.Count[c]); t.Kurtosis <= heavy {
			return
		}
		seen := thin.Complement(t.Holes, len(t.Values))
		scores := thin.Pick(t.Values, seen)
		tails.NormalScores(scores)
		t.Kurtosis, t.Values = tails.Kurtosis(scores), thin.Scatter(thin.One(scores), seen, len(t.Values))[0]
	})
	return scored
}

func (s *study) setComponents() {
	y := s.Problem.Y
	if scored := lmm.Values(s.responses.Traits); !slices.EqualFunc(scored, lmm.Values(s.raw.Traits), slices.Equal) {
		y, s.Completed = y.WithValues(scored), nil
	}
	if s.Completed == nil {
		s.Completed = factor.NewCompleted(s.Config.Random(estimate.ForStart), y.Standardised(), s.Problem.Fixed)
	}
	// Rows that are observed to unequal extents are worth fewer, by Kish's formula, and a group is worth one.
	rows := float64(s.Problem.DF()) * thin.Mean(y.RowShares) * floats.Sum(y.RowShares) / thin.SumSquares(y.RowShares)
	if groups := s.Problem.Groups; groups != nil {
		rows = min(rows, float64(slices.Max(groups)+1))
	}
	c := s.Completed
	count := min(len(c.Scores), max(1, int(math.Round(rows))/tails.RowsPerParameter))
	s.filled, s.components, s.weights = c.Columns, c.Scores[:count], c.Weights[:count]
}

// complete returns the traits of some complete columns. They share the heaviest tails, as any turn of them may have those.
func complete(columns thin.Block) []lmm.Trait {
	traits, kurtosis := make([]lmm.Trait, len(columns)), tails.Heaviest(columns)
	for c, values := range columns {
		traits[c] = lmm.Trait{Values: values, Kurtosis: kurtosis}
	}
	return traits
}

// hiddenFactors returns the factors of Y that remain beside some leads, and that so many responses estimate that they may be
// taken as known. One that a few estimate has their effects and their noise in it, and would hand those to each other.
func (s *study) hiddenFactors(leads thin.Block) thin.Block {
	// A response then makes a fifteenth of a factor, and lends the others at most about that share of its z-statistic.
	const leastResponses = 15
	if len(s.live) < leastResponses {
		return nil
	}
	n, pool := thin.Len(s.filled), s.Problem.Y.Pool
	left := thin.Residual(s.filled, thin.Basis(thin.Clone(leads)))
	if panel := s.responses; len(panel.Values) > 0 {
		// The leading directions of X would pass for factors wherever there is a background.
		left = panel.LessBackground(left)
	}
	c := factor.FindComponents(pool, left, factor.MostComponents)
	shares := thin.DotsOn(pool, left, c.Scores[:c.Spikes])
	known := thin.Where(c.Spikes, func(f int) bool {
		floats.Mul(shares[f], c.Weights[f])
		return math.Pow(floats.Sum(shares[f]), 2) >= leastResponses*thin.SumSquares(shares[f])
	})
	return thin.MixOn(pool, thin.Pick(c.Weights, known), s.filled, n)
}

// gather fetches columns of X, each once, and as many at a time as may be. A column that is listed twice is shared.
func (s *study) gather(predictors []int) (fetched thin.Block) {
	distinct := thin.Union(predictors)
	for some := range slices.Chunk(distinct, s.mostColumns) {
		fetched = append(fetched, s.Problem.X.Gather(some)...)
	}
	return thin.Pick(fetched, thin.Places(distinct, predictors))
}
