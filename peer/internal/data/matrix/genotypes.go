package matrix

import (
	"math"

	"peerreg/peer/internal/data/plink"
	"peerreg/peer/internal/linalg/kernel"
)

// Genotypes views packed calls as the counts of an allele. A missing call reads as NaN.
func Genotypes(calls plink.Calls) (*Dense, error) {
	if err := calls.Check(); err != nil {
		return nil, err
	}
	values := Array{values: genotypes(calls), length: calls.Samples * calls.Markers, floating: calls.HasMissing()}
	return Flat(calls.Samples, calls.Markers, false, values)
}

// genotypes counts its elements down one column after another, without the padding that ends each.
type genotypes plink.Calls

// countTable has the four counts that each byte holds.
type countTable[T kernel.Float] [256][plink.PerByte]T

var doubleCounts, singleCounts = newCountTable[float64](), newCountTable[float32]()

func newCountTable[T kernel.Float]() *countTable[T] {
	countOf := [...]T{plink.TwoCopies: 2, plink.Missing: T(math.NaN()), plink.OneCopy: 1, plink.NoCopy: 0}
	table := new(countTable[T])
	for packed := range table {
		for i := range table[packed] {
			table[packed][i] = countOf[plink.Code([]byte{byte(packed)}, i)]
		}
	}
	return table
}

func (g genotypes) widen(dst []float64, from int) { doubleCounts.unpack(dst, plink.Calls(g), from) }

func (g genotypes) narrow(dst []float32, from, _ int) { singleCounts.unpack(dst, plink.Calls(g), from) }

func (g genotypes) pick(out [][]float64, row, base int, at []int) {
	for k, j := range at {
		g.widen(out[k][row:row+1], base+j)
	}
}

// unpack fills dst from element from on, which may run over several markers.
func (t *countTable[T]) unpack(dst []T, calls plink.Calls, from int) {
	for j, i := from/calls.Samples, from%calls.Samples; len(dst) > 0; j, i = j+1, 0 {
		count := min(len(dst), calls.Samples-i)
		t.unpackMarker(dst[:count], calls.Marker(j), i)
		dst = dst[count:]
	}
}

func (t *countTable[T]) unpackMarker(dst []T, marker []byte, firstSample int) {
	marker = marker[firstSample/plink.PerByte:]
	if skipped := firstSample % plink.PerByte; skipped > 0 {
		dst, marker = dst[copy(dst, t[marker[0]][skipped:]):], marker[1:]
	}
	whole := len(dst) / plink.PerByte
	for b, packed := range marker[:whole] {
		// Through a copy, since one between pointers that may overlap would be a call to memmove.
		counts := t[packed]
		*(*[plink.PerByte]T)(dst[b*plink.PerByte:]) = counts
	}
	if rest := dst[whole*plink.PerByte:]; len(rest) > 0 {
		copy(rest, t[marker[whole]][:])
	}
}
