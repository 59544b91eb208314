package candidate

import (
	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/stat/constants"
	"peerreg/peer/internal/stat/estimate"
	"peerreg/peer/internal/stat/factor"
)

// Completed is Y with its holes filled from a factor model of Y alone. Filling them from
// a fit would make the data agree with that fit's choice of predictors.
type Completed struct {
	// Columns has a vector per response, free of the fixed columns. It is read-only.
	Columns thin.Block
	factor.Components
}

// Completed is step one of PEER. The first call does the work.
func (s *Sample) Completed() *Completed {
	if s.completed == nil {
		var fill response.Fit
		if s.Y.Holes > 0 {
			fill = factor.Learn(s.Config.Random(estimate.ForStart), s.Y, response.Fit{}).Expected(s.Y, response.Fit{})
		}
		columns := s.Y.Columns(fill, response.Filled)
		thin.ProjectOut(columns, s.Fixed)
		s.completed = &Completed{columns, factor.FindComponents(s.Y.Pool, columns, constants.Directions)}
	}
	return s.completed
}
