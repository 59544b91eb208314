package main

import (
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These kernels wait on memory, so AVX2 serves every processor. Go does the ragged end.

func broadcast(name string) reg.VecVirtual {
	argument, err := b.Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	// A plain load would be an SSE instruction, which after one of AVX stalls some processors for hundreds of cycles.
	v := b.YMM()
	b.VBROADCASTSD(argument.Addr, v)
	return v
}

// prefetch asks for what lies well past at. A single stream is too slow without, as the
// processor's own prefetcher stops at each page.
func prefetch(at operand.Mem) { b.PREFETCHT0(at.Offset(4096)) }

func merge() {
	function("mergeAVX2", "func(dst, y, centre, weight *float64, seen, hole float64, n int)")
	dst, y, centre, weight := param("dst"), param("y"), param("centre"), param("weight")
	seen, hole, t := broadcast("seen"), broadcast("hole"), zeroed()
	while("loop", t, param("n"), 4, func() {
		value, old, missing := avx2.load(element(y, t, 0)), avx2.load(element(dst, t, 0)), b.YMM()
		prefetch(element(y, t, 0))
		const unordered = 3
		b.VCMPPD(operand.U8(unordered), value, value, missing)
		b.VSUBPD(element(centre, t, 0), value, value)
		b.VMULPD(element(weight, t, 0), value, value)
		b.VFMADD231PD(old, seen, value)
		b.VMULPD(hole, old, old)
		b.VBLENDVPD(missing, old, value, value)
		b.VMOVUPD(value, element(dst, t, 0))
	})
	leave()
}

func addScaled() {
	function("addScaledAVX2", "func(dst *float64, c float64, x *float64, n int)")
	dst, c, x, t := param("dst"), broadcast("c"), param("x"), zeroed()
	while("loop", t, param("n"), 8, func() {
		for i := 0; i < 8; i += 4 {
			sum := avx2.load(element(dst, t, i))
			b.VFMADD231PD(element(x, t, i), c, sum)
			b.VMOVUPD(sum, element(dst, t, i))
		}
	})
	leave()
}

// rotateChain carries 16 entries of one line in registers down the whole chain, so each line is read and written once.
func rotateChain() {
	function("rotateChainAVX2", "func(lines *[]float64, from int, turns *[2]float64, count, n int)")
	t := zeroed()
	while("strip", t, param("n"), 16, func() {
		header, turn, at, line := param("lines"), param("turns"), param("from"), b.GP64()
		b.ADDQ(t, at)
		b.MOVQ(operand.Mem{Base: header}, line)
		var carried []reg.VecVirtual
		for i := 0; i < 16; i += 4 {
			carried = append(carried, avx2.load(element(line, at, i)))
		}
		while("chain", zeroed(), param("count"), 1, func() {
			next, c, s := b.GP64(), b.YMM(), b.YMM()
			b.ADDQ(operand.U8(sliceHeader), header)
			b.MOVQ(operand.Mem{Base: header}, next)
			b.VBROADCASTSD(operand.Mem{Base: turn}, c)
			b.VBROADCASTSD(operand.Mem{Base: turn, Disp: 8}, s)
			for v, x := range carried {
				y, done, scaled := avx2.load(element(next, at, 4*v)), b.YMM(), b.YMM()
				b.VMULPD(c, x, done)
				b.VMULPD(c, y, scaled)
				b.VFNMADD231PD(s, y, done)
				b.VFMADD213PD(scaled, s, x)
				b.VMOVUPD(done, element(line, at, 4*v))
			}
			b.MOVQ(next, line)
			b.ADDQ(operand.U8(16), turn)
		})
		for v, x := range carried {
			b.VMOVUPD(x, element(line, at, 4*v))
		}
	})
	leave()
}

func addMoments() {
	function("addMomentsAVX2", "func(sum, squares, x, shift *float64, n int)")
	sum, squares, x, shift, t := param("sum"), param("squares"), param("x"), param("shift"), zeroed()
	while("loop", t, param("n"), 4, func() {
		value, square := avx2.load(element(x, t, 0)), avx2.load(element(squares, t, 0))
		prefetch(element(x, t, 0))
		b.VSUBPD(element(shift, t, 0), value, value)
		b.VFMADD231PD(value, value, square)
		b.VADDPD(element(sum, t, 0), value, value)
		b.VMOVUPD(square, element(squares, t, 0))
		b.VMOVUPD(value, element(sum, t, 0))
	})
	leave()
}

func moments() {
	function("momentsAVX2", "func(partial *[2][4]float64, x *float64, shift float64, n int)")
	x, shift, t := param("x"), broadcast("shift"), zeroed()
	var sum, squares []reg.VecVirtual
	for range 4 {
		sum, squares = append(sum, avx2.zero()), append(squares, avx2.zero())
	}
	while("loop", t, param("n"), 16, func() {
		prefetch(element(x, t, 0))
		prefetch(element(x, t, 8))
		for i := range sum {
			value := avx2.load(element(x, t, 4*i))
			b.VSUBPD(shift, value, value)
			b.VADDPD(value, sum[i], sum[i])
			b.VFMADD231PD(value, value, squares[i])
		}
	})
	partial := param("partial")
	b.VMOVUPD(avx2.sums(sum), operand.Mem{Base: partial})
	b.VMOVUPD(avx2.sums(squares), operand.Mem{Base: partial, Disp: 32})
	leave()
}

func widen(name, goType string, size int, convert func(operand.Mem, reg.VecVirtual)) {
	function("widen"+name+"AVX2", "func(dst *float64, src *"+goType+", n int)")
	dst, src, t := param("dst"), param("src"), zeroed()
	while("loop", t, param("n"), 16, func() {
		prefetch(operand.Mem{Base: src, Index: t, Scale: uint8(size)})
		for i := 0; i < 16; i += 4 {
			v := b.YMM()
			convert(operand.Mem{Base: src, Index: t, Scale: uint8(size), Disp: i * size}, v)
			b.VMOVUPD(v, element(dst, t, i))
		}
	})
	leave()
}

func multiply() {
	function("multiplyAVX2", "func(dst, x *float64, n int)")
	dst, x, t := param("dst"), param("x"), zeroed()
	while("loop", t, param("n"), 2*avx2.lanes, func() {
		for _, offset := range []int{0, avx2.lanes} {
			product := avx2.load(element(dst, t, offset))
			b.VMULPD(element(x, t, offset), product, product)
			b.VMOVUPD(product, element(dst, t, offset))
		}
	})
	leave()
}

func below() {
	const greater = 0x1e
	function("belowAVX2", "func(x, floors *float64, weight, bonus float64, n int) int")
	x, floors, t := param("x"), param("floors"), zeroed()
	weight, bonus := broadcast("weight"), broadcast("bonus")
	while("loop", t, param("n"), 2*avx2.lanes, func() {
		var above [2]reg.VecVirtual
		for half := range above {
			above[half] = b.YMM()
			b.VMULPD(element(x, t, half*avx2.lanes), weight, above[half])
			b.VADDPD(bonus, above[half], above[half])
			b.VCMPPD(operand.U8(greater), element(floors, t, half*avx2.lanes), above[half], above[half])
		}
		b.VORPD(above[0], above[1], above[0])
		b.VTESTPD(above[0], above[0])
		b.JNE(operand.LabelRef("found"))
	})
	b.Label("found")
	b.Store(t, b.ReturnIndex(0))
	leave()
}
