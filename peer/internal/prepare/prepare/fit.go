package prepare

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"peerreg/peer/internal/data/design"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/method/method"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/glm"
)

// Result is a fit in the caller's units, with its factors in descending order of strength.
type Result struct {
	*method.Fitted
	// Recipe is what was fitted, with any cross-validated rank fixed. Its Controls include the covariates.
	Recipe method.Recipe
	// Centre is what was taken off each column, and RMS the spread about it.
	Centre, RMS []float64
	// Fixed is the part of the fit outside the factors.
	Fixed method.Fixed
	// FixedScores holds the scores of the controls alone, where there are some and Y is not Gaussian.
	FixedScores []float64
	// FactorScale holds the standard deviation of each factor.
	FactorScale []float64
	// RankErrors is nil unless the rank was cross-validated. Its ID has the fold of each of the caller's rows, or -1.
	RankErrors *method.RankErrors
	// ResidualDF and ResidualSD are those of peer.Model.
	ResidualDF, ResidualSD []float64
	// Passes counts all the requests to X.
	Passes int
}

// Fit runs the method that the options name.
func (s *Set) Fit() *Result {
	used := cmp.Or(s.Repeated, s)
	r := &Result{Recipe: used.recipe(), Centre: used.centre(), RMS: used.RMS}
	root := design.NewRoot(s.Pool, used.store(), r.Centre, r.RMS, s.Options.MaxGatherBytes)
	data := used.Data
	data.X = root

	first, run := func() method.Data { return data }, func(recipe method.Recipe) *method.Fitted { return recipe.Run(data) }
	if !s.Options.Family.Gaussian() {
		scoring := r.Recipe.Scoring(data, used.samples(), s.Options.Penalty == options.PenaltyNone)
		first, run = scoring.First, scoring.Run
		if len(r.Recipe.Controls) > 0 {
			r.FixedScores = scoring.FixedScores()
		}
	}
	if config := &r.Recipe.Config; config.RankRule == estimate.RankCV {
		errors := r.Recipe.CrossValidateRank(root, first())
		errors.ID = used.byCallersRow(errors.ID, s.Responses.Rows)
		r.RankErrors, config.RankRule, config.Rank = &errors, estimate.RankFixed, errors.Best()
	}
	r.Fitted = run(r.Recipe)

	if s.Options.Orthogonal {
		r.Orthogonalize()
	}
	r.SortByStrength()
	r.Fixed, r.FactorScale = r.FixedPart(), r.FactorScales()
	if !s.Unsupervised {
		r.ResidualDF, r.ResidualSD = s.residuals(r)
	}
	r.Passes = s.Passes + root.Passes
	return r
}

func (s *Set) recipe() method.Recipe {
	recipe := s.Options.Recipe(s.Predictors, s.Covariates.Cols, s.Y)
	recipe.Unsupervised, recipe.GroupLabels = s.Unsupervised, s.Groups
	recipe.Config.Distance, recipe.Config.Window = s.Maps.Distance(), s.Options.Window
	if s.origin != nil {
		s.Options.CountAsRepeats(&recipe, s.MeanWeight, len(s.Rows))
	}
	return recipe
}

// samples returns each response on the rows in use.
func (s *Set) samples() []glm.Sample {
	samples, rowWeights := make([]glm.Sample, s.Responses.Cols), s.UnitWeights()
	for j, column := range thin.Transpose(s.Y.Rows, len(samples)) {
		sample := s.sample(j, column, rowWeights)
		// As with the weights of the rows, only the ratios of the trials count, and the dispersion takes up their scale.
		floats.Scale(floats.Sum(thin.Pick(rowWeights, sample.Rows))/floats.Sum(sample.RowWeights), sample.RowWeights)
		samples[j] = sample
	}
	return samples
}

// sample returns response j, given its values and the weights of the rows in use.
func (s *Set) sample(j int, values, rowWeights []float64) glm.Sample {
	families := s.Options.Family
	weights := s.Outcomes.EntryWeights(families, j, s.Rows, rowWeights)
	return glm.Observed(glm.FamilyNamed(families.Name(j), 0), values, weights, s.Outcomes.Offset.Column(j, s.Rows))
}

// callersRow returns the row of the caller's data that stands at a place among the rows in use.
func (s *Set) callersRow(place int) int {
	if s.origin == nil {
		return s.Rows[place]
	}
	return s.origin[s.Rows[place]]
}

// byCallersRow spreads a value for each row in use over the caller's n rows, with -1 for those that are not in use.
func (s *Set) byCallersRow(values []int, n int) []int {
	spread := slices.Repeat([]int{-1}, n)
	for place, value := range values {
		spread[s.callersRow(place)] = value
	}
	return spread
}
