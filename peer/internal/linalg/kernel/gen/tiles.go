package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The shape of a tile of sums, as in package kernel.
const tileRows, panelBytes = 6, 64

// precision holds the instructions for one type of entry. multiply adds to a sum, and add joins a sum with the one in memory.
type precision struct {
	name                     string
	broadcast, multiply, add func(operands ...operand.Op)
	// mostSteps, unless 0, is the depth after which a sum must go to memory.
	mostSteps int
}

var precisions = []precision{
	{"32", b.VBROADCASTSS, b.VFMADD231PS, b.VADDPS, 0},
	{"64", b.VBROADCASTSD, b.VFMADD231PD, b.VADDPD, 0},
}

// quads needs the extension VNNI.
var quads = precision{"Quad", b.VPBROADCASTD, b.VPDPBUSD, b.VPADDD, 0}

// shortQuads sums in 16 bits, which kernel.MostLeft and kernel.MostRight allow for 16 steps.
var shortQuads = precision{"Quad", b.VPBROADCASTD, multiplyShort, addShort, 16}

func multiplyShort(operands ...operand.Op) {
	pairs := b.YMM()
	b.VPMADDUBSW(operands[0], operands[1], pairs)
	b.VPADDW(pairs, operands[2], operands[2])
}

// addShort widens each two sums to their negative total, and takes that from the one in memory.
func addShort(operands ...operand.Op) {
	other, sum := b.YMM(), operands[1]
	b.VPCMPEQW(sum, sum, other)
	b.VPMADDWD(other, sum, sum)
	b.VMOVDQU(operands[0], other)
	b.VPSUBD(sum, other, sum)
}

// sixRows addresses the rows of a tile from two bases and their distance.
type sixRows struct {
	bases  [2]reg.Register
	stride reg.Register
}

func newSixRows(first, stride reg.Register) sixRows {
	fourth := b.GP64()
	b.LEAQ(operand.Mem{Base: first, Index: stride, Scale: 2}, fourth)
	b.ADDQ(stride, fourth)
	return sixRows{[2]reg.Register{first, fourth}, stride}
}

func (r sixRows) at(i, offset int) operand.Mem {
	place := operand.Mem{Base: r.bases[i/3], Disp: offset}
	if i%3 > 0 {
		place = place.Idx(r.stride, uint8(i%3))
	}
	return place
}

// tiles emits the product of a strided matrix with so many panels. Its strides are in bytes.
func tiles(s isa, entry precision, panels int) {
	function(fmt.Sprintf("tiles%sx%d%s", entry.name, panels, s.name),
		"func(sums *byte, stride int, a *byte, row, step int, b *byte, panel, depth int)")
	vectorSize := 8 * s.lanes
	perPanel := panelBytes / vectorSize

	// The sums are added at the end, so that the loop need not wait for them to arrive.
	sums := newSixRows(param("sums"), param("stride"))
	for i := range tileRows * panels {
		b.PREFETCHT0(sums.at(i/panels, i%panels*panelBytes))
	}
	a, step := newSixRows(param("a"), param("row")), param("step")
	lines := []reg.Register{param("b")}
	for k := 1; k < panels; k++ {
		lines = append(lines, param("panel"))
		b.ADDQ(lines[k-1], lines[k])
	}
	end := param("depth")
	b.IMUL3Q(operand.U8(panelBytes), end, end)
	at, stop := zeroed(), end
	if entry.mostSteps > 0 {
		stop = b.GP64()
		b.Label("part")
		b.LEAQ(operand.Mem{Base: at, Disp: entry.mostSteps * panelBytes}, stop)
		b.CMPQ(stop, end)
		b.CMOVQGT(end, stop)
	}
	var sum [tileRows][]reg.VecVirtual
	for i := range sum {
		for range panels * perPanel {
			sum[i] = append(sum[i], s.zero())
		}
	}
	while("depth", at, stop, panelBytes, func() {
		var held []reg.VecVirtual
		for v := range panels * perPanel {
			held = append(held, s.load(operand.Mem{Base: lines[v/perPanel], Index: at, Scale: 1, Disp: v % perPanel * vectorSize}))
		}
		for i := range sum {
			weight := s.vector()
			entry.broadcast(a.at(i, 0), weight)
			for v := range held {
				entry.multiply(held[v], weight, sum[i][v])
			}
		}
		b.ADDQ(step, a.bases[0])
		b.ADDQ(step, a.bases[1])
	})

	for i := range sum {
		for v, vector := range sum[i] {
			entry.add(sums.at(i, v*vectorSize), vector, vector)
			b.VMOVUPD(vector, sums.at(i, v*vectorSize))
		}
	}
	if entry.mostSteps > 0 {
		b.CMPQ(at, end)
		b.JLT(operand.LabelRef("part"))
	}
	leave()
}
