package main

import (
	"fmt"

	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const sliceHeader = 24

// line returns &lines[i][from] for the arguments of those names.
func line(lines string, i int, from string) reg.Register {
	pointer := param(lines)
	b.MOVQ(operand.Mem{Base: pointer, Disp: i * sliceHeader}, pointer)
	b.LEAQ(element(pointer, param(from), 0), pointer)
	return pointer
}

func lines(name string, count int, from string) []reg.Register {
	pointers := make([]reg.Register, count)
	for i := range pointers {
		pointers[i] = line(name, i, from)
	}
	return pointers
}

// byWidth emits one body for each value of the width argument.
func byWidth(widest int, body func(width int, label string)) {
	for width := widest; width >= 1; width-- {
		label := fmt.Sprint("width", width)
		if width > 1 {
			b.CMPQ(param("width"), operand.U8(width))
			b.JNE(operand.LabelRef(label + "_skip"))
		}
		body(width, label)
		leave()
		if width > 1 {
			b.Label(label + "_skip")
		}
	}
}

func dots(s isa) {
	function("dots"+s.name, "func(sums *[6][4]float64, a *[]float64, aFrom int, b *[]float64, bFrom, width, n int, ramp *[8]int64)")
	byWidth(s.dotsWidth, func(width int, label string) {
		left, right := lines("a", 4, "aFrom"), lines("b", width, "bFrom")
		sum := make([][]reg.VecVirtual, width)
		for j := range sum {
			sum[j] = []reg.VecVirtual{s.zero(), s.zero(), s.zero(), s.zero()}
		}
		t, limit := zeroed(), param("n")
		b.SUBQ(operand.U8(s.lanes-1), limit)
		while(label, t, limit, s.lanes, func() {
			held := make([]reg.VecVirtual, width)
			for j := range held {
				held[j] = s.load(element(right[j], t, 0))
			}
			for i := range left {
				x := s.load(element(left[i], t, 0))
				for j := range held {
					b.VFMADD231PD(x, held[j], sum[j][i])
				}
			}
		})
		rest := param("n")
		b.SUBQ(t, rest)
		b.JZ(operand.LabelRef(label + "_reduce"))
		mask := s.mask(rest)
		for j := range right {
			y := s.loadMasked(element(right[j], t, 0), mask)
			for i := range left {
				b.VFMADD231PD(s.loadMasked(element(left[i], t, 0), mask), y, sum[j][i])
			}
		}
		b.Label(label + "_reduce")
		out := param("sums")
		for j := range sum {
			b.VMOVUPD(s.sums(sum[j]), operand.Mem{Base: out, Disp: 32 * j})
		}
	})
}

func combine(s isa) {
	function("combine"+s.name, "func(out *[]float64, outFrom int, coef *[]float64, coefFrom int, a *[]float64, aFrom, count, width, n int, ramp *[8]int64)")
	byWidth(s.combineWidth, func(width int, label string) {
		coef, t := lines("coef", width, "coefFrom"), zeroed()
		limit, step := param("n"), s.combineDepth*s.lanes
		b.SUBQ(operand.U8(step-1), limit)
		while(label+"_wide", t, limit, step, func() {
			combineTile(s, label+"_wide", coef, t, s.combineDepth, s.load,
				func(v reg.VecVirtual, to operand.Mem) { b.VMOVUPD(v, to) })
		})
		while(label+"_edge", t, param("n"), s.lanes, func() {
			rest := param("n")
			b.SUBQ(t, rest)
			mask := s.mask(rest)
			combineTile(s, label+"_edge", coef, t, 1,
				func(from operand.Mem) reg.VecVirtual { return s.loadMasked(from, mask) },
				func(v reg.VecVirtual, to operand.Mem) { s.storeMasked(v, mask, to) })
		})
	})
}

// combineTile adds every line of a to depth vectors of each output line, from position t.
func combineTile(s isa, label string, coef []reg.Register, t reg.Register, depth int,
	load func(operand.Mem) reg.VecVirtual, store func(reg.VecVirtual, operand.Mem)) {
	loadRun := func(base, index reg.Register) []reg.VecVirtual {
		run := make([]reg.VecVirtual, depth)
		for d := range run {
			run[d] = load(element(base, index, d*s.lanes))
		}
		return run
	}
	sum := make([][]reg.VecVirtual, len(coef))
	for j := range sum {
		sum[j] = loadRun(line("out", j, "outFrom"), t)
	}
	header, at, i := param("a"), param("aFrom"), zeroed()
	b.ADDQ(t, at)
	while(label+"_lines", i, param("count"), 1, func() {
		source := b.GP64()
		b.MOVQ(operand.Mem{Base: header}, source)
		x := loadRun(source, at)
		for j := range coef {
			weight := s.vector()
			b.VBROADCASTSD(element(coef[j], i, 0), weight)
			for d := range x {
				b.VFMADD231PD(x[d], weight, sum[j][d])
			}
		}
		b.ADDQ(operand.U8(sliceHeader), header)
	})
	for j := range sum {
		out := line("out", j, "outFrom")
		for d, v := range sum[j] {
			store(v, element(out, t, d*s.lanes))
		}
	}
}
