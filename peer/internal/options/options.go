// Package options checks a fit's options, fills in their defaults, and restates them as a fit.Recipe.
// Its checks abort with an ErrValue that names the option.
package options

import "peerreg/peer/internal/family"

// Settings is peer.Options, which documents it.
type Settings struct {
	Method          string
	Family          family.List
	Levels          [][]string
	Rank            Rank
	MaxRank         int
	Penalty         string
	L1Ratio         float64
	Gamma           float64
	Tuning          string
	Lambda          []float64
	NumLambda       int
	LambdaMinRatio  float64
	MaxNonzero      int
	PenaltyFactor   []float64
	Controls        []Column
	FitIntercept    *bool
	Standardize     *bool
	StandardizeY    *bool
	SpecificEffects *bool
	PValues         *bool
	Blocks          []string
	Orthogonal      bool
	MissingX        string
	Tol             float64
	MaxIter         int
	NumFolds        int
	FoldID          []int
	RandomState     uint64
	KeepPath        bool
	Threads         int
	MaxGatherBytes  int
	Verbose         bool
	LazyFactors     bool
	Progress        func(stage string, done, total int)
}

// Rank is a rule of package estimate, and under estimate.RankFixed the rank. An empty rule is the default.
type Rank struct {
	Rule  string
	Value int
}

// Column picks a column of X by its Name if Named is set, and otherwise by its Index.
type Column struct {
	Name  string
	Index int
	Named bool
}

// The values of options that other packages ask about.
const (
	MethodRefined = "refined"
	MethodPaper   = "paper"
	Auto          = "auto"
	PenaltyNone   = "none"
	PenaltyRidge  = "ridge"
	MissingXMean  = "mean"
)
