package peer_test

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
	"peerreg/peer/internal/testkit"
)

func coins(seed uint64, rows, cols int, chance float64) *mat.Dense {
	rng := seeded(seed)
	return build(rows, cols, func(_, _ int) float64 { return math.Floor(rng.Float64() + chance) })
}

func signs(m *mat.Dense) *mat.Dense {
	return mapped(m, func(_, _ int, value float64) float64 { return max(0, math.Copysign(1, value)) })
}

// responsesTo adds noise to a signal of rank 1 on the first three columns of x.
func responsesTo(x *mat.Dense, q int, noise float64) *mat.Dense {
	rng, n := seeded(11), x.RawMatrix().Rows
	return plus(times(centred(pickColumns(x, 0, 1, 2)), normals(rng, 3, 1), normals(rng, 1, q)), noise, normals(rng, n, q))
}

func TestCopiesOfRowsBecomeWeights(t *testing.T) {
	testkit.Long(t)
	t.Parallel()
	const n = 70
	rng, gaussian, genotypes, design := seeded(5), normals(seeded(1), n, 40), coins(2, n, 90, 0.3), coins(3, n, 3, 0.5)
	for name, data := range map[string][2]*mat.Dense{
		"continuous":          {gaussian, withHoles(rng, responsesTo(gaussian, 6, 1), 0.05)},
		"binary Y":            {gaussian, signs(responsesTo(gaussian, 2, 1))},
		"binary X and Y":      {genotypes, signs(responsesTo(genotypes, 3, 1))},
		"a few settings of X": {design, responsesTo(design, 4, 1)},
	} {
		x, y := data[0], data[1]
		for _, rows := range [][]int{
			labelRows(2*n, func(i int) int { return i / 2 }),
			append(span(0, n), labelRows(n, func(int) int { return rng.IntN(n) })...),
		} {
			counts := make([]float64, n)
			for _, i := range rows {
				counts[i]++
			}
			want := predictDense(t, fitExtras(t, x, y, peer.Extras{Weights: counts}, peer.Options{}), x)
			forms := lender{t}.sparseForms(pickRows(x, rows))
			delete(forms, "CSR, untidy true")
			delete(forms, "CSC, untidy true")
			forms["dense"] = view(pickRows(x, rows))
			if name == "continuous" {
				forms["source"] = peer.FromSource(&mockSource{x: pickRows(x, rows)})
			}
			for form, copied := range forms {
				model := fitViews(t, copied, view(pickRows(y, rows)), peer.Options{})
				wantClose(t, name+", "+form, predictDense(t, model, x), want, 1e-6)
				wantWarning(t, model, "70 of the 140 rows are copies", "left out", "groups")
			}
		}
	}
}

func TestCopiesAreMergedByEveryMethodButStayInGroups(t *testing.T) {
	t.Parallel()
	x, y := clearSignal(t)
	rows := append(span(0, 83), 4, 4, 9)
	x, y = pickRows(x, rows), pickRows(y, rows)
	options := peer.Options{Method: "paper"}
	model := fitDense(t, x, y, options)
	wantWarning(t, model, "3 of the 86 rows are copies", "row 83 is of row 4", "left out")
	weights := append(slices.Repeat([]float64{1}, 83), 0, 0, 0)
	weights[4], weights[9] = 3, 2
	wantClose(t, "paper", coefOf(t, model), coefOf(t, fitExtras(t, x, y, peer.Extras{Weights: weights}, options)), 1e-9)
	if grouped := fitGrouped(t, x, y, rows, peer.Options{}); countWarnings(grouped, "copies") > 0 {
		t.Errorf("with groups: %v", grouped.Warnings)
	}
}

func TestEqualRowsOfDiscreteDataAreReplicates(t *testing.T) {
	t.Parallel()
	rounded := func(m *mat.Dense) *mat.Dense {
		return mapped(m, func(_, _ int, value float64) float64 { return math.Round(value) })
	}
	few, more, rare := coins(1, 400, 4, 0.5), coins(2, 400, 12, 0.5), coins(3, 400, 100, 0.01)
	emptied := func(m *mat.Dense) *mat.Dense {
		return mapped(m, func(i, _ int, value float64) float64 { return value * float64(min(1, i%3)) })
	}
	wide := coins(4, 400, 50, 0.5)
	for name, data := range map[string][2]*mat.Dense{
		"binary":            {few, signs(responsesTo(few, 3, 1))},
		"scores":            {few, rounded(responsesTo(few, 5, 0.5))},
		"little noise":      {few, rounded(responsesTo(few, 5, 0.05))},
		"no noise":          {few, responsesTo(few, 5, 0)},
		"occasional ties":   {more, signs(responsesTo(more, 2, 1))},
		"rare indicators":   {rare, coins(5, 400, 4, 0.05)},
		"a third are empty": {emptied(wide), emptied(signs(responsesTo(wide, 6, 1)))},
	} {
		model := fitDense(t, data[0], data[1], peer.Options{})
		if countWarnings(model, "copies")+countWarnings(model, "replicates") > 0 {
			t.Errorf("%s: %v", name, model.Warnings)
		}
	}
}

