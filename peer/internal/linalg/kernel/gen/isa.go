package main

import (
	b "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa describes a vector instruction set, and the tiles that fill its registers.
type isa struct {
	name                       string
	lanes                      int
	dotsWidth                  int
	combineWidth, combineDepth int
}

var (
	avx2   = isa{name: "AVX2", lanes: 4, dotsWidth: 3, combineWidth: 4, combineDepth: 3}
	avx512 = isa{name: "AVX512", lanes: 8, dotsWidth: 6, combineWidth: 6, combineDepth: 4}
)

func (s isa) vector() reg.VecVirtual {
	if s == avx512 {
		return b.ZMM()
	}
	return b.YMM()
}

func (s isa) zero() reg.VecVirtual {
	v := s.vector()
	b.VXORPD(v, v, v)
	return v
}

func (s isa) load(from operand.Mem) reg.VecVirtual {
	v := s.vector()
	b.VMOVUPD(from, v)
	return v
}

// mask selects the first min(count, lanes) lanes. The AVX2 form slides a window over the ramp argument.
func (s isa) mask(count reg.Register) reg.Register {
	lanes := b.GP64()
	b.MOVQ(operand.U32(s.lanes), lanes)
	b.CMPQ(count, lanes)
	b.CMOVQLT(count, lanes)
	if s == avx512 {
		bits, k := b.GP64(), b.K()
		b.MOVQ(operand.U32(0xff), bits)
		b.BZHIQ(lanes, bits, bits)
		b.KMOVW(bits.As32(), k)
		return k
	}
	b.NEGQ(lanes)
	return s.load(element(param("ramp"), lanes, s.lanes))
}

func (s isa) loadMasked(from operand.Mem, mask reg.Register) reg.VecVirtual {
	v := s.vector()
	if s == avx512 {
		b.VMOVUPD_Z(from, mask, v)
	} else {
		b.VMASKMOVPD(from, mask, v)
	}
	return v
}

func (s isa) storeMasked(v reg.VecVirtual, mask reg.Register, to operand.Mem) {
	if s == avx512 {
		b.VMOVUPD(v, mask, to)
	} else {
		b.VMASKMOVPD(v, mask, to)
	}
}

// sums reduces four vectors to one of their four sums, in a 256-bit register. It overwrites them.
func (s isa) sums(v []reg.VecVirtual) reg.Register {
	if s == avx2 {
		b.VHADDPD(v[1], v[0], v[0])
		b.VHADDPD(v[3], v[2], v[2])
		b.VPERM2F128(operand.U8(0x21), v[2], v[0], v[1])
		b.VBLENDPD(operand.U8(0x0c), v[2], v[0], v[0])
		b.VADDPD(v[1], v[0], v[0])
		return v[0]
	}
	t := b.ZMM()
	for i := 0; i < 4; i += 2 {
		b.VUNPCKHPD(v[i+1], v[i], t)
		b.VUNPCKLPD(v[i+1], v[i], v[i])
		b.VADDPD(t, v[i], v[i])
	}
	b.VSHUFF64X2(operand.U8(0xdd), v[2], v[0], t)
	b.VSHUFF64X2(operand.U8(0x88), v[2], v[0], v[0])
	b.VADDPD(t, v[0], v[0])
	b.VSHUFF64X2(operand.U8(0x0d), v[0], v[0], t)
	b.VSHUFF64X2(operand.U8(0x08), v[0], v[0], v[0])
	b.VADDPD(t, v[0], v[0])
	return v[0].AsY()
}
