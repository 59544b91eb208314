package prepare

import (
	"slices"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/method/method"
	"peerreg/peer/internal/prepare/input"
	"peerreg/peer/internal/prepare/options"
	"peerreg/peer/internal/stat/estimate"
)

// Set is the data that a method learns from. The covariates count as columns of X, after its own.
type Set struct {
	Call
	// Data is the rows in use, with their weights. It lacks X, which Fit centres.
	method.Data
	// Means holds each column's mean, and Fill what the holes of X read as, or nil if it may have none.
	Means, Fill []float64
	// MeanWeight is that of the rows in use, in the caller's units.
	MeanWeight float64
	// Copies describes the rows that repeat others.
	Copies Copies
	// Repeated is nil unless the rows are a table of frequencies. It is then fitted in their place.
	Repeated *Set
	// origin is nil, or holds the caller's row for each row of a Repeated set.
	origin []int
	// Passes counts the requests to X so far.
	Passes int
}

// Prepare reads X and the covariates, settles which rows are in use and what they weigh, and takes the moments of the columns.
func Prepare(call Call) *Set {
	call.Options.Reporter()("reading X", 0, 0)
	s := newSet(call)
	s.readColumns()
	s.weighByTrials()
	s.Repeated = s.repeated()
	if s.Repeated == nil && !s.Unsupervised && s.GroupCount() < 2 {
		s.mergeCopies()
	}
	s.groupReplicates()
	s.watchSource()
	s.weigh()
	return s
}

func newSet(call Call) *Set {
	call.Warnings = slices.Clone(call.Warnings)
	return &Set{Call: call, Data: method.Data{Rows: call.Answered, Y: call.Observed, RowWeights: call.Weights}}
}

// readColumns checks the values of X and the covariates, fills the holes of X if the options say so, and takes their moments.
func (s *Set) readColumns() {
	s.Covariates.MustHaveNoCode(s.Pool, nil, input.Known{})
	if !s.Unsupervised {
		s.Predictors.MustHaveNoCode(s.Pool, nil, input.Known{})
	}
	if s.Options.MissingX != options.MissingXMean {
		s.takeMoments()
		return
	}
	s.Predictors.MustHaveControls(s.Pool, s.Options.ControlColumns(s.Predictors))
	filled, empty := s.Predictors.FilledWithMeans(s.Pool, s.Rows)
	if s.Predictors = filled; len(empty) > 0 {
		s.Warnings.Warn(estimate.WarnData, "%s%s has no observed value, and so no effect; drop it", filled.Column(empty[0]), input.LikeOthers(len(empty)-1))
	}
	s.takeMoments()
	s.Fill = slices.Clone(s.Means[:s.Predictors.Cols])
}

func (s *Set) takeMoments() {
	s.Means, s.RMS = s.Predictors.Moments(s.Pool, s.Rows, *s.Options.FitIntercept)
	s.Passes++
	if s.Covariates.Given {
		means, rms := s.Covariates.Moments(s.Pool, s.Rows, *s.Options.FitIntercept)
		s.Means, s.RMS = slices.Concat(s.Means, means), slices.Concat(s.RMS, rms)
	}
}

// store returns X with the covariates beside it.
func (s *Set) store() matrix.Store {
	if !s.Covariates.Given {
		return s.Predictors.Store
	}
	return matrix.Join(s.Predictors.Store, s.Covariates.Store.(*matrix.Dense))
}

// centre is what is taken off each column.
func (s *Set) centre() []float64 {
	if *s.Options.FitIntercept {
		return s.Means
	}
	return make([]float64, len(s.Means))
}

// gatherLimit is the number of columns that may be held at once.
func (s *Set) gatherLimit() int { return s.Options.MaxGatherBytes / (8 * s.Predictors.Rows) }
