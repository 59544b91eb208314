package peer

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"peerreg/peer/internal/fault"
	"peerreg/peer/internal/memory"
	"peerreg/peer/internal/simulate"
	"peerreg/peer/internal/strictjson"
)

// Simulation describes a data set Y = X U diag(D) Vᵀ + E. The rows of X are normal with
// covariance XSigma, conditioned so that the factors XU are independent standard normals.
// The zero value of a field means its default.
type Simulation struct {
	// N, P and Q count rows, predictors and responses: 200, 400 and 100.
	N int `json:"n,omitzero"`
	P int `json:"p,omitzero"`
	Q int `json:"q,omitzero"`
	// Rank is the number of factors (3), whose strengths D run down to 10 in steps of 5.
	Rank int `json:"rank,omitzero"`
	// Sparsity is the number of predictors in each factor (4).
	Sparsity int `json:"sparsity,omitzero"`
	// Study is the paper's design: 1 (the default) has a dense V, and 2 five responses per factor.
	Study int `json:"study,omitzero"`
	// SNR is the Frobenius norm of the weakest factor's term over that of E (0.5).
	// +Inf gives no noise.
	SNR float64 `json:"snr,omitzero"`
	// Missing is the share of Y that is hidden at random: 0.1, or 0 where the truth is given.
	Missing *float64 `json:"missing,omitzero"`
	// Rho is the correlation between the errors of neighbouring responses, as in an AR(1) series.
	Rho         float64 `json:"rho,omitzero"`
	RandomState uint64  `json:"random_state,omitzero"`

	// U, D and V give the truth, in place of P, Q, Rank, Sparsity and Study.
	// U[k] holds the p weights of factor k, and V[k] its q loadings.
	U [][]float64 `json:"-"`
	D []float64   `json:"-"`
	V [][]float64 `json:"-"`
	// XSigma is a p × p covariance, row after row; nil stands for 0.5^|i−j|.
	XSigma []float64 `json:"-"`
}

// Sample is a simulated data set with its truth, C = Σ D[k] U[k] V[k]ᵀ.
type Sample struct {
	N, P, Q int
	// X (N × P) and Y (N × Q) are row-major; Y holds NaN where it is missing.
	X, Y []float64
	// U[k] holds the P weights of factor k, and V[k] its Q loadings.
	U [][]float64
	D []float64
	V [][]float64
}

// ParseSimulation reads a JSON object under the rules of ParseOptions.
func ParseSimulation(text []byte) (simulation Simulation, err error) {
	defer fault.Recover(&err)
	var s Simulation
	integer := strictjson.NonZero(strictjson.Int)
	err = strictjson.Parse(text,
		strictjson.Bind("n", &s.N, integer, takesCount),
		strictjson.Bind("p", &s.P, integer, takesCount),
		strictjson.Bind("q", &s.Q, integer, takesCount),
		strictjson.Bind("rank", &s.Rank, integer, takesCount),
		strictjson.Bind("sparsity", &s.Sparsity, integer, takesCount),
		strictjson.Bind("study", &s.Study, integer, takesStudy),
		strictjson.Bind("snr", &s.SNR, strictjson.NonZero(strictjson.FloatOrInf), takesPositive),
		strictjson.Bind("missing", &s.Missing, strictjson.Pointer(strictjson.Float), takesShare),
		strictjson.Bind("rho", &s.Rho, strictjson.Float, takesCorrelation),
		strictjson.Bind("random_state", &s.RandomState, strictjson.Uint64, takesSeed),
	)
	if err != nil {
		return Simulation{}, err
	}
	return s, nil
}

const (
	takesStudy       = "1 or 2"
	takesShare       = "a number in [0, 1)"
	takesCorrelation = "a number in [-1, 1]"
)

// Simulate draws a data set. The same Simulation gives the same Sample, which shares no memory
// with it. Unless XSigma is given, time and memory are proportional to the size of X and Y.
func Simulate(ctx context.Context, s Simulation) (sample *Sample, err error) {
	defer fault.Recover(&err)
	given := s.U != nil || s.D != nil || s.V != nil
	if given {
		s.adoptTruth()
	} else {
		s.defaultToStudy()
	}
	s.N, s.SNR = cmp.Or(s.N, 200), cmp.Or(s.SNR, 0.5)
	s.checkDraw()

	sampler := simulate.NewSampler(ctx, s.RandomState)
	var sigma simulate.Covariance = simulate.Autoregressive(0.5)
	if s.XSigma != nil {
		sigma = sampler.Dense(s.XSigma, s.P)
	}
	truth := simulate.Truth{U: cloneFactors(s.U), D: slices.Clone(s.D), V: cloneFactors(s.V)}
	if !given {
		truth = sampler.Study(s.Study, s.P, s.Q, s.Rank, s.Sparsity)
	}
	x, y := sampler.Data(s.N, truth, sigma, simulate.Noise{SNR: s.SNR, Rho: s.Rho, Missing: *s.Missing})
	return &Sample{N: s.N, P: s.P, Q: s.Q, X: x, Y: y, U: truth.U, D: truth.D, V: truth.V}, nil
}

