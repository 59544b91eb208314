package plink

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"peerreg/peer/internal/sys/fault"
)

// files are the paths of one set.
type files struct {
	bed, bim, fam string
	bedInfo       fs.FileInfo
}

// otherFormat is one that gets taken for PLINK 1, known by how its files start or how their names end.
type otherFormat struct {
	starts, endings []string
	advice          string
}

const bedStart = "\x6c\x1b\x01"

var otherFormats = []otherFormat{
	{[]string{"\x6c\x1b\x00"}, nil,
		"is individual-major, as early PLINK wrote it; convert it with plink --bfile PREFIX --make-bed"},
	{[]string{"\x6c\x1b"}, []string{".pgen"},
		"is a PLINK 2 file; convert it to PLINK 1 with plink2 --pfile PREFIX --make-bed"},
	{[]string{"##fileformat=VCF", "BCF\x02"}, []string{".vcf", ".vcf.gz", ".bcf"},
		"is a VCF or BCF file; convert it to PLINK 1 with plink2 --make-bed"},
	{nil, []string{".bgen"}, "is a BGEN file; convert it to PLINK 1 with plink2 --make-bed"},
	{nil, []string{".ped", ".tped"}, "is in PLINK's text format; convert it with plink --make-bed"},
	{[]string{"FID IID PAT MAT SEX PHENOTYPE ", "FID\tIID\tPAT\tMAT\tSEX\tPHENOTYPE\t", "CHR\tSNP\t(C)M"}, []string{".raw", ".traw"},
		"is a .raw or .traw table of allele counts; read it as any other table, and pass the counts as X, with a row per sample"},
	{[]string{"rs#"}, []string{".hmp", ".hmp.txt"}, "is a HapMap file; export it as VCF, and convert that with plink2 --make-bed"},
	{[]string{"\x1f\x8b", "\x28\xb5\x2f\xfd", "\xfd7zXZ", "BZh9", "PK\x03\x04"},
		[]string{".gz", ".zst", ".xz", ".bz2", ".zip"}, "is compressed; unpack it first"},
	{[]string{"version https://git-lfs"}, nil, "is a pointer of Git LFS; fetch the file with git lfs pull"},
}

// longestStart is enough of a file to tell its format.
const longestStart = 32

// locate finds the files that a path names, by one of them or by their prefix, and checks how the .bed starts.
func locate(path string) files {
	prefix, cased := path, strings.ToLower
	ending := filepath.Ext(path)
	if slices.Contains([]string{".bed", ".bim", ".fam"}, strings.ToLower(ending)) && (exists(path) || !exists(path+".bed")) {
		prefix = strings.TrimSuffix(path, ending)
	}
	if !exists(prefix+".bed") && exists(prefix+".BED") {
		cased = strings.ToUpper
	}
	f := files{bed: prefix + cased(".bed"), bim: prefix + cased(".bim"), fam: prefix + cased(".fam")}
	if !exists(f.bed) {
		refuseOtherName(path, prefix)
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			file, _ := open(path)
			defer closeRead(file)
			refuseOtherContent(path, startOf(file))
		}
	}

	bed, info := open(f.bed)
	defer closeRead(bed)
	if start := startOf(bed); !bytes.HasPrefix(start, []byte(bedStart)) {
		refuseOtherContent(f.bed, start)
		fault.Refuse("%s is not a PLINK 1 .bed, which starts with the bytes 6c 1b 01; it may be damaged, or a BED file of intervals", f.bed)
	}
	f.bedInfo = info
	return f
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist)
}

// refuseOtherName aborts if a file of another format lies where a .bed was expected: at path, or under the prefix.
func refuseOtherName(path, prefix string) {
	for _, companion := range []string{".pvar", ".psam", ".map"} {
		prefix = strings.TrimSuffix(prefix, companion)
	}
	for _, format := range otherFormats {
		for _, ending := range format.endings {
			for _, name := range []string{path, prefix + ending, prefix + ".bed" + ending} {
				if strings.HasSuffix(strings.ToLower(name), ending) && exists(name) {
					fault.Refuse("%s %s", name, format.advice)
				}
			}
		}
	}
}

func refuseOtherContent(path string, start []byte) {
	if len(start) == 0 {
		fault.Refuse("%s is empty", path)
	}
	for _, format := range otherFormats {
		for _, magic := range format.starts {
			if bytes.HasPrefix(start, []byte(magic)) && len(start) >= len(bedStart) {
				fault.Refuse("%s %s", path, format.advice)
			}
		}
	}
}

// open takes regular files alone: to open a pipe could wait for ever.
func open(path string) (*os.File, fs.FileInfo) {
	info, err := os.Stat(path)
	if err == nil && !info.Mode().IsRegular() {
		err = errors.New("it is not a regular file")
	}
	mustHaveRead(path, err)
	file, err := os.Open(path)
	mustHaveRead(path, err)
	return file, info
}

// closeRead closes a file that was only read, so that nothing can be lost.
func closeRead(file *os.File) { _ = file.Close() }

func startOf(file *os.File) []byte {
	start := make([]byte, longestStart)
	n, err := file.ReadAt(start, 0)
	if !errors.Is(err, io.EOF) {
		mustHaveRead(file.Name(), err)
	}
	return start[:n]
}

func mustHaveRead(path string, err error) {
	if withPath, ok := errors.AsType[*fs.PathError](err); ok {
		err = withPath.Err
	}
	if err != nil {
		fault.Abort(fault.New(fault.ErrIO, "cannot read %s: %w", path, err))
	}
}
