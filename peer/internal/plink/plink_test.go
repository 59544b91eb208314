package plink

import (
	"context"
	"errors"
	"os"
	"slices"
	"strings"
	"testing"

	"peerreg/peer/internal/fault"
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
		s.rows(rows).mustBeRead(t, s.rows(rows).IIDs, paths...)
	}
}

func TestAFileLargerThanOneReadIsJoinedUp(t *testing.T) {
	s := draw(seeded(), 40_001, 3)
	s.Bim = draw(seeded(), 0, 450).Bim
	s.codes = slices.Repeat(s.codes, 150)
	prefix := s.contents().write(t)
	picked := s.rows([]int{40_000, 7})
	picked.mustBeRead(t, picked.IIDs, prefix)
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
	s.IIDs = []string{"1", "2", "3", "1", "2"}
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
	_, err := read(t.Context(), []string{"0001", "a", "b", "c", "d"}, all)
	wantError(t, err, fault.ErrValue, `has 1 and lacks 4: "a", "b", "c", ...`)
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
		{".fam", good[".fam"] + "a b c 0 0 1 -9\n", "line 8"},
		{".fam", "a,,0,0,1,-9\n", "no IID"},
		{".fam", "\n \r\n", "is empty"},
		{".fam", good[".bed"], "not text"},
		{".fam", "\x1f\x8b\x08\x00", "compressed"},
		{".fam", "ab\x00cd", "not text"},
		{".fam", strings.Repeat("x", longestLine+1), "a line of over"},
		{".bim", afterFirstLine(good[".bim"]), "the 39 markers"},
		{".bim", "#CHROM\tID\tCM\tPOS\tALT\tREF\n" + good[".bim"], "no header"},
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
	for ending, cause := range map[string]string{".pgen": "PLINK 2", ".bed.gz": "compressed", ".vcf.gz": "VCF", ".ped": "text", ".bgen": "BGEN"} {
		prefix := contents{ending: "any"}.write(t)
		for _, path := range []string{prefix, prefix + ending} {
			_, err := read(t.Context(), nil, path)
			wantError(t, err, fault.ErrValue, prefix+ending, cause)
		}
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

func TestALineAddedToTheFamGivesAWarning(t *testing.T) {
	s := draw(seeded(), 7, 40)
	files := s.contents()
	if cautions := s.mustBeRead(t, nil, files.write(t)).Warnings; cautions != nil {
		t.Error(cautions)
	}
	files[".fam"] = "new new 0 0 1 -9\n" + files[".fam"]
	if study, err := read(t.Context(), nil, files.write(t)); err != nil || len(study.Warnings) != 1 {
		t.Errorf("warnings %v, error %v", study.Warnings, err)
	}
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
		} else if len(study.IIDs) != study.Samples || len(study.Alleles) != study.Markers || study.Check() != nil || string(study.Bytes) != bed[3:] {
			t.Errorf("the parts disagree: %+v", study)
		}
	})
}
