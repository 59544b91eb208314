package plink

import (
	"fmt"

	"peerreg/peer/internal/parallel"
)

func (s fileSet) mustAgreeInSize() {
	samples, size := len(s.samples.IIDs), s.bedInfo.Size()
	expected := int64(len(bedStart)) + int64(markerBytes(samples))*int64(s.markers)
	if size != expected {
		refuse("%s has %d bytes, but the %d samples of %s and the %d markers of %s need %d; "+
			"it is cut short, or lines were added or removed, or the files are not of one set",
			s.bed, size, samples, s.fam, s.markers, s.bim, expected)
	}
}

// readCalls fills dst, which is zero, a few markers at a time. It returns what there is to warn of.
//
// The size of a .bed gives the number of samples only to within four. A line lost from the .fam
// leaves calls in the padding, and one too many makes a sample of the padding.
func (s fileSet) readCalls(pool *parallel.Pool, dst Calls) (cautions []string) {
	const bytesAtOnce = 1 << 22
	file, _ := open(s.bed)
	defer closeRead(file)
	samples := len(s.samples.IIDs)
	room := newCalls(samples, min(s.markers, 1+bytesAtOnce/markerBytes(samples)))
	lastIsBlank := true
	for from := 0; from < s.markers; from += room.Markers {
		pool.Check()
		to := min(s.markers, from+room.Markers)
		read := room.markers(0, to-from)
		_, err := file.ReadAt(read.Bytes, int64(len(bedStart))+int64(from)*int64(markerBytes(samples)))
		mustHaveRead(s.bed, err)
		for j := range read.Markers {
			s.mustHaveZeroPadding(read.Marker(j))
			lastIsBlank = lastIsBlank && Code(read.Marker(j), samples-1) == TwoCopies
		}
		if s.rows == nil {
			copy(dst.markers(from, to).Bytes, read.Bytes)
		} else {
			read.pickInto(pool, dst.markers(from, to), s.rows)
		}
	}

	// Among fewer markers, a real sample may well have the first allele twice at each.
	const tellingMarkers = 30
	if couldBePadding := samples%PerByte != 1; lastIsBlank && couldBePadding && s.markers >= tellingMarkers {
		return []string{fmt.Sprintf("the last sample of %s, %.60q, has two copies of the first allele at every marker, "+
			"as the padding of %s would; check that no line was added to the .fam", s.fam, s.samples.IIDs[samples-1], s.bed)}
	}
	return nil
}

func (s fileSet) mustHaveZeroPadding(marker []byte) {
	samples := len(s.samples.IIDs)
	if used := samples % PerByte; used > 0 && marker[len(marker)-1]>>(2*used) != 0 {
		refuse("%s has calls in the padding after the %d samples of %s; if lines were removed from the .fam, "+
			"samples have their neighbours' genotypes, so restore it and pick samples by ID", s.bed, samples, s.fam)
	}
}
