package main

import (
	"fmt"
	"strings"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These kernels wait on memory, so AVX2 serves every processor. Go does the ragged end.

// head is a kernel that takes as many whole steps as its length allows, and returns the position t that it reached.
type head struct {
	t, end reg.Register
	step   int
}

// newHead starts the function. It returns 0 at once if there is no whole step, or if kernel.level is portable.
// length names an argument: a number, or a slice.
func newHead(name, arguments, length string, step int) head {
	function(name+"Head", "func("+arguments+") int")
	count := b.Param(length)
	if length != "n" {
		count = count.Len()
	}
	h := head{zeroed(), b.Load(count, b.GP64()), step}
	b.ANDQ(operand.I8(-step), h.end)
	b.JZ(operand.LabelRef("return"))
	b.CMPQ(operand.NewDataAddr(operand.Symbol{Name: "·level"}, 0), operand.U8(0))
	b.JEQ(operand.LabelRef("return"))
	return h
}

// eachStep emits the loop.
func (h head) eachStep(body func()) { while("loop", h.t, h.end, h.step, body) }

// eachVector emits the loop and ends the function. A step has the body for each offset of a vector in it.
func (h head) eachVector(body func(offset int)) {
	h.eachStep(func() {
		for offset := 0; offset < h.step; offset += avx2.lanes {
			body(offset)
		}
	})
	h.finish()
}

func (h head) finish() {
	b.VZEROUPPER()
	b.Label("return")
	b.Store(h.t, b.ReturnIndex(0))
	b.RET()
}

// at addresses slice[t+offset].
func (h head) at(slice reg.Register, offset int) operand.Mem { return element(slice, h.t, offset) }

// base loads the start of a slice.
func base(name string) reg.Register { return b.Load(b.Param(name).Base(), b.GP64()) }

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
	const unordered = 3
	h := newHead("merge", "dst, y, centre, weight []float64, seen, hole float64", "dst", 4)
	dst, y, centre, weight := base("dst"), base("y"), base("centre"), base("weight")
	seen, hole := broadcast("seen"), broadcast("hole")
	h.eachVector(func(i int) {
		value, old, missing := avx2.load(h.at(y, i)), avx2.load(h.at(dst, i)), b.YMM()
		prefetch(h.at(y, i))
		b.VCMPPD(operand.U8(unordered), value, value, missing)
		b.VSUBPD(h.at(centre, i), value, value)
		b.VMULPD(h.at(weight, i), value, value)
		b.VFMADD231PD(old, seen, value)
		b.VMULPD(hole, old, old)
		b.VBLENDVPD(missing, old, value, value)
		b.VMOVUPD(value, h.at(dst, i))
	})
}

func addScaled() {
	h := newHead("addScaled", "dst []float64, c float64, x []float64", "dst", 8)
	dst, c, x := base("dst"), broadcast("c"), base("x")
	h.eachVector(func(i int) {
		sum := avx2.load(h.at(dst, i))
		b.VFMADD231PD(h.at(x, i), c, sum)
		b.VMOVUPD(sum, h.at(dst, i))
	})
}

func multiply() {
	h := newHead("multiply", "dst, x []float64", "dst", 8)
	dst, x := base("dst"), base("x")
	h.eachVector(func(i int) {
		product := avx2.load(h.at(dst, i))
		b.VMULPD(h.at(x, i), product, product)
		b.VMOVUPD(product, h.at(dst, i))
	})
}

// below stops before the first step that has a value above its floor.
func below() {
	const greater = 0x1e
	h := newHead("below", "x, floors []float64, weight, bonus float64", "x", 8)
	x, floors, weight, bonus := base("x"), base("floors"), broadcast("weight"), broadcast("bonus")
	h.eachStep(func() {
		halves := []reg.VecVirtual{b.YMM(), b.YMM()}
		for half, above := range halves {
			b.VMULPD(h.at(x, 4*half), weight, above)
			b.VADDPD(bonus, above, above)
			b.VCMPPD(operand.U8(greater), h.at(floors, 4*half), above, above)
		}
		b.VORPD(halves[0], halves[1], halves[0])
		b.VTESTPD(halves[0], halves[0])
		b.JNE(operand.LabelRef("found"))
	})
	b.Label("found")
	h.finish()
}

