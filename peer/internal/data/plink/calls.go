package plink

import (
	"fmt"
	"slices"

	"peerreg/peer/internal/sys/fault"
	"peerreg/peer/internal/sys/memory"
	"peerreg/peer/internal/sys/parallel"
)

// The codes of a call, by its copies of the first allele of the .bim.
const (
	TwoCopies = iota
	Missing
	OneCopy
	NoCopy
)

// PerByte is the number of calls in a byte.
const PerByte = 4

// Calls are genotypes as a .bed holds them: marker after marker, each padded to whole bytes.
type Calls struct {
	Samples, Markers int
	Bytes            []byte
}

func markerBytes(samples int) int { return (samples + PerByte - 1) / PerByte }

// Code returns the call of one sample, from the bytes of a marker. The first is in the lowest bits.
func Code(marker []byte, sample int) byte {
	return marker[uint(sample)/PerByte] >> (uint(sample) % PerByte * 2) & 3
}

// newCalls aborts if there is no memory for them.
func newCalls(samples, markers int) Calls {
	size := float64(markerBytes(samples)) * float64(markers)
	memory.Require(size, fmt.Sprintf("the genotypes (%d × %d)", samples, markers))
	return Calls{samples, markers, make([]byte, int(size))}
}

// Check returns an error unless the bytes are as many as the shape needs.
func (c Calls) Check() error {
	if c.Samples < 0 || c.Markers < 0 || markerBytes(c.Samples) < 0 ||
		float64(markerBytes(c.Samples))*float64(c.Markers) != float64(len(c.Bytes)) {
		return fmt.Errorf("%d bytes are not the genotypes of %d samples at %d markers", len(c.Bytes), c.Samples, c.Markers)
	}
	return nil
}

// Marker returns the bytes of marker j.
func (c Calls) Marker(j int) []byte { return c.markers(j, j+1).Bytes }

func (c Calls) markers(from, to int) Calls {
	size := markerBytes(c.Samples)
	return Calls{c.Samples, to - from, c.Bytes[from*size : to*size]}
}

// HasMissing reports whether any call, or any padding, has the code Missing.
func (c Calls) HasMissing() bool {
	const lowBits = 0b01010101
	return slices.ContainsFunc(c.Bytes, func(b byte) bool { return b&^(b>>1)&lowBits != 0 })
}

// Rows returns a copy with the listed samples, which may repeat. It aborts with an ErrValue if one is out of range.
func (c Calls) Rows(pool *parallel.Pool, rows []int) Calls {
	for _, row := range rows {
		if row < 0 || row >= c.Samples {
			fault.Refuse("the genotypes have %d samples, so there is none at position %d, counted from 0", c.Samples, row)
		}
	}
	picked := newCalls(len(rows), c.Markers)
	c.pickInto(pool, picked, rows)
	return picked
}

// pickInto writes the listed samples, or all for nil, into dst, which is zero.
func (c Calls) pickInto(pool *parallel.Pool, dst Calls, rows []int) {
	if rows == nil {
		copy(dst.Bytes, c.Bytes)
		return
	}
	const callsPerTask = 1 << 20
	pool.Ranges(c.Markers, 1+callsPerTask/max(1, len(rows)), func(from, to int) {
		for j := from; j < to; j++ {
			marker, out := c.Marker(j), dst.Marker(j)
			for i, row := range rows {
				out[i/PerByte] |= Code(marker, row) << (i % PerByte * 2)
			}
		}
	})
}
