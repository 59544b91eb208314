package plink

import (
	"bufio"
	"fmt"
	"io"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/parallel"
)

func (s fileSet) mustAgreeInSize() {
	samples, markers, size := len(s.samples.IDs), len(s.kept), s.bedInfo.Size()
	expected := int64(len(bedStart)) + int64(markerBytes(samples))*int64(markers)
	if size != expected {
		fault.Refuse("%s has %d bytes, but the %d samples of %s and the %d markers of %s need %d; "+
			"it is cut short, or lines were added or removed, or the files are not of one set",
			s.bed, size, samples, s.fam, markers, s.bim, expected)
	}
}

// readCalls fills dst, which is zero, with the markers that are kept. Its padding stays zero.
// It returns what there is to warn of.
func (s fileSet) readCalls(pool *parallel.Pool, dst Calls) (cautions []string) {
	const bytesAtOnce = 1 << 22
	file, info := open(s.bed)
	defer closeRead(file)
	calls := bufio.NewReader(io.NewSectionReader(file, int64(len(bedStart)), info.Size()))
	samples := len(s.samples.IDs)
	room := newCalls(samples, min(dst.Markers, bytesAtOnce/markerBytes(samples))+1)
	lastBytes := make([]byte, len(s.kept))
	done, held := 0, 0
	for j, kept := range s.kept {
		pool.Check()
		marker := room.Marker(held)
		_, err := io.ReadFull(calls, marker)
		mustHaveRead(s.bed, err)
		lastBytes[j] = marker[len(marker)-1]
		marker[len(marker)-1] &^= paddingBits(samples)
		if kept {
			held++
		}
		if held == room.Markers || j == len(s.kept)-1 {
			room.markers(0, held).pickInto(pool, dst.markers(done, done+held), s.rows)
			done, held = done+held, 0
		}
	}
	return s.checkPadding(lastBytes)
}

// checkPadding takes the byte that ends each marker. The size of a .bed gives the number of samples only to
// within four. A line lost from the .fam leaves calls in the padding, and one too many makes a sample of the padding.
// Programs differ in the code that they pad with, but each keeps to one.
func (s fileSet) checkPadding(lastBytes []byte) (cautions []string) {
	// Among fewer markers, a real sample may well have the same call at each.
	const tellingMarkers = 30
	var varied byte
	for _, b := range lastBytes {
		varied |= b ^ lastBytes[0]
	}
	samples := len(s.samples.IDs)
	if varied&paddingBits(samples) != 0 {
		fault.Refuse("%s has calls in the padding after the %d samples of %s; if lines were removed from the .fam, "+
			"samples have their neighbours' genotypes, so restore it and pick samples by ID", s.bed, samples, s.fam)
	}
	last := (samples - 1) % PerByte
	isLikePadding := Code([]byte{varied}, last) == 0 && Code(lastBytes, last) == Code(lastBytes, PerByte-1)
	if last > 0 && len(lastBytes) >= tellingMarkers && isLikePadding {
		return []string{fmt.Sprintf("the last sample of %s, %.60q, has the same call at every marker, "+
			"as the padding of %s would; check that no line was added to the .fam", s.fam, s.samples.IDs[samples-1], s.bed)}
	}
	return nil
}

// paddingBits are those of a marker's last byte that belong to no sample.
func paddingBits(samples int) byte { return 0xff << (2 * ((samples-1)%PerByte + 1)) }