func TestReplicatedRowsNameGroups(t *testing.T) {
	underEachMethod(t, func(t *testing.T, options peer.Options) {
		x, y, sample := replicatedNoise()
		options.MaxRank = 2
		wantWarning(t, fitDense(t, x, y, options), "rows 0 and 1", "groups")
		if near := plus(x, 0.05, normals(seeded(1), 100, 120)); options.Method == "paper" {
			wantWarning(t, fitDense(t, near, y, options), "replicates")
		} else {
			wantRefused(t, near, y, options, "replicates", "groups")
		}
		wantWarning(t, fitDense(t, signs(x), y, options), "replicates")
		for name, model := range map[string]*peer.Model{
			"groups given":      fitGrouped(t, x, y, sample, options),
			"independent noise": fitDense(t, x, normals(seeded(2), 100, 6), options),
		} {
			if countWarnings(model, "replicates") > 0 {
				t.Errorf("%s: %v", name, model.Warnings)
			}
		}
	})
}

func TestEqualRowsAreFittedAsGroups(t *testing.T) {
	t.Parallel()
	for _, size := range []int{2, 15} {
		rng, sample := seeded(1), labelRows(20*size, func(i int) int { return i % 20 })
		// Only one response is repeatable, and that weakly where the samples are large.
		x, own := pickRows(normals(rng, 20, 8), sample), pickRows(normals(rng, 20, 1), sample)
		y := withColumn(normals(rng, len(sample), 4), 2, func(i int, value float64) float64 { return value + 8/float64(size)*own.At(i, 0) })
		want := predictDense(t, fitGrouped(t, x, y, sample, peer.Options{}), x)
		for name, form := range map[string]*peer.Matrix{"dense": view(x), "sparse": lender{t}.sparseForms(x)["CSR, untidy false"]} {
			model := fitViews(t, form, view(y), peer.Options{})
			wantWarning(t, model, "rows 0 and 20", "replicates", "groups")
			wantClose(t, name, predictDense(t, model, x), want, 1e-6)
		}
		wantRefused(t, x, y, peer.Options{FoldID: labelRows(len(sample), func(i int) int { return i % 3 })}, "replicates", "fold_id")
	}
}

func TestEqualRowsAreGroupsInAnyStorage(t *testing.T) {
	t.Parallel()
	// Each X has over 2¹⁷ entries, so that a CSR matrix gives no glimpse. In the second, most rows are 0 in any two columns.
	sample := labelRows(120, func(i int) int { return i % 40 })
	y := plus(pickRows(normals(seeded(1), 40, 2), sample), 0.3, normals(seeded(2), len(sample), 2))
	for _, distinct := range []*mat.Dense{normals(seeded(3), 40, 1200), coins(4, 40, 12000, 0.1)} {
		x := pickRows(distinct, sample)
		want := predictDense(t, fitGrouped(t, x, y, sample, peer.Options{}), x)
		forms := lender{t}.sparseForms(x)
		for name, form := range map[string]*peer.Matrix{"dense": view(x), "CSR": forms["CSR, untidy false"], "CSC": forms["CSC, untidy false"]} {
			t.Run(name, func(t *testing.T) {
				model := fitViews(t, form, view(y), peer.Options{})
				wantWarning(t, model, "rows 0 and 40", "replicates", "groups")
				wantClose(t, name, predictDense(t, model, x), want, 1e-6)
			})
		}
	}
}

func TestTheRunsOfAnExperimentAreNoGroups(t *testing.T) {
	t.Parallel()
	// The 16 runs of a saturated factorial in 15 factors, five times over.
	x := build(80, 15, func(i, j int) float64 { return float64(bits.OnesCount(uint(i%16&(j+1))) % 2) })
	wantSaid(t, "a factorial", dataWarnings(fitDense(t, x, responsesTo(x, 4, 0.3), peer.Options{})), "")
}

func TestRowsAlongACurveAreNoReplicates(t *testing.T) {
	t.Parallel()
	position := normals(seeded(1), 80, 1)
	x := plus(times(position, normals(seeded(2), 1, 60)), 0.01, normals(seeded(3), 80, 60))
	if model := fitDense(t, x, responsesTo(x, 4, 0.1), peer.Options{}); countWarnings(model, "replicates") > 0 {
		t.Error(model.Warnings)
	}
}

func TestRowsOfOneCategoryAreNotTakenForReplicates(t *testing.T) {
	t.Parallel()
	for seed := range uint64(8) {
		rng := seeded(seed)
		x := build(90, 6, func(i, j int) float64 { return either(j == 0, rng.NormFloat64(), either(i%6 == j, 1.0, 0)) })
		y := plus(normals(rng, 90, 4), 2, times(x, normals(rng, 6, 4)))
		if model := fitDense(t, x, y, peer.Options{}); warns(model, "data") {
			t.Errorf("seed %d: %v", seed, model.Warnings)
		}
	}
}
