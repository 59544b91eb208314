package plink

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"peerreg/peer/internal/sys/fault"
)

func wantError(t *testing.T, err, kind error, texts ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("error %v, want %v", err, kind)
	}
	for _, text := range texts {
		if !strings.Contains(err.Error(), text) {
			t.Errorf("no %q in: %v", text, err)
		}
	}
}

func TestAnyStudyIsReadHoweverItIsSplitAndOrdered(t *testing.T) {
	rng := seeded()
	for range 60 {
		n, p := 1+rng.IntN(20), 2+rng.IntN(20)
		s, cut := draw(rng, n, p), 1+rng.IntN(p-1)
		paths := []string{s.columns(0, cut).contents().write(t), s.columns(cut, p).rows(rng.Perm(n)).contents().write(t)}
		s.mustBeRead(t, nil, paths...)
		rows := make([]int, 1+rng.IntN(n))
		for i := range rows {
			rows[i] = rng.IntN(n)
		}
		s.rows(rows).mustBeRead(t, s.rows(rows).IDs, paths...)
	}
}

func TestAFileLargerThanOneReadIsJoinedUp(t *testing.T) {
	s := draw(seeded(), 40_001, 3)
	s.Bim = draw(seeded(), 0, 450).Bim
	s.codes = slices.Repeat(s.codes, 150)
	files, left := s.withNegativePositions(func(j int) bool { return j%100 == 7 })
	picked := left.rows([]int{40_000, 7})
	picked.mustBeRead(t, picked.IDs, files.write(t))
}

func TestAnyFileOfASetNamesIt(t *testing.T) {
	s := draw(seeded(), 5, 3)
	files := s.contents()
	prefix := files.write(t)
	for _, ending := range []string{"", ".bed", ".bim", ".fam"} {
		s.mustBeRead(t, nil, prefix+ending)
	}
	s.mustBeRead(t, nil, contents{".BED": files[".bed"], ".BIM": files[".bim"], ".FAM": files[".fam"]}.write(t)+".BED")
	s.mustBeRead(t, nil, contents{".bed.bed": files[".bed"], ".bed.bim": files[".bim"], ".bed.fam": files[".fam"]}.write(t)+".bed")
}

func TestAMarkerWithNoNameGetsItsPlace(t *testing.T) {
	s := draw(seeded(), 5, 3)
	s.Names[1] = "."
	prefix := s.contents().write(t)
	s.Names[1] = "1:200000"
	s.mustBeRead(t, nil, prefix)
}

func TestRepeatedIIDsAreReadButCannotPick(t *testing.T) {
	s := draw(seeded(), 5, 4)
	s.IDs = []string{"1", "2", "3", "1", "2"}
	paths := []string{s.columns(0, 2).contents().write(t), s.columns(2, 4).rows([]int{3, 4, 0, 1, 2}).contents().write(t)}
	s.mustBeRead(t, nil, paths...)
	s.rows([]int{2}).mustBeRead(t, []string{"3"}, paths...)
	_, err := read(t.Context(), []string{"1"}, paths...)
	wantError(t, err, fault.ErrValue, `2 samples of `, `.fam have the ID "1"`)
}

func TestSamplesThatAreNotSharedAreCountedAndNamed(t *testing.T) {
	s := draw(seeded(), 6, 4)
	all, fewer := s.columns(0, 2).contents().write(t), s.columns(2, 4).rows([]int{0, 1, 2, 4}).contents().write(t)
	for _, paths := range [][]string{{all, fewer}, {fewer, all}} {
		_, err := read(t.Context(), nil, paths...)
		wantError(t, err, fault.ErrValue, "4 are shared", `"0003", "0005"`, "as samples")
	}
	s.rows([]int{4, 0}).mustBeRead(t, []string{"0004", "0000"}, all, fewer)
	_, err := read(t.Context(), []string{"0001", "a", "b", "c", "d", "e", "f"}, all)
	wantError(t, err, fault.ErrValue, `has 1 and lacks 6: "a", "b", "c", "d", "e" and 1 more`)
	_, err = read(t.Context(), []string{"3", "4"}, all)
	wantError(t, err, fault.ErrValue, `"0003"`, "leading zeros")
	_, err = read(t.Context(), nil, all, all+".bed")
	wantError(t, err, fault.ErrValue, "listed twice")
}