// demand aborts with an ErrValue unless holds.
func demand(holds bool, format string, args ...any) {
	if !holds {
		fault.Abort(fault.Value(format, args...))
	}
}

func (s *Simulation) defaultToStudy() {
	s.P, s.Q, s.Rank = cmp.Or(s.P, 400), cmp.Or(s.Q, 100), cmp.Or(s.Rank, 3)
	s.Sparsity, s.Study, s.Missing = cmp.Or(s.Sparsity, 4), cmp.Or(s.Study, 1), cmp.Or(s.Missing, new(0.1))
	demand(s.P > 0, "p must be %s, not %d", takesCount, s.P)
	demand(s.Q > 0, "q must be %s, not %d", takesCount, s.Q)
	demand(s.Rank > 0, "rank must be %s, not %d", takesCount, s.Rank)
	demand(s.Sparsity > 0, "sparsity must be %s, not %d", takesCount, s.Sparsity)
	demand(s.Study == 1 || s.Study == 2, "study must be %s, not %d", takesStudy, s.Study)
	demand(s.P/s.Rank >= s.Sparsity, "p is %d, but must be at least rank × sparsity (%d × %d): "+
		"each factor has its own predictors", s.P, s.Rank, s.Sparsity)
	demand(s.Q >= s.Rank, "q is %d, but must be at least the rank (%d)", s.Q, s.Rank)
	demand(s.Study == 1 || s.Q/s.Rank >= simulate.SparseLoadings, "q is %d, but must be at least rank × %d "+
		"(%d × %[2]d): in study 2 each factor has its own responses", s.Q, simulate.SparseLoadings, s.Rank)
}

func (s *Simulation) adoptTruth() {
	demand(cmp.Or(s.P, s.Q, s.Rank, s.Sparsity, s.Study) == 0,
		"p, q, rank, sparsity and study do not apply when U, D and V are given; "+
			"the valid options are n, snr, missing, rho, random_state")
	s.Rank = len(s.D)
	demand(len(s.U) == s.Rank && len(s.V) == s.Rank,
		"U, D and V must have the same number of factors, but have %d, %d and %d", len(s.U), s.Rank, len(s.V))
	demand(s.Rank > 0, "U, D and V are empty; they need at least one factor")
	demand(simulate.Finite(s.D), "D holds a missing or infinite value")
	s.P, s.Q, s.Missing = factorLength("U", s.U), factorLength("V", s.V), cmp.Or(s.Missing, new(0.0))
}

func factorLength(name string, factors [][]float64) int {
	length := len(factors[0])
	demand(length > 0, "%s has no rows", name)
	for _, factor := range factors {
		demand(len(factor) == length, "the columns of %s differ in length: %d and %d", name, length, len(factor))
		demand(simulate.Finite(factor), "%s holds a missing or infinite value", name)
	}
	return length
}

func (s *Simulation) checkDraw() {
	demand(s.N > 0, "n must be %s, not %d", takesCount, s.N)
	demand(s.SNR > 0, "snr must be %s, not %v", takesPositive, s.SNR)
	demand(*s.Missing >= 0 && *s.Missing < 1, "missing must be %s, not %v", takesShare, *s.Missing)
	demand(math.Abs(s.Rho) <= 1, "rho must be %s, not %v", takesCorrelation, s.Rho)
	n, p, q, rank := float64(s.N), float64(s.P), float64(s.Q), float64(s.Rank)
	if s.XSigma != nil {
		demand(float64(len(s.XSigma)) == p*p,
			"Xsigma must be %d × %[1]d, one row and column per predictor, but has %d entries", s.P, len(s.XSigma))
		demand(simulate.Finite(s.XSigma), "Xsigma holds a missing or infinite value")
	}
	numbers := n*(p+q+rank) + rank*(3*p+q) + float64(len(s.XSigma))
	fault.Must(memory.Check(8*numbers, fmt.Sprintf("a simulation with n = %d, p = %d and q = %d", s.N, s.P, s.Q)))
}

func cloneFactors(factors [][]float64) [][]float64 {
	clones := make([][]float64, len(factors))
	for k, factor := range factors {
		clones[k] = slices.Clone(factor)
	}
	return clones
}
