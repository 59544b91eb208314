package peer_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"peerreg/peer"
)

func ExampleReadPlink() {
	folder, err := os.MkdirTemp("", "study")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(folder) }()
	prefix := filepath.Join(folder, "study")
	for ending, content := range map[string]string{
		".fam": "1 ann 0 0 2 -9\n1 bob 0 0 1 -9\n2 eve 0 0 2 -9\n",
		".bim": "1 rs7 0 1200 A G\nX . 0 500 C T\n",
		".bed": "\x6c\x1b\x01\x38\x2f",
	} {
		if err := os.WriteFile(prefix+ending, []byte(content), 0o600); err != nil {
			log.Fatal(err)
		}
	}

	genotypes, err := peer.ReadPlink(context.Background(), []string{prefix}, []string{"eve", "ann"})
	if err != nil {
		log.Fatal(err)
	}
	x := genotypes.Matrix() // for peer.Fit
	fmt.Println(x.RowNames, x.Names, x.Blocks, x.Alleles)
	// Output: [eve ann] [rs7 X:500] [1 X] [[A G] [C T]]
}

func ExampleMatrix_ConstantColumn() {
	x := peer.ByRows(3, 3, peer.Values([]float64{
		0, 4, 1,
		0, 5, 1,
		0, 6, 1,
	}))
	fmt.Println(x.ConstantColumn(context.Background()))
	// Output: 2 1 <nil>
}

func TestRowsOfGenotypesKeepTheirLabels(t *testing.T) {
	all := &peer.Genotypes{NumSamples: 3, NumMarkers: 1, Calls: []byte{0b11_10_01}, Samples: []string{"a", "b", "c"}}
	picked, err := all.Rows(t.Context(), []int{2, 2, 0, 1, 2})
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(picked.Calls, []byte{0b10_01_11_11, 0b11}) || !slices.Equal(picked.Samples, []string{"c", "c", "a", "b", "c"}) {
		t.Errorf("picked %+v", picked)
	}
	for _, bad := range []*peer.Genotypes{
		{NumSamples: 2, NumMarkers: 1, Calls: []byte{0}},
		{NumSamples: 5, NumMarkers: 1, Calls: []byte{0}},
		{NumSamples: 3, NumMarkers: 1, Calls: []byte{0}, Samples: []string{"a"}},
	} {
		if _, err := bad.Rows(t.Context(), []int{2}); !errors.Is(err, peer.ErrValue) {
			t.Errorf("%+v: error %v", bad, err)
		}
	}
}
