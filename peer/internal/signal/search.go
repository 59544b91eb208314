// Package signal finds the effects that stand out from the background, and says which predictors may hold each.
//
// The model is a sum of single effects (Wang et al. 2020) beside a background (Cui et al. 2024). Each effect sits at
// its lead, the likeliest predictor. Its posterior is that of where it could move to, with the other leads held
// and their effects integrated out.
package signal

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/constants"
	"peerreg/peer/internal/design"
	"peerreg/peer/internal/mixed"
	"peerreg/peer/internal/tails"
	"peerreg/peer/internal/thin"
)

// Predictors is X as the search sees it.
type Predictors struct {
	X design.Design
	// SD holds the root mean square of each column; zero marks one that cannot enter.
	SD []float64
	// Factors multiplies the log of each predictor's prior probability; nil is all ones.
	Factors []float64
	// MostColumns limits those that are gathered.
	MostColumns int
}

// Dependence says how many related rows are worth one independent row.
type Dependence struct {
	// Typical holds for the average predictor, and Of gives the figure for one column. Of is nil for independent rows.
	Typical float64
	Of      func(column []float64) float64
}

// Search holds the leads among a growing set of candidates. Its indices are positions in that set.
type Search struct {
	Predictors
	responses Responses
	rows      Dependence
	// logCount is the log of the number of predictors that can enter: one effect is expected among them all.
	logCount float64

	set *design.WorkingSet
	// Each candidate has its coordinates in the background's basis, and its excess kurtosis.
	coordinates thin.Block
	kurtosis    []float64
	// worth scales each candidate's statistics for related rows, beyond the typical.
	worth []float64
	leads []int

	background mixed.Model
	frame
}

// New starts a search under the given background from the given leads, which are columns of X.
func New(x Predictors, responses Responses, background mixed.Model, rows Dependence, leads []int) *Search {
	s := &Search{
		Predictors: x, responses: responses, background: background, rows: rows,
		set: design.NewWorkingSet(x.X), logCount: math.Log(float64(max(2, len(thin.Used(thin.One(x.SD)))))),
	}
	s.gather(leads)
	s.leads = thin.Range(min(len(s.set.Columns), int(background.DF)/2))
	s.reframe()
	return s
}

// Leads counts the effects.
func (s *Search) Leads() int { return len(s.leads) }

// KeepClear drops the leads that have not paid their prior twice over. The covariances are fitted to the
// leads, so doubtful ones prop each other up, and which of them were taken first would decide the outcome.
func (s *Search) KeepClear() {
	for range s.leads {
		if lead := s.removeFirst(); s.logOdds()[lead] > s.logCount {
			s.add(lead)
		}
	}
	s.reframe()
}

// Under puts the search under another background.
func (s *Search) Under(background mixed.Model) {
	s.background = background
	s.coordinates = background.Basis.Coordinates(background.Pool, s.set.Columns)
	s.reframe()
}

// gather adds those of the predictors that are new, as far as there is room, and reports whether there were any.
func (s *Search) gather(predictors []int) bool {
	seen := map[int]bool{}
	fresh := slices.DeleteFunc(slices.Clone(predictors), func(j int) bool {
		_, present := s.set.Position(j)
		repeated := seen[j]
		seen[j] = true
		return present || repeated
	})
	columns := s.set.Add(fresh[:min(len(fresh), max(0, s.MostColumns-len(s.set.Columns)))])
	s.coordinates = append(s.coordinates, s.background.Basis.Coordinates(s.background.Pool, columns)...)
	for _, column := range columns {
		s.kurtosis = append(s.kurtosis, tails.Kurtosis(column))
		if s.rows.Of != nil {
			s.worth = append(s.worth, s.rows.Typical/s.rows.Of(column))
		}
	}
	return len(columns) > 0
}

// logPrior is that of an effect at column j of X.
func (s *Search) logPrior(j int) float64 {
	if s.Factors == nil {
		return -s.logCount
	}
	return -s.logCount * s.Factors[j]
}

// logOdds returns, for each candidate, the posterior odds that it has one more effect, against there being none.
func (s *Search) logOdds() []float64 {
	s.background.Pool.Check()
	stats := s.scratch
	lengths := make([]float64, len(s.kurtosis))
	for j := range lengths {
		if s.open(j) {
			lengths[j] = 1
		}
	}
	open := slices.Clone(lengths)
	for _, r := range s.conditionals {
		floats.MulTo(lengths, open, r.information)
		for i, c := range r.scores {
			standardise(stats.gradient[c], stats.information[c], r.products[i], lengths, r.squares[i], s.df())
		}
	}
	if s.worth != nil {
		thin.ScaleEntries(s.worth, stats.gradient)
		thin.ScaleEntries(s.worth, stats.information)
	}
	odds := s.prior().logBayesFactors(stats)
	for j, predictor := range s.set.Predictors {
		odds[j] += s.logPrior(predictor)
		if open[j] == 0 {
			odds[j] = math.Inf(-1)
		}
	}
	return odds
}

