package main

import (
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The shape of a tile of float32 sums, as in package kernel.
const tileRows, tileWidth, floatSize = 6, 16, 4

// tiles emits the product of a strided matrix with so many panels. Its strides are in bytes.
func tiles(s isa, panels int) {
	function("tiles"+s.name, "func(sums, a *float32, row, step int, b *float32, stride, depth int)")
	vectorSize, perPanel := 8*s.lanes, tileWidth/(2*s.lanes)
	sums := param("sums")
	place := func(i, v int) operand.Mem {
		return operand.Mem{Base: sums, Disp: (v/perPanel*tileRows+i)*tileWidth*floatSize + v%perPanel*vectorSize}
	}
	var sum [tileRows][]reg.VecVirtual
	for i := range sum {
		for v := range panels * perPanel {
			sum[i] = append(sum[i], s.load(place(i, v)))
		}
	}
	// Two bases and the stride reach all six rows.
	upper, lower, row, step := param("a"), b.GP64(), param("row"), param("step")
	b.LEAQ(operand.Mem{Base: upper, Index: row, Scale: 2}, lower)
	b.ADDQ(row, lower)
	lines := []reg.Register{param("b")}
	for k := 1; k < panels; k++ {
		lines = append(lines, param("stride"))
		b.ADDQ(lines[k-1], lines[k])
	}
	end := param("depth")
	b.IMUL3Q(operand.U8(tileWidth*floatSize), end, end)
	at := zeroed()
	while("depth", at, end, tileWidth*floatSize, func() {
		var held []reg.VecVirtual
		for v := range panels * perPanel {
			held = append(held, s.load(operand.Mem{Base: lines[v/perPanel], Index: at, Scale: 1, Disp: v % perPanel * vectorSize}))
		}
		for i := range sum {
			entry := operand.Mem{Base: []reg.Register{upper, lower}[i/3]}
			if i%3 > 0 {
				entry = entry.Idx(row, uint8(i%3))
			}
			weight := s.vector()
			b.VBROADCASTSS(entry, weight)
			for v := range held {
				b.VFMADD231PS(held[v], weight, sum[i][v])
			}
		}
		b.ADDQ(step, upper)
		b.ADDQ(step, lower)
	})
	for i := range sum {
		for v := range sum[i] {
			b.VMOVUPD(sum[i][v], place(i, v))
		}
	}
	leave()
}

// narrow emits a conversion to float32, of 16 values a step. convert stores so many of them.
func narrow(name, goType string, size, atOnce int, convert func(src, dst operand.Mem)) {
	function("narrow"+name+"AVX2", "func(dst *float32, src *"+goType+", n, ahead int)")
	dst, src, t := param("dst"), param("src"), zeroed()
	later := param("ahead")
	b.LEAQ(operand.Mem{Base: src, Index: later, Scale: uint8(size)}, later)
	while("loop", t, param("n"), 16, func() {
		for line := 0; line < 16*size; line += 64 {
			b.PREFETCHT0(operand.Mem{Base: later, Index: t, Scale: uint8(size), Disp: line})
		}
		for i := 0; i < 16; i += atOnce {
			convert(operand.Mem{Base: src, Index: t, Scale: uint8(size), Disp: i * size},
				operand.Mem{Base: dst, Index: t, Scale: floatSize, Disp: i * floatSize})
		}
	})
	leave()
}

func narrowInt8(src, dst operand.Mem) {
	v := b.YMM()
	b.VPMOVSXBD(src, v)
	b.VCVTDQ2PS(v, v)
	b.VMOVUPS(v, dst)
}

func narrowFloat64(src, dst operand.Mem) {
	v := b.XMM()
	b.VCVTPD2PSY(src, v)
	b.VMOVUPS(v, dst)
}
