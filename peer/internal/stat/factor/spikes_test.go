package factor

import (
	"testing"

	"peerreg/peer/internal/data/response"
	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/parallel"
	"peerreg/peer/internal/testkit"
)

func TestFewRowsGetFewFactors(t *testing.T) {
	rng := testkit.Rand(1)
	rows := thin.PlusMix(thin.Random(rng, 30, 400), thin.Random(rng, 30, 5), thin.Random(rng, 5, 400))
	model := Learn(rng, response.New(parallel.New(t.Context(), 1), rows, true), response.Fit{})
	if count := len(model.Loadings); count < 5 || count > 6 {
		t.Errorf("30 rows of rank 5 have %d factors", count)
	}
}