func TestBadFilesAreNamedWithTheCause(t *testing.T) {
	good := draw(seeded(), 7, 40).contents()
	afterFirstLine := func(text string) string { return text[strings.Index(text, "\n")+1:] }
	for _, c := range []struct{ ending, content, cause string }{
		{".bed", good[".bed"][:50], "cut short"},
		{".bed", good[".bed"] + "\x00", "has 84 bytes"},
		{".bed", "", "is empty"},
		{".bed", "\x6c\x1b", "not a PLINK 1 .bed"},
		{".bed", "\x6c\x1b\x00" + good[".bed"][3:], "individual-major"},
		{".bed", "\x6c\x1b\x10" + good[".bed"][3:], "PLINK 2"},
		{".bed", "\x1f\x8b\x08\x00", "compressed"},
		{".bed", "chr1\t100\t200\n", "intervals"},
		{".bed", "##fileformat=VCFv4.2\n", "VCF"},
		{".bed", "version https://git-lfs.github.com/spec/v1\n", "Git LFS"},
		{".fam", afterFirstLine(good[".fam"]), "padding"},
		{".fam", good[".fam"] + "a b 0 0 1 -9\nc d 0 0 1 -9\n", "the 9 samples"},
		{".fam", "FID IID PAT MAT SEX PHENO\n" + good[".fam"], "header"},
		{".fam", "V1,V2,V3,V4,V5,V6\n" + good[".fam"], "header"},
		{".fam", "1 0 a 0 0 1 -9\n2 0 b 0 0 1 -9\n", "row numbers"},
		{".fam", "1 f 1 0 0 1 -9\n2 f 2 0 0 2 -9\n3 g 1 1 2 1 -9\n", "may start with row numbers"},
		{".fam", "0 line 1 0 0 1 -9\n0 line 2 0 0 1 -9\n", "spaces in its IDs"},
		{".fam", good[".fam"] + "a b c 0 0 1 -9\n", "line 8"},
		{".fam", "a,,0,0,1,-9\n", "no IID"},
		{".fam", "\n \r\n", "is empty"},
		{".fam", good[".bed"], "not text"},
		{".fam", "\x1f\x8b\x08\x00", "compressed"},
		{".fam", "ab\x00cd", "not text"},
		{".fam", strings.Repeat("x", longestLine+1), "limit for a line"},
		{".bim", afterFirstLine(good[".bim"]), "the 39 markers"},
		{".bim", "#CHROM\tID\tCM\tPOS\tALT\tREF\n" + good[".bim"], "no header"},
		{".bim", "1 rs1 0 100 A C\n1 rs2 200 A C\n", "line 2"},
		{".bim", strings.Repeat("1 rs1 0 -1 A C\n", 40), "negative position"},
		{".bim", "1 rs1 0 100\n", "only 4 of the 6 columns"},
		{".bim", "1 rs1 0 100 A C T\n", "7 columns"},
		{".bim", "1 rs1 0 100.5 A C\n", `"100.5"`},
	} {
		t.Run(c.ending+" "+c.cause, func(t *testing.T) {
			files := contents{".bed": good[".bed"], ".bim": good[".bim"], ".fam": good[".fam"]}
			files[c.ending] = c.content
			_, err := read(t.Context(), nil, files.write(t))
			wantError(t, err, fault.ErrValue, "qc.0.05"+c.ending, c.cause)
		})
	}
}

func TestOtherFormatsAreKnownByTheirNames(t *testing.T) {
	for ending, cause := range map[string]string{
		".pgen": "PLINK 2", ".bed.gz": "compressed", ".vcf.gz": "VCF", ".ped": "text", ".bgen": "BGEN",
		".raw": "allele counts", ".traw": "allele counts", ".hmp.txt": "HapMap",
	} {
		prefix := contents{ending: "any"}.write(t)
		for _, path := range []string{prefix, prefix + ending} {
			_, err := read(t.Context(), nil, path)
			wantError(t, err, fault.ErrValue, prefix+ending, cause)
		}
	}
}

func TestOtherFormatsAreKnownByTheirContent(t *testing.T) {
	for content, cause := range map[string]string{
		"FID IID PAT MAT SEX PHENOTYPE rs1_A\n": "is a .raw", "rs#\talleles\tchrom\n": "HapMap", "##fileformat=VCFv4.2\n": "VCF",
	} {
		path := contents{".txt": content}.write(t) + ".txt"
		_, err := read(t.Context(), nil, path)
		wantError(t, err, fault.ErrValue, path, cause)
	}
}

func TestAFileThatCannotBeReadIsNamed(t *testing.T) {
	for _, ending := range []string{".bed", ".bim", ".fam"} {
		files := draw(seeded(), 5, 3).contents()
		delete(files, ending)
		prefix := files.write(t)
		_, err := read(t.Context(), nil, prefix)
		wantError(t, err, os.ErrNotExist, prefix+ending)
		if err := os.Mkdir(prefix+ending, 0o700); err != nil {
			t.Fatal(err)
		}
		_, err = read(t.Context(), nil, prefix)
		wantError(t, err, fault.ErrIO, prefix+ending, "not a regular file")
	}
}

// padded returns the files with a code after each marker's last sample.
func (s truth) padded(code byte) contents {
	longer := s
	longer.codes = nil
	for _, codes := range s.codes {
		padding := slices.Repeat([]byte{code}, PerByte*markerBytes(len(codes))-len(codes))
		longer.codes = append(longer.codes, slices.Concat(codes, padding))
	}
	return longer.contents()
}

