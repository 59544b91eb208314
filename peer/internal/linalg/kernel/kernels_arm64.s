//go:build !purego

// The NEON kernels, which dispatch_arm64.go declares and describes. A register holds two float64.

#include "textflag.h"

// START sets dst to &lines[index][from]. A slice header takes 24 bytes.
#define START(lines, index, from, dst) \
	MOVD (index*24)(lines), dst; \
	ADD  from<<3, dst, dst

#define START4(lines, from, p, q, r, s) \
	START(lines, 0, from, p); \
	START(lines, 1, from, q); \
	START(lines, 2, from, r); \
	START(lines, 3, from, s)

#define ZERO4(p, q, r, s) \
	VEOR p.B16, p.B16, p.B16; \
	VEOR q.B16, q.B16, q.B16; \
	VEOR r.B16, r.B16, r.B16; \
	VEOR s.B16, s.B16, s.B16

// ADDPRODUCTS adds factor times V0, V1, V2 and V3 to p, q, r and s.
#define ADDPRODUCTS(factor, p, q, r, s) \
	VFMLA factor.D2, V0.D2, p.D2; \
	VFMLA factor.D2, V1.D2, q.D2; \
	VFMLA factor.D2, V2.D2, r.D2; \
	VFMLA factor.D2, V3.D2, s.D2

// NEXTPAIRS loads the next two values of four lines.
#define NEXTPAIRS(p, q, r, s, vp, vq, vr, vs) \
	VLD1.P 16(p), [vp.D2]; \
	VLD1.P 16(q), [vq.D2]; \
	VLD1.P 16(r), [vr.D2]; \
	VLD1.P 16(s), [vs.D2]

TEXT ·dotsWideNEON(SB), NOSPLIT, $0-48
	MOVD sums+0(FP), R0
	MOVD a+8(FP), R1
	MOVD aFrom+16(FP), R2
	MOVD b+24(FP), R3
	MOVD bFrom+32(FP), R4
	MOVD n+40(FP), R5
	START4(R1, R2, R6, R7, R8, R9)
	START4(R3, R4, R10, R11, R12, R13)
	ZERO4(V16, V17, V18, V19)
	ZERO4(V20, V21, V22, V23)
	ZERO4(V24, V25, V26, V27)
	ZERO4(V28, V29, V30, V31)

pair:
	NEXTPAIRS(R6, R7, R8, R9, V0, V1, V2, V3)
	NEXTPAIRS(R10, R11, R12, R13, V4, V5, V6, V7)
	ADDPRODUCTS(V4, V16, V17, V18, V19)
	ADDPRODUCTS(V5, V20, V21, V22, V23)
	ADDPRODUCTS(V6, V24, V25, V26, V27)
	ADDPRODUCTS(V7, V28, V29, V30, V31)
	SUBS $2, R5
	BNE  pair

	VST1.P [V16.D2, V17.D2, V18.D2, V19.D2], 64(R0)
	VST1.P [V20.D2, V21.D2, V22.D2, V23.D2], 64(R0)
	VST1.P [V24.D2, V25.D2, V26.D2, V27.D2], 64(R0)
	VST1   [V28.D2, V29.D2, V30.D2, V31.D2], (R0)
	RET

TEXT ·dotsSingleNEON(SB), NOSPLIT, $0-48
	MOVD sums+0(FP), R0
	MOVD a+8(FP), R1
	MOVD aFrom+16(FP), R2
	MOVD b+24(FP), R3
	MOVD bFrom+32(FP), R4
	MOVD n+40(FP), R5
	START4(R1, R2, R6, R7, R8, R9)
	START(R3, 0, R4, R10)
	ZERO4(V16, V17, V18, V19)

pair:
	NEXTPAIRS(R6, R7, R8, R9, V0, V1, V2, V3)
	VLD1.P 16(R10), [V4.D2]
	ADDPRODUCTS(V4, V16, V17, V18, V19)
	SUBS   $2, R5
	BNE    pair

	VST1 [V16.D2, V17.D2, V18.D2, V19.D2], (R0)
	RET

