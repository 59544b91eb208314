package method

import (
	"slices"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/lasso"
)

// groups returns estimate.Problem.Groups for the listed rows.
func (r Recipe) groups(rows []int) []int {
	if r.GroupLabels == nil {
		return nil
	}
	groups := lasso.Groups(thin.Pick(r.GroupLabels, rows))
	// An outer fold may train on a single group, whose rows can only be compared with each other.
	if !slices.Contains(groups, 1) {
		return nil
	}
	return groups
}

// folds splits the listed rows as the caller did, or at random if that leaves them in one fold.
func (r Recipe) folds(rows []int) lasso.Folds {
	if r.FoldLabels != nil {
		if folds := lasso.LabelledFolds(thin.Pick(r.FoldLabels, rows), r.Intercept); folds.Count > 1 {
			return folds
		}
	}
	rng := r.Config.Random(estimate.ForFolds)
	if groups := r.groups(rows); groups != nil {
		return lasso.GroupedFolds(rng, groups, r.FoldCount, r.Intercept)
	}
	return lasso.RandomFolds(rng, len(rows), r.FoldCount, r.Intercept)
}

// subsets implements estimate.Subsets for a problem on the listed rows.
type subsets struct {
	recipe Recipe
	rows   []int
}

func (s subsets) Groups(rows []int) []int      { return s.recipe.groups(thin.Pick(s.rows, rows)) }
func (s subsets) Folds(rows []int) lasso.Folds { return s.recipe.folds(thin.Pick(s.rows, rows)) }

func (s subsets) RegressFixed(y *response.Y, fixed thin.Block) thin.Block {
	coef, _ := s.recipe.regressFixed(y, response.Fit{}, fixed)
	return coef
}
