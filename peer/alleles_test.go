package peer_test

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"peerreg/peer"
)

// oneMarker returns counts at four markers, and a model that uses the first of them alone.
func oneMarker(t *testing.T, alleles [][2]string) (*mat.Dense, *peer.Model) {
	t.Helper()
	rng := seeded(3)
	x := build(80, 4, func(_, _ int) float64 { return float64(rng.IntN(3)) })
	y := build(80, 3, func(i, _ int) float64 { return 2*x.At(i, 0) + rng.NormFloat64() })
	options := quick
	options.MaxNonzero = 1
	model := fitViews(t, labelledWith(x, alleles), view(y), options)
	if !slices.Equal(model.Support, []int{0}) {
		t.Fatalf("the support is %v", model.Support)
	}
	return x, model
}

func labelledWith(x *mat.Dense, alleles [][2]string) *peer.Matrix {
	m := view(x)
	m.Alleles = alleles
	return m
}

func TestExactAllelesComeBeforeLooserRules(t *testing.T) {
	t.Parallel()
	const same, swapped, refused = "same", "swapped", "refused"
	for _, c := range []struct {
		fitted, given [2]string
		// others are the alleles of the other markers, in both files.
		others [2]string
		want   string
	}{
		{[2]string{"D", "d"}, [2]string{"D", "d"}, [2]string{"D", "d"}, same},
		{[2]string{"D", "d"}, [2]string{"d", "D"}, [2]string{"D", "d"}, swapped},
		{[2]string{"D", "d"}, [2]string{"0", "D"}, [2]string{"D", "d"}, swapped},
		{[2]string{"D", "d"}, [2]string{"0", "d"}, [2]string{"D", "d"}, same},
		{[2]string{"0", "1"}, [2]string{"0", "1"}, [2]string{"0", "1"}, same},
		{[2]string{"0", "1"}, [2]string{"1", "0"}, [2]string{"0", "1"}, swapped},
		{[2]string{"1", "0"}, [2]string{".", "1"}, [2]string{"0", "1"}, swapped},
		{[2]string{"0", "1"}, [2]string{"1", "2"}, [2]string{"A", "G"}, refused},
		{[2]string{"1", "2"}, [2]string{"0", "1"}, [2]string{"1", "2"}, swapped},
		{[2]string{"A", "G"}, [2]string{"g", "a"}, [2]string{"A", "G"}, swapped},
		{[2]string{"A", "G"}, [2]string{"0", "0"}, [2]string{"A", "G"}, same},
		{[2]string{"A", "T"}, [2]string{"T", "A"}, [2]string{"A", "G"}, swapped},
		{[2]string{"A", "G"}, [2]string{"T", "C"}, [2]string{"A", "G"}, refused},
	} {
		t.Run(fmt.Sprint(c.fitted, c.given), func(t *testing.T) {
			x, model := oneMarker(t, [][2]string{c.fitted, c.others, c.others, c.others})
			want, err := model.Predict(t.Context(), nil, view(x))
			check(t, err)
			counts := mapped(x, func(_, j int, count float64) float64 { return either(j == 0 && c.want == swapped, 2-count, count) })
			got, err := model.Predict(t.Context(), nil, labelledWith(counts, [][2]string{c.given, c.others, c.others, c.others}))
			if c.want == refused {
				wantRefusal(t, err, peer.ErrValue, "X column 0 has the alleles")
				return
			}
			check(t, err)
			wantClose(t, "predictions", mat.NewVecDense(len(got), got), mat.NewVecDense(len(want), want), 1e-12)
		})
	}
}

func TestAMarkerThatHidesItsStrandIsRefusedWhereOthersShowAFlip(t *testing.T) {
	t.Parallel()
	ag, tc, at := [2]string{"A", "G"}, [2]string{"T", "C"}, [2]string{"A", "T"}
	x, model := oneMarker(t, [][2]string{at, ag, ag, ag})
	for _, given := range [][][2]string{
		{{"T", "A"}, tc, tc, tc},
		{at, ag, {"c", "t"}, ag},
		{{"0", "A"}, ag, ag, {"0", "C"}},
	} {
		_, err := model.Predict(t.Context(), nil, labelledWith(x, given))
		wantRefusal(t, err, peer.ErrValue, "on the other strand. The model uses X column 0")
	}
	anotherVariant := labelledWith(x, [][2]string{at, ag, {"A", "C"}, ag})
	wantSaid(t, "no flip", heardInPredict(t, model, anotherVariant, peer.Extras{}), "does not use it")

	x, model = oneMarker(t, [][2]string{ag, ag, ag, ag})
	wantSaid(t, "a marker that shows its strand", heardInPredict(t, model, labelledWith(x, [][2]string{ag, tc, tc, tc}), peer.Extras{}), "does not use it")
}