// df is the degrees of freedom of the errors. Whitening the leading scores takes about half a row for each.
func (s *Search) df() float64 {
	independent := s.background.DF / s.rows.Typical
	return max(1, independent-float64(len(s.leads))-float64(len(s.responses.Leading))/2)
}

func (s *Search) open(j int) bool {
	return !slices.ContainsFunc(s.conditionals, func(r *conditional) bool { return !r.open(j) })
}

func (s *Search) add(j int) {
	for _, r := range s.conditionals {
		r.add(j, s.leads)
	}
	s.leads = append(s.leads, j)
}

// removeFirst drops the first lead, and returns it.
func (s *Search) removeFirst() int {
	for _, r := range s.conditionals {
		r.remove(0)
	}
	lead := s.leads[0]
	s.leads = s.leads[1:]
	return lead
}

// addBest adds the likeliest candidate if one more effect is likelier than not. A tie goes to the first column of X.
func (s *Search) addBest() bool {
	const tie = 1e-6
	odds := s.logOdds()
	if len(odds) == 0 || !(logSum(odds) > 0) {
		return false
	}
	// A pass over the candidates serves a few at the cost of one, and the runners-up often come next.
	const batch = 8
	if s.set.Gram[floats.MaxIdx(odds)] == nil {
		order := make([]int, len(odds))
		floats.Argsort(slices.Clone(odds), order)
		s.set.Prepare(order[max(0, len(order)-batch):])
	}
	most := floats.Max(odds)
	tied := thin.Where(len(odds), func(j int) bool { return odds[j] >= most-tie })
	s.add(slices.MinFunc(tied, func(a, b int) int { return s.set.Predictors[a] - s.set.Predictors[b] }))
	return true
}

// logSum is the log of the sum of the exponentials.
func logSum(values []float64) float64 {
	const apart = 30
	most, total := floats.Max(values), 0.0
	for _, value := range values {
		if value > most-apart {
			total += math.Exp(value - most)
		}
	}
	return most + math.Log(total)
}

// improve moves or drops each lead in turn, adds new ones, and reports whether the leads changed.
func (s *Search) improve() bool {
	before := slices.Sorted(slices.Values(s.leads))
	for range before {
		s.removeFirst()
		s.addBest()
	}
	most := int(s.background.DF/s.rows.Typical)/constants.RowsPerParameter + 1
	// With no background to compete, every weak effect would get a lead.
	if len(s.background.Ratios) == 1 {
		most = min(most, max(len(before), 2*constants.Screened))
	}
	for added := true; added && len(s.leads) < most; {
		added = s.addBest()
	}
	return !slices.Equal(before, slices.Sorted(slices.Values(s.leads)))
}

// Settle alternates between the leads and the covariances, for at most the given iterations.
func (s *Search) Settle(iterations int) {
	for iteration := 0; iteration < iterations && s.improve(); iteration++ {
		s.reframe()
	}
}

// Reconsider starts again from no leads if the background alone is likelier than it is with all of them, and reports whether it did.
// Many leads can together mimic a background, and then none can be dropped while the others stay.
func (s *Search) Reconsider(iterations int) bool {
	k := float64(len(s.responses.Leading))
	var evidence float64
	for c, deviance := range s.background.Profile(s.background.Moments(s.scores)) {
		// A background that only shows without the leads pays for its direction among the k, as they do for theirs.
		chiSquare := deviance[s.steps[c]] - floats.Min(deviance)
		evidence -= max(0, chiSquare-constants.SignificantChiSquare-k*(1+math.Log1p(chiSquare/k))) / 2 / s.rows.Typical
	}
	leads := slices.Clone(s.leads)
	for range leads {
		evidence += math.Log(float64(len(s.leads)))
		lead := s.removeFirst()
		evidence += s.evidenceNear(lead)
	}
	if evidence < 0 && len(leads) > 0 {
		s.reframe()
		s.Settle(iterations)
		return true
	}
	s.leads = leads
	s.condition()
	return false
}

// evidenceNear returns the log odds of one more effect at candidate j, or at one that shares most of its variance.
func (s *Search) evidenceNear(j int) float64 {
	odds := s.logOdds()
	near := thin.Where(len(odds), func(i int) bool {
		return 2*s.set.Gram[j][i]*s.set.Gram[j][i] > s.set.Diagonal[j]*s.set.Diagonal[i]
	})
	return logSum(thin.Pick(odds, near))
}
