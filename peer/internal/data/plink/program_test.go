package plink

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// runPlink returns the prefix of what the program wrote.
func runPlink(t *testing.T, arguments ...string) string {
	t.Helper()
	if testing.Short() {
		t.Skip("short runs are for emulators, which may not start other programs")
	}
	program, err := exec.LookPath("plink1.9")
	if err != nil {
		t.Skip("plink1.9 is not installed")
	}
	out := contents{}.write(t)
	if said, err := exec.Command(program, append(arguments, "--memory", "256", "--threads", "1", "--out", out)...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	return out
}

// wantCounts compares a study with PLINK's own table of allele counts for the same files.
func wantCounts(t *testing.T, study Study, prefix string) {
	t.Helper()
	raw, err := os.ReadFile(runPlink(t, "--bfile", prefix, "--keep-allele-order", "--recode", "A") + ".raw")
	if err != nil {
		t.Fatal(err)
	}
	lines := strings.Split(strings.TrimSpace(string(raw)), "\n")
	header := strings.Fields(lines[0])[6:]
	if len(lines)-1 != study.Samples || len(header) != study.Markers {
		t.Fatalf("%d × %d, want %d × %d", study.Samples, study.Markers, len(lines)-1, len(header))
	}
	for i, line := range lines[1:] {
		fields := strings.Fields(line)
		for j, want := range fields[6:] {
			count := []string{"2", "NA", "1", "0"}[Code(study.Marker(j), i)]
			if count != want || study.IDs[i] != fields[1] || study.Names[j]+"_"+study.Alleles[j][0] != header[j] {
				t.Fatalf("%s at %s %v is %s, but PLINK has %s at %s as %s", study.IDs[i], study.Names[j], study.Alleles[j], count, fields[1], header[j], want)
			}
		}
	}
}

func TestFilesOfPlinkGiveItsOwnCounts(t *testing.T) {
	// With few samples, some markers have an allele that PLINK has not seen.
	for _, samples := range []int{2, 3, 4, 5, 130} {
		simulated := runPlink(t, "--dummy", fmt.Sprint(samples), "60", "0.1", "acgt", "--seed", "1")
		prefix := runPlink(t, "--bfile", simulated, "--make-bed")
		study, err := read(t.Context(), nil, prefix)
		if err != nil || study.Warnings != nil {
			t.Fatal(err, study.Warnings)
		}
		wantCounts(t, study, prefix)
	}
}

func TestFilesThatPlinkSplitAndFilteredAreJoinedAlike(t *testing.T) {
	s := draw(seeded(), 23, 30)
	whole := s.contents().write(t)
	picked := s.rows([]int{1, 2, 5, 8, 13, 21})
	keep := picked.contents().write(t) + ".fam"
	var paths []string
	for _, chromosome := range slices.Compact(slices.Clone(s.Chromosomes)) {
		paths = append(paths, runPlink(t, "--bfile", whole, "--chr", chromosome, "--keep", keep, "--keep-allele-order", "--make-bed"))
	}
	picked.mustBeRead(t, nil, paths...)
}

func TestUnusualFilesGivePlinksOwnCounts(t *testing.T) {
	s := draw(seeded(), 9, 12)
	s.Positions[0], s.Positions[7] = -1, -800000
	files := s.padded(NoCopy)
	files[".bim"] = strings.ReplaceAll(files[".bim"], "\t0\t", "\t")
	prefix := files.write(t)
	study, err := read(t.Context(), nil, prefix)
	if err != nil {
		t.Fatal(err)
	}
	wantCounts(t, study, prefix)
}
