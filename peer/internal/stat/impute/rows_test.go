package impute

import (
	"testing"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/testkit"
	"peerreg/peer/internal/testkit/synthetic"
)

func TestTheRowsCovarianceIsSolvedAlikeBeforeAndAfterItIsInverted(t *testing.T) {
	const n = 30
	rng := testkit.Rand(1)
	basis := thin.Basis(thin.Random(rng, n, n))
	rows := Rows{Fixed: basis[:1], Vectors: basis[1:], Values: thin.Squared(thin.Random(rng, 1, n-1))[0]}
	omega, z := rows.covariance(synthetic.Pool(), n, 2), thin.Random(rng, 20, n)
	for _, inverted := range []bool{false, true} {
		testkit.Close(t, "Ω Ω⁻¹ z", testkit.Rows(thin.Dots(omega.matrix(), omega.solve(z))), testkit.Rows(z), 1e-9)
		if inverted != (omega.inverse != nil) {
			t.Errorf("after %d columns, inverted is %v", omega.solved, !inverted)
		}
	}
}