// Eight columns of out stay in registers while the lines of a go by. R5 is their position in a.
TEXT ·combineWideNEON(SB), NOSPLIT, $0-64
	MOVD out+0(FP), R0
	MOVD outFrom+8(FP), R1
	MOVD coef+16(FP), R2
	MOVD coefFrom+24(FP), R3
	MOVD aFrom+40(FP), R5
	MOVD n+56(FP), R7
	START4(R0, R1, R8, R9, R10, R11)

columns:
	MOVD a+32(FP), R4
	MOVD count+48(FP), R6
	START4(R2, R3, R12, R13, R14, R15)
	VLD1 (R8), [V16.D2, V17.D2, V18.D2, V19.D2]
	VLD1 (R9), [V20.D2, V21.D2, V22.D2, V23.D2]
	VLD1 (R10), [V24.D2, V25.D2, V26.D2, V27.D2]
	VLD1 (R11), [V28.D2, V29.D2, V30.D2, V31.D2]

line:
	START(R4, 0, R5, R0)
	VLD1    (R0), [V0.D2, V1.D2, V2.D2, V3.D2]
	VLD1R.P 8(R12), [V4.D2]
	VLD1R.P 8(R13), [V5.D2]
	VLD1R.P 8(R14), [V6.D2]
	VLD1R.P 8(R15), [V7.D2]
	ADDPRODUCTS(V4, V16, V17, V18, V19)
	ADDPRODUCTS(V5, V20, V21, V22, V23)
	ADDPRODUCTS(V6, V24, V25, V26, V27)
	ADDPRODUCTS(V7, V28, V29, V30, V31)
	ADD     $24, R4
	SUBS    $1, R6
	BNE     line

	VST1.P [V16.D2, V17.D2, V18.D2, V19.D2], 64(R8)
	VST1.P [V20.D2, V21.D2, V22.D2, V23.D2], 64(R9)
	VST1.P [V24.D2, V25.D2, V26.D2, V27.D2], 64(R10)
	VST1.P [V28.D2, V29.D2, V30.D2, V31.D2], 64(R11)
	ADD    $8, R5
	SUBS   $8, R7
	BNE    columns
	RET

TEXT ·combineSingleNEON(SB), NOSPLIT, $0-64
	MOVD out+0(FP), R0
	MOVD outFrom+8(FP), R1
	MOVD coef+16(FP), R2
	MOVD coefFrom+24(FP), R3
	MOVD aFrom+40(FP), R5
	MOVD n+56(FP), R7
	START(R0, 0, R1, R8)

columns:
	MOVD a+32(FP), R4
	MOVD count+48(FP), R6
	START(R2, 0, R3, R12)
	VLD1 (R8), [V16.D2, V17.D2, V18.D2, V19.D2]

line:
	START(R4, 0, R5, R0)
	VLD1    (R0), [V0.D2, V1.D2, V2.D2, V3.D2]
	VLD1R.P 8(R12), [V4.D2]
	ADDPRODUCTS(V4, V16, V17, V18, V19)
	ADD     $24, R4
	SUBS    $1, R6
	BNE     line

	VST1.P [V16.D2, V17.D2, V18.D2, V19.D2], 64(R8)
	ADD    $8, R5
	SUBS   $8, R7
	BNE    columns
	RET

TEXT ·addScaledNEON(SB), NOSPLIT, $0-32
	MOVD  dst+0(FP), R0
	FMOVD c+8(FP), F4
	MOVD  x+16(FP), R1
	MOVD  n+24(FP), R2
	VDUP  V4.D[0], V4.D2

step:
	VLD1.P 64(R1), [V0.D2, V1.D2, V2.D2, V3.D2]
	VLD1   (R0), [V16.D2, V17.D2, V18.D2, V19.D2]
	ADDPRODUCTS(V4, V16, V17, V18, V19)
	VST1.P [V16.D2, V17.D2, V18.D2, V19.D2], 64(R0)
	SUBS   $8, R2
	BNE    step
	RET