// PLINK pads with the code 0, gaston with 1 and bigsnpr with 3.
func TestAnyCodeMayPadButLinesLostOrAddedShow(t *testing.T) {
	for code := range byte(4) {
		for samples := 5; samples <= 8; samples++ {
			s := draw(seeded(), samples, 40)
			files := s.padded(code)
			if cautions := s.mustBeRead(t, nil, files.write(t)).Warnings; cautions != nil {
				t.Error(cautions)
			}
			fam := files[".fam"]
			if samples > 5 {
				_, files[".fam"], _ = strings.Cut(fam, "\n")
				_, err := read(t.Context(), nil, files.write(t))
				wantError(t, err, fault.ErrValue, "calls in the padding")
			}
			if samples < 8 {
				files[".fam"] = "new new 0 0 1 -9\n" + fam
				if study, err := read(t.Context(), nil, files.write(t)); err != nil || len(study.Warnings) != 1 {
					t.Errorf("code %d, %d samples: warnings %v, error %v", code, samples, study.Warnings, err)
				}
			}
		}
	}
}

// withNegativePositions returns the files with some markers so placed, and the study without those.
func (s truth) withNegativePositions(isNegative func(j int) bool) (contents, truth) {
	s.Positions = slices.Clone(s.Positions)
	left := truth{Fam: s.Fam}
	for j := range s.Positions {
		if isNegative(j) {
			s.Positions[j] *= -1
			continue
		}
		left.Names, left.Chromosomes = append(left.Names, s.Names[j]), append(left.Chromosomes, s.Chromosomes[j])
		left.Positions, left.Alleles = append(left.Positions, s.Positions[j]), append(left.Alleles, s.Alleles[j])
		left.codes = append(left.codes, s.codes[j])
	}
	return s.contents(), left
}

func TestMarkersAtNegativePositionsAreLeftOut(t *testing.T) {
	rng := seeded()
	for range 30 {
		s := draw(rng, 2+rng.IntN(9), 6)
		files, left := s.withNegativePositions(func(j int) bool { return j != 3 && rng.IntN(2) == 0 })
		none, _ := s.withNegativePositions(func(int) bool { return true })
		left.mustBeRead(t, nil, none.write(t), files.write(t))
		picked := left.rows([]int{1, 0})
		picked.mustBeRead(t, picked.IDs, files.write(t))
	}
}

func TestUnnamedMarkersOfOneSiteGetTheirAlleles(t *testing.T) {
	s := draw(seeded(), 5, 4)
	s.Names, s.Positions = []string{".", ".", ".", "."}, []int{9, 9, 10, 9}
	s.Alleles = [][2]string{{"C", "A"}, {"A", "G"}, {"A", "G"}, {"T", "A"}}
	prefix := s.contents().write(t)
	s.Names = []string{"1:9:A:C", "1:9:A:G", "1:10", "1:9:A:T"}
	s.mustBeRead(t, nil, prefix)
}

func TestTheFIDNamesTheSamplesWhereOnlyItTellsThemApart(t *testing.T) {
	s := draw(seeded(), 4, 4)
	s.FIDs, s.IDs = []string{"1", "2", "3", "4"}, []string{"1", "1", "1", "1"}
	first := s.columns(0, 2).contents()
	first[".fam"] = strings.ReplaceAll(first[".fam"], "-9", "0.5 NA 2") // GEMMA's further traits
	paths := []string{first.write(t), s.columns(2, 4).rows([]int{3, 1, 0, 2}).contents().write(t)}
	s.IDs = s.FIDs
	s.mustBeRead(t, nil, paths...)
	s.rows([]int{2, 0}).mustBeRead(t, []string{"3", "1"}, paths...)
}

func TestLittersMayHaveFurtherTraits(t *testing.T) {
	s := draw(seeded(), 4, 2)
	s.FIDs, s.IDs = []string{"a", "a", "b", "b"}, []string{"1", "2", "1", "2"}
	files := s.contents()
	files[".fam"] = "a 1 rex 0 1 3 4\na 2 rex 0 1 5 6\nb 1 max 0 2 7 8\nb 2 max 0 1 9 1\n"
	s.mustBeRead(t, nil, files.write(t))
}

func TestReadingCanBeCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := read(ctx, nil, draw(seeded(), 5, 3).contents().write(t))
	wantError(t, err, context.Canceled)
}

// FuzzRead wants a study whose parts agree, or an error that names a file.
func FuzzRead(f *testing.F) {
	for _, save := range waysToSave {
		files := draw(seeded(), 5, 2).contents()
		f.Add(files[".bed"], save(files[".bim"]), save(files[".fam"]))
	}
	f.Fuzz(func(t *testing.T, bed, bim, fam string) {
		prefix := contents{".bed": bed, ".bim": bim, ".fam": fam}.write(t)
		study, err := read(t.Context(), nil, prefix)
		if err != nil {
			wantError(t, err, fault.ErrValue, prefix)
		} else if len(study.IDs) != study.Samples || len(study.Alleles) != study.Markers || study.Check() != nil || len(study.Bytes) > len(bed)-3 {
			t.Errorf("the parts disagree: %+v", study)
		}
	})
}