// rotateChain carries 16 entries of one line in registers down the whole chain, so each line is read and written once.
func rotateChain() {
	h := newHead("rotate", "lines [][]float64, from int, turns [][2]float64, n int", "n", 16)
	h.eachStep(func() {
		header, turn, at, line := base("lines"), base("turns"), param("from"), b.GP64()
		b.ADDQ(h.t, at)
		b.MOVQ(operand.Mem{Base: header}, line)
		var carried []reg.VecVirtual
		for i := 0; i < 16; i += 4 {
			carried = append(carried, avx2.load(element(line, at, i)))
		}
		while("chain", zeroed(), b.Load(b.Param("turns").Len(), b.GP64()), 1, func() {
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
	h.finish()
}

func addMoments() {
	h := newHead("addMoments", "sum, squares, x, shift []float64", "x", 4)
	sum, squares, x, shift := base("sum"), base("squares"), base("x"), base("shift")
	h.eachVector(func(i int) {
		value, square := avx2.load(h.at(x, i)), avx2.load(h.at(squares, i))
		prefetch(h.at(x, i))
		b.VSUBPD(h.at(shift, i), value, value)
		b.VFMADD231PD(value, value, square)
		b.VADDPD(h.at(sum, i), value, value)
		b.VMOVUPD(square, h.at(squares, i))
		b.VMOVUPD(value, h.at(sum, i))
	})
}

func moments() {
	h := newHead("moments", "partial *[2][4]float64, x []float64, shift float64", "x", 16)
	x, shift := base("x"), broadcast("shift")
	var sum, squares []reg.VecVirtual
	for range 4 {
		sum, squares = append(sum, avx2.zero()), append(squares, avx2.zero())
	}
	h.eachStep(func() {
		prefetch(h.at(x, 0))
		prefetch(h.at(x, 8))
		for i := range sum {
			value := avx2.load(h.at(x, 4*i))
			b.VSUBPD(shift, value, value)
			b.VADDPD(value, sum[i], sum[i])
			b.VFMADD231PD(value, value, squares[i])
		}
	})
	partial := param("partial")
	b.VMOVUPD(avx2.sums(sum), operand.Mem{Base: partial})
	b.VMOVUPD(avx2.sums(squares), operand.Mem{Base: partial, Disp: 32})
	h.finish()
}

var sizeOf = map[string]int{"int8": 1, "int32": 4, "float32": 4, "float64": 8}

// conversion emits the head of kernel.ConvertAhead for two types. convert loads a whole vector of results.
func conversion(name, from, to string, convert func(operand.Mem, reg.VecVirtual)) {
	h := newHead(name, fmt.Sprintf("dst []%s, src []%s, ahead int", to, from), "dst", 16)
	dst, src, later := base("dst"), base("src"), param("ahead")
	at := func(slice reg.Register, goType string, offset int) operand.Mem {
		return operand.Mem{Base: slice, Index: h.t, Scale: uint8(sizeOf[goType]), Disp: offset * sizeOf[goType]}
	}
	b.LEAQ(operand.Mem{Base: src, Index: later, Scale: uint8(sizeOf[from])}, later)
	h.eachVector(func(i int) {
		if i*sizeOf[from]%64 == 0 {
			b.PREFETCHT0(at(later, from, i))
		}
		if i*sizeOf[to]%32 == 0 {
			v := b.YMM()
			convert(at(src, from, i), v)
			b.VMOVUPS(v, at(dst, to, i))
		}
	})
}

func conversions() {
	conversion("widenFloat32", "float32", "float64", func(src operand.Mem, v reg.VecVirtual) { b.VCVTPS2PD(src, v) })
	conversion("widenInt32", "int32", "float64", func(src operand.Mem, v reg.VecVirtual) { b.VCVTDQ2PD(src, v) })
	conversion("widenInt8", "int8", "float64", func(src operand.Mem, v reg.VecVirtual) {
		b.VPMOVSXBD(src, v.AsX())
		b.VCVTDQ2PD(v.AsX(), v)
	})
	conversion("narrowInt8", "int8", "float32", func(src operand.Mem, v reg.VecVirtual) {
		b.VPMOVSXBD(src, v)
		b.VCVTDQ2PS(v, v)
	})
	conversion("narrowFloat64", "float64", "float32", func(src operand.Mem, v reg.VecVirtual) {
		upper := b.XMM()
		b.VCVTPD2PSY(src, v.AsX())
		b.VCVTPD2PSY(src.Offset(32), upper)
		b.VINSERTF128(operand.U8(1), upper, v, v)
	})
}

func boundSquares() {
	h := newHead("boundSquares", "dst []float64, x []int32, totals, scales, squares []float64, centre, first, second float64", "dst", 8)
	dst, x, totals, scales, squares := base("dst"), base("x"), base("totals"), base("scales"), base("squares")
	centre, first, second := broadcast("centre"), broadcast("first"), broadcast("second")
	h.eachVector(func(i int) {
		value := b.YMM()
		b.VCVTDQ2PD(operand.Mem{Base: x, Index: h.t, Scale: 4, Disp: 4 * i}, value)
		b.VFNMADD231PD(h.at(totals, i), centre, value)
		b.VFMADD213PD(first, value, value)
		b.VMULPD(h.at(scales, i), value, value)
		b.VFMADD231PD(h.at(squares, i), second, value)
		b.VMOVUPD(value, h.at(dst, i))
	})
}

// interleave turns four steps of four lines at a time. Each half of a register takes two steps of one line.
func interleave(to string) {
	h := newHead("interleave"+strings.TrimPrefix(to, "float"), fmt.Sprintf("panel []%s, w, x, y, z []float64, scales *[4]float64", to), "w", 4)
	panel, lines := base("panel"), []reg.Register{base("w"), base("x"), base("y"), base("z")}
	scales := avx2.load(operand.Mem{Base: param("scales")})
	h.eachStep(func() {
		for step := 0; step < 4; step += 2 {
			pairs := []reg.VecVirtual{b.YMM(), b.YMM()}
			for l, pair := range pairs {
				b.VMOVUPD(h.at(lines[l], step), pair.AsX())
				b.VINSERTF128(operand.U8(1), h.at(lines[l+2], step), pair, pair)
			}
			for _, unpack := range []func(...operand.Op){b.VUNPCKLPD, b.VUNPCKHPD} {
				run := b.YMM()
				unpack(pairs[1], pairs[0], run)
				b.VMULPD(scales, run, run)
				if to == "float32" {
					b.VCVTPD2PSY(run, run.AsX())
					b.VMOVUPS(run.AsX(), operand.Mem{Base: panel})
				} else {
					b.VMOVUPD(run, operand.Mem{Base: panel})
				}
				b.ADDQ(operand.U8(panelBytes), panel)
			}
		}
	})
	h.finish()
}
