package peer_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
)

const referenceTol = 1e-10

// referenceStepOne is the paper's Algorithm 1 on a centred Y, with a full SVD in each round.
func referenceStepOne(t *testing.T, y *mat.Dense, rank int) (z, v *mat.Dense, d []float64) {
	n, q := y.Dims()
	approximation := mat.NewDense(n, q, nil)
	for range 5000 {
		filled := mapped(y, func(i, j int, value float64) float64 {
			if math.IsNaN(value) {
				return approximation.At(i, j)
			}
			return value
		})
		var svd mat.SVD
		if !svd.Factorize(filled, mat.SVDThin) {
			break
		}
		z, v, d = new(mat.Dense), new(mat.Dense), svd.Values(nil)
		svd.UTo(z)
		svd.VTo(v)
		previous := approximation
		approximation = times(z.Slice(0, n, 0, rank), mat.NewDiagDense(rank, d[:rank]), v.Slice(0, q, 0, rank).T())
		if mat.Norm(plus(approximation, -1, previous), 2) <= referenceTol*mat.Norm(previous, 2) {
			return z, v, d
		}
	}
	t.Fatal("the reference did not converge")
	return nil, nil, nil
}

// referenceLasso minimises (1/n)‖z − Xu‖² + λ‖u‖₁ by coordinate descent at every λ of the grid,
// and returns the solution with the least GIC among those with at most n/2 nonzeros.
func referenceLasso(x *mat.Dense, z []float64) (best []float64, bestLambda float64) {
	rows, p := x.Dims()
	n := float64(rows)
	gram := times(x.T(), x)
	gradient := mat.Col(nil, 0, times(x.T(), mat.NewVecDense(rows, z)))
	top, leastGIC := 2*floats.Norm(gradient, math.Inf(1))/n, math.Inf(1)
	u := make([]float64, p)
	for step := range 100 {
		lambda := top * math.Pow(0.01, float64(step)/99)
		for moved := float64(step); moved > 1e-9; {
			moved = 0
			for j := range u {
				free := gradient[j] + gram.At(j, j)*u[j]
				next := math.Copysign(max(math.Abs(free)-n*lambda/2, 0), free) / gram.At(j, j)
				if next != u[j] {
					floats.AddScaled(gradient, u[j]-next, gram.RawRowView(j))
					moved, u[j] = max(moved, math.Abs(next-u[j])), next
				}
			}
		}
		nonzero := float64(floats.Count(func(weight float64) bool { return weight != 0 }, u))
		distance := floats.Distance(z, mat.Col(nil, 0, times(x, mat.NewVecDense(p, u))), 2)
		gic := math.Log(distance*distance/n) + nonzero*math.Log(float64(p))*math.Log(math.Log(n))/n
		if nonzero <= n/2 && gic < leastGIC {
			best, bestLambda, leastGIC = slices.Clone(u), lambda, gic
		}
	}
	return best, bestLambda
}

func referenceGapRank(d []float64, n, q float64, maxRank int) (rank int) {
	for k := 1; k <= maxRank; k++ {
		if (d[k-1]-d[k])/math.Sqrt(n*q) > math.Log(math.Log(n))/math.Log(n) {
			rank = k
		}
	}
	return rank
}

func TestPaperMethodMatchesItsTranscription(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		design        peer.Simulation
		maxRank, rank int
		fixed, noise  bool
	}{
		"plain":        {design: peer.Simulation{N: 70, P: 30, Q: 15, SNR: 1}, maxRank: 3, rank: 3},
		"spare factor": {design: peer.Simulation{N: 60, P: 20, Q: 20, Rank: 2, SNR: 1}, maxRank: 3, rank: 2},
		"p > n":        {design: peer.Simulation{N: 40, P: 130, Q: 12, Rank: 2, SNR: 1}, maxRank: 2, rank: 2},
		"q > n":        {design: peer.Simulation{N: 30, P: 12, Q: 45, Rank: 2, SNR: 1}, maxRank: 2, rank: 2},
		"no holes":     {design: peer.Simulation{N: 90, P: 70, Q: 30, Study: 2, Missing: new(0.0)}, maxRank: 5, rank: 3},
		"many holes":   {design: peer.Simulation{N: 60, P: 20, Q: 20, Rank: 2, SNR: 2, Missing: new(0.4)}, maxRank: 2, rank: 2},
		// GIC rises for a long stretch of this path before it falls.
		"40 equal effects": {design: peer.Simulation{N: 250, P: 120, Q: 10, Rank: 1, Sparsity: 40, SNR: 2}, maxRank: 1, rank: 1},
		"pure noise":       {design: peer.Simulation{N: 60, P: 40, Q: 15}, maxRank: 3, noise: true},
		"noise at rank 2":  {design: peer.Simulation{N: 60, P: 40, Q: 15}, maxRank: 3, rank: 2, fixed: true, noise: true},
	} {
		t.Run(name, func(t *testing.T) {
			for c.design.RandomState = range uint64(2) {
				x, y := draw(t, c.design)
				if c.noise {
					y = normals(seeded(c.design.RandomState), c.design.N, c.design.Q)
				}
				x = mapped(x, func(_, j int, value float64) float64 { return value*(1+float64(j%3)/4) + float64(j) })
				y = mapped(y, func(_, j int, value float64) float64 { return value - float64(j) })
				options := peer.Options{Method: "paper", MaxRank: c.maxRank, Tol: referenceTol, MaxIter: 5000}
				if c.fixed {
					options.Rank = peer.FixedRank(c.rank)
				}
				model := fitDense(t, x, y, options)
				compareWithReference(t, x, y, model, c.fixed)
				if model.Rank() != c.rank {
					t.Errorf("the case was meant to have rank %d, not %d", c.rank, model.Rank())
				}
			}
		})
	}
}

func compareWithReference(t *testing.T, x, y *mat.Dense, model *peer.Model, fixedRank bool) {
	n, p, q, maxRank := model.NumSamples, model.NumPredictors, model.NumResponses, model.Options.MaxRank
	z, v, d := referenceStepOne(t, centred(y), maxRank)
	if !floats.EqualApprox(model.SingularValues[:maxRank], d[:maxRank], 1e-6) {
		t.Errorf("singular values %v, want %v", model.SingularValues, d[:maxRank])
	}
	if want := referenceGapRank(d, float64(n), float64(q), maxRank); !fixedRank && model.Rank() != want {
		t.Fatalf("rank %d, want %d", model.Rank(), want)
	}
	coef, root := mat.NewDense(p, q, nil), math.Sqrt(float64(n))
	for k := range model.Rank() {
		u, lambda := referenceLasso(centred(x), floats.ScaleTo(make([]float64, n), root, mat.Col(nil, k, z)))
		coef.RankOne(coef, d[k]/root, mat.NewVecDense(p, u), v.ColView(k))
		if math.Abs(model.Lambda[k]/lambda-1) > 1e-5 {
			t.Errorf("factor %d: λ is %v, want %v", k, model.Lambda[k], lambda)
		}
	}
	wantClose(t, "C", coefOf(t, model), coef, 1e-5)
	wantClose(t, "predictions", predictDense(t, model, x), mapped(times(centred(x), coef),
		func(_, j int, value float64) float64 { return value + observedMean(y, j) }), 1e-5)
	if !model.Converged {
		t.Errorf("not converged: %v", model.Warnings)
	}
}
