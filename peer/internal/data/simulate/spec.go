package simulate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"peerreg/peer/internal/data/matrix"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
)

// Spec describes a data set Y = X U diag(D) Vᵀ + E. The rows of X are normal with
// covariance XSigma, conditioned so that the factors XU are independent standard normals.
// The zero value of a field means its default.
type Spec struct {
	// N, P and Q count rows, predictors and responses: 200, 400 and 100.
	N int `json:"n,omitzero" takes:"an integer of at least 1"`
	P int `json:"p,omitzero" takes:"an integer of at least 1"`
	Q int `json:"q,omitzero" takes:"an integer of at least 1"`
	// Rank is the number of factors (3), whose strengths D run down to 10 in steps of 5.
	Rank int `json:"rank,omitzero" takes:"an integer of at least 1"`
	// Sparsity is the number of predictors in each factor (4).
	Sparsity int `json:"sparsity,omitzero" takes:"an integer of at least 1"`
	// Study is the paper's design: 1 (the default) has a dense V, and 2 five responses per factor.
	Study int `json:"study,omitzero" takes:"1 or 2"`
	// SNR is the Frobenius norm of the weakest factor's term over that of E (0.5).
	// +Inf gives no noise.
	SNR float64 `json:"snr,omitzero" takes:"a number above 0"`
	// Missing is the share of Y that is hidden at random: 0.1, or 0 where the truth is given.
	Missing *float64 `json:"missing,omitzero" takes:"a number in [0, 1)"`
	// Rho is the correlation between the errors of neighbouring responses, as in an AR(1) series.
	Rho         float64 `json:"rho,omitzero" zero:"valid" takes:"a number in [-1, 1]"`
	RandomState uint64  `json:"random_state,omitzero" zero:"valid" takes:"an integer from 0 to 2^64 - 1"`

	// U, D and V give the truth, in place of P, Q, Rank, Sparsity and Study.
	// U[k] holds the p weights of factor k, and V[k] its q loadings.
	U [][]float64 `json:"-"`
	D []float64   `json:"-"`
	V [][]float64 `json:"-"`
	// XSigma is a p × p covariance, row after row; nil stands for 0.5^|i−j|.
	XSigma []float64 `json:"-"`
}

// checked returns a copy that has the defaults, and shares no truth with s.
func (s Spec) checked() Spec {
	if s.U != nil || s.D != nil || s.V != nil {
		s.adoptTruth()
	} else {
		s.defaultToStudy()
	}
	s.N, s.SNR = cmp.Or(s.N, 200), cmp.Or(s.SNR, 0.5)
	s.checkDraw()
	return s
}

func finite(values []float64) bool { return matrix.FirstNonFinite(values) < 0 }

// demand aborts with an ErrValue unless holds.
func demand(holds bool, format string, args ...any) {
	if !holds {
		fault.Refuse(format, args...)
	}
}

func (s *Spec) defaultToStudy() {
	s.P, s.Q, s.Rank = cmp.Or(s.P, 400), cmp.Or(s.Q, 100), cmp.Or(s.Rank, 3)
	s.Sparsity, s.Study, s.Missing = cmp.Or(s.Sparsity, 4), cmp.Or(s.Study, 1), cmp.Or(s.Missing, new(0.1))
	demand(s.P > 0, "p must be an integer of at least 1, not %d", s.P)
	demand(s.Q > 0, "q must be an integer of at least 1, not %d", s.Q)
	demand(s.Rank > 0, "rank must be an integer of at least 1, not %d", s.Rank)
	demand(s.Sparsity > 0, "sparsity must be an integer of at least 1, not %d", s.Sparsity)
	demand(s.Study == 1 || s.Study == 2, "study must be 1 or 2, not %d", s.Study)
	demand(s.P/s.Rank >= s.Sparsity, "p is %d, but must be at least rank × sparsity (%d × %d): "+
		"each factor has its own predictors", s.P, s.Rank, s.Sparsity)
	demand(s.Q >= s.Rank, "q is %d, but must be at least the rank (%d)", s.Q, s.Rank)
	demand(s.Study == 1 || s.Q/s.Rank >= sparseLoadings, "q is %d, but must be at least rank × %d "+
		"(%d × %[2]d): in study 2 each factor has its own responses", s.Q, sparseLoadings, s.Rank)
}

func (s *Spec) adoptTruth() {
	demand(cmp.Or(s.P, s.Q, s.Rank, s.Sparsity, s.Study) == 0,
		"p, q, rank, sparsity and study do not apply when U, D and V are given; "+
			"the valid options are n, snr, missing, rho, random_state")
	s.Rank = len(s.D)
	demand(len(s.U) == s.Rank && len(s.V) == s.Rank,
		"U, D and V must have the same number of factors, but have %d, %d and %d", len(s.U), s.Rank, len(s.V))
	demand(s.Rank > 0, "U, D and V are empty; they need at least one factor")
	demand(finite(s.D), "D holds a missing or infinite value")
	s.P, s.Q, s.Missing = factorLength("U", s.U), factorLength("V", s.V), cmp.Or(s.Missing, new(0.0))
	s.U, s.D, s.V = thin.Clone(s.U), slices.Clone(s.D), thin.Clone(s.V)
}

func factorLength(name string, factors [][]float64) int {
	length := len(factors[0])
	demand(length > 0, "%s has no rows", name)
	for _, factor := range factors {
		demand(len(factor) == length, "the columns of %s differ in length: %d and %d", name, length, len(factor))
		demand(finite(factor), "%s holds a missing or infinite value", name)
	}
	return length
}

func (s *Spec) checkDraw() {
	demand(s.N > 0, "n must be an integer of at least 1, not %d", s.N)
	demand(s.SNR > 0, "snr must be a number above 0, not %v", s.SNR)
	demand(*s.Missing >= 0 && *s.Missing < 1, "missing must be a number in [0, 1), not %v", *s.Missing)
	demand(math.Abs(s.Rho) <= 1, "rho must be a number in [-1, 1], not %v", s.Rho)
	n, p, q, rank := float64(s.N), float64(s.P), float64(s.Q), float64(s.Rank)
	if s.XSigma != nil {
		demand(float64(len(s.XSigma)) == p*p,
			"Xsigma must be %d × %[1]d, one row and column per predictor, but has %d entries", s.P, len(s.XSigma))
		demand(finite(s.XSigma), "Xsigma holds a missing or infinite value")
	}
	numbers := n*(p+q+rank) + rank*(3*p+q) + float64(len(s.XSigma))
	memory.Require(8*numbers, fmt.Sprintf("a simulation with n = %d, p = %d and q = %d", s.N, s.P, s.Q))
}
