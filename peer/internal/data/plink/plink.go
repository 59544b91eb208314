// Package plink reads PLINK 1 binary files: a .bed of calls, a .fam of samples and a .bim of markers.
//
// It fails by fault.Abort: with an ErrIO for a file that cannot be read, and with an ErrValue for
// one that is damaged, foreign, or at odds with the others. Each message names the file.
package plink

import (
	"os"
	"slices"

	"peerreg/peer/internal/linalg/thin"
	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

// Study is the content of one set of files, or of several with the same samples.
type Study struct {
	Calls
	Fam
	Bim
	// Warnings are warnings about files that are valid, but may not belong together.
	Warnings []string
}

// fileSet is three files whose sizes agree.
type fileSet struct {
	files
	samples Fam
	// kept has an entry for each marker of the files, and markers counts those that are true.
	kept    []bool
	markers int
	// rows lists the samples to read; nil is all, in their order.
	rows []int
}

// Read joins the markers of the sets of files that the paths name. It takes the samples whose IDs
// are listed, in that order, or for nil those of the first set. Every set is checked before any calls are read.
func Read(pool *parallel.Pool, paths, ids []string) Study {
	if len(paths) == 0 {
		fault.Refuse("no PLINK file was named")
	}
	if ids != nil && len(ids) == 0 {
		fault.Refuse("samples is empty; leave it out to read them all")
	}
	var study Study
	sets := make([]fileSet, len(paths))
	for k, path := range paths {
		set := fileSet{files: locate(path)}
		if slices.ContainsFunc(sets[:k], func(other fileSet) bool { return os.SameFile(set.bedInfo, other.bedInfo) }) {
			fault.Refuse("%s is listed twice", set.bed)
		}
		set.samples = readFam(pool, set.fam)
		before := len(study.Names)
		set.kept = study.readBim(pool, set.bim)
		set.markers = len(study.Names) - before
		set.mustAgreeInSize()
		if ids != nil {
			set.rows = set.rowsOf(ids)
		} else if k > 0 {
			set.rows = set.rowsLike(sets[0])
		}
		sets[k] = set
	}

	if len(study.Names) == 0 {
		fault.Refuse("every marker of %s has a negative position, which leaves it out", sets[0].bim)
	}
	study.nameTheUnnamed(pool)
	study.Fam = sets[0].samples
	if rows := sets[0].rows; rows != nil {
		study.Fam = Fam{thin.Pick(study.IDs, rows), thin.Pick(study.FIDs, rows)}
	}
	study.Calls = newCalls(len(study.IDs), len(study.Names))
	first := 0
	for _, set := range sets {
		study.Warnings = append(study.Warnings, set.readCalls(pool, study.markers(first, first+set.markers))...)
		first += set.markers
	}
	return study
}