TEXT ·rotateNEON(SB), NOSPLIT, $0-40
	MOVD  x+0(FP), R0
	MOVD  y+8(FP), R1
	FMOVD c+16(FP), F4
	FMOVD s+24(FP), F5
	MOVD  n+32(FP), R2
	VDUP  V4.D[0], V4.D2
	VDUP  V5.D[0], V5.D2

step:
	VLD1 (R0), [V0.D2, V1.D2]
	VLD1 (R1), [V2.D2, V3.D2]

	// V16 and V17 become c*x - s*y; V18 and V19 become c*y + s*x.
	ZERO4(V16, V17, V18, V19)
	ADDPRODUCTS(V4, V16, V17, V18, V19)
	VFMLS V5.D2, V2.D2, V16.D2
	VFMLS V5.D2, V3.D2, V17.D2
	VFMLA V5.D2, V0.D2, V18.D2
	VFMLA V5.D2, V1.D2, V19.D2

	VST1.P [V16.D2, V17.D2], 32(R0)
	VST1.P [V18.D2, V19.D2], 32(R1)
	SUBS   $4, R2
	BNE    step
	RET

// A tile's sums are in V8 to V31, four to a row. L is the arrangement of a register: S4 or D2.

// TILEROW adds the next entry of a row of a, times the panel's line in V0 to V3, to that row's sums.
#define TILEROW(L, from, weight, p, q, r, s) \
	VLD1R (from), [weight.L]; \
	ADD   R3, from, from; \
	VFMLA weight.L, V0.L, p.L; \
	VFMLA weight.L, V1.L, q.L; \
	VFMLA weight.L, V2.L, r.L; \
	VFMLA weight.L, V3.L, s.L

#define TILESTEP(L) \
	VLD1.P 64(R4), [V0.L, V1.L, V2.L, V3.L]; \
	TILEROW(L, R6, V4, V8, V9, V10, V11); \
	TILEROW(L, R7, V5, V12, V13, V14, V15); \
	TILEROW(L, R8, V6, V16, V17, V18, V19); \
	TILEROW(L, R9, V7, V20, V21, V22, V23); \
	TILEROW(L, R10, V4, V24, V25, V26, V27); \
	TILEROW(L, R11, V5, V28, V29, V30, V31)

#define LOADROW(p, q, r, s) \
	VLD1 (R1), [p.B16, q.B16, r.B16, s.B16]; \
	ADD  R12, R1, R1

#define STOREROW(p, q, r, s) \
	VST1 [p.B16, q.B16, r.B16, s.B16], (R0); \
	ADD  R12, R0, R0

#define EACHROW(DO) \
	DO(V8, V9, V10, V11); \
	DO(V12, V13, V14, V15); \
	DO(V16, V17, V18, V19); \
	DO(V20, V21, V22, V23); \
	DO(V24, V25, V26, V27); \
	DO(V28, V29, V30, V31)

// TILESTART points R6 to R11 at the rows of a, and loads the sums.
#define TILESTART \
	ADD  R2, R6, R7; \
	ADD  R2, R7, R8; \
	ADD  R2, R8, R9; \
	ADD  R2, R9, R10; \
	ADD  R2, R10, R11; \
	MOVD R0, R1; \
	EACHROW(LOADROW)

TEXT ·tile32NEON(SB), NOSPLIT, $0-64
	MOVD sums+0(FP), R0
	MOVD stride+8(FP), R12
	MOVD a+16(FP), R6
	MOVD row+24(FP), R2
	MOVD step+32(FP), R3
	MOVD b+40(FP), R4
	MOVD depth+56(FP), R5
	TILESTART

depth:
	TILESTEP(S4)
	SUBS $1, R5
	BNE  depth

	EACHROW(STOREROW)
	RET

TEXT ·tile64NEON(SB), NOSPLIT, $0-64
	MOVD sums+0(FP), R0
	MOVD stride+8(FP), R12
	MOVD a+16(FP), R6
	MOVD row+24(FP), R2
	MOVD step+32(FP), R3
	MOVD b+40(FP), R4
	MOVD depth+56(FP), R5
	TILESTART

depth:
	TILESTEP(D2)
	SUBS $1, R5
	BNE  depth

	EACHROW(STOREROW)
	RET
