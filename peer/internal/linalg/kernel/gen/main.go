// Command gen writes the amd64 kernels. It is a module of its own, so that the engine does not depend on avo.
package main

import (
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	b.ConstraintExpr("!purego")
	for _, set := range []isa{avx2, avx512} {
		dots(set)
		combine(set)
	}
	for _, entry := range append(precisions, shortQuads) {
		tiles(avx2, entry, 1)
	}
	for _, entry := range append(precisions, quads) {
		for _, panels := range []int{1, 2, 4} {
			tiles(avx512, entry, panels)
		}
	}
	merge()
	addScaled()
	multiply()
	below()
	boundSquares()
	rotateChain()
	addMoments()
	moments()
	conversions()
	interleave("float32")
	interleave("float64")
	b.Generate()
}

func function(name, signature string) {
	b.TEXT(name, b.NOSPLIT, signature)
	b.Pragma("noescape")
}

func param(name string) reg.Register { return b.Load(b.Param(name), b.GP64()) }

func element(base, index reg.Register, offset int) operand.Mem {
	return operand.Mem{Base: base, Index: index, Scale: 8, Disp: 8 * offset}
}

func zeroed() reg.Register {
	r := b.GP64()
	b.XORQ(r, r)
	return r
}

// while emits: for ; index < limit; index += step { body() }.
func while(label string, index, limit reg.Register, step int, body func()) {
	b.JMP(operand.LabelRef(label + "_test"))
	b.Label(label)
	body()
	b.ADDQ(operand.U32(step), index)
	b.Label(label + "_test")
	b.CMPQ(index, limit)
	b.JLT(operand.LabelRef(label))
}

func leave() {
	b.VZEROUPPER()
	b.RET()
}
