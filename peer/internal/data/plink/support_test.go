package plink

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// truth is a study in plain form. codes[j][i] is the call of sample i at marker j.
type truth struct {
	Fam
	Bim
	codes [][]byte
}

func draw(rng *rand.Rand, samples, markers int) (s truth) {
	for i := range samples {
		s.IDs, s.FIDs = append(s.IDs, fmt.Sprintf("%04d", i)), append(s.FIDs, fmt.Sprintf("Müller%d", i/3))
	}
	for j := range markers {
		s.Names, s.Chromosomes = append(s.Names, fmt.Sprintf("rs%d", j)), append(s.Chromosomes, fmt.Sprint(1+j/10))
		s.Positions, s.Alleles = append(s.Positions, 100000*(j+1)), append(s.Alleles, [2]string{"A", "GT"})
		codes := make([]byte, samples)
		for i := range codes {
			codes[i] = byte(rng.IntN(4))
		}
		s.codes = append(s.codes, codes)
	}
	return s
}

func seeded() *rand.Rand { return rand.New(rand.NewPCG(1, 1)) }

func (s truth) rows(rows []int) truth {
	picked := truth{Bim: s.Bim, codes: make([][]byte, len(s.codes))}
	for _, i := range rows {
		picked.IDs, picked.FIDs = append(picked.IDs, s.IDs[i]), append(picked.FIDs, s.FIDs[i])
		for j := range s.codes {
			picked.codes[j] = append(picked.codes[j], s.codes[j][i])
		}
	}
	return picked
}

func (s truth) columns(from, to int) truth {
	return truth{s.Fam, Bim{s.Names[from:to], s.Chromosomes[from:to], s.Positions[from:to], s.Alleles[from:to]}, s.codes[from:to]}
}

// contents maps the ending of each file to what it holds.
type contents map[string]string

func (s truth) contents() contents {
	var fam, bim strings.Builder
	for i, iid := range s.IDs {
		fmt.Fprintf(&fam, "%s %s 0 0 1 -9\n", s.FIDs[i], iid)
	}
	bed := []byte{0x6c, 0x1b, 0x01}
	for j, codes := range s.codes {
		fmt.Fprintf(&bim, "%s\t%s\t0\t%d\t%s\t%s\n", s.Chromosomes[j], s.Names[j], s.Positions[j], s.Alleles[j][0], s.Alleles[j][1])
		for i, code := range codes {
			if i%4 == 0 {
				bed = append(bed, 0)
			}
			bed[len(bed)-1] += code * []byte{1, 4, 16, 64}[i%4]
		}
	}
	return contents{".bed": string(bed), ".bim": bim.String(), ".fam": fam.String()}
}

// write returns the prefix, in a new folder.
func (c contents) write(t testing.TB) string {
	prefix := filepath.Join(t.TempDir(), "qc.0.05")
	for ending, content := range c {
		if err := os.WriteFile(prefix+ending, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return prefix
}

func read(ctx context.Context, iids []string, paths ...string) (study Study, err error) {
	defer fault.Recover(&err)
	return Read(parallel.New(ctx, 0), paths, iids), nil
}

func (s truth) mustBeRead(t *testing.T, iids []string, paths ...string) Study {
	t.Helper()
	study, err := read(t.Context(), iids, paths...)
	switch {
	case err != nil:
		t.Fatal(err)
	case !reflect.DeepEqual(study.Fam, s.Fam), !reflect.DeepEqual(study.Bim, s.Bim):
		t.Fatalf("labels %q %v, want %q %v", study.Fam, study.Bim, s.Fam, s.Bim)
	case study.Check() != nil || string(study.Bytes) != s.contents()[".bed"][3:]:
		t.Fatalf("the calls of %d samples at %d markers differ", len(s.IDs), len(s.codes))
	}
	return study
}
