#include "textflag.h"
#include "common_amd64.h"

#define MINUS_ONE 0xbf800000
#define THREE 0x40400000
#define MINUS_TEN 0xc1200000
#define FIFTEEN 0x41700000

// UNIT_OFFSET leaves x in Y0, x² in Y1 and 1 - x² in Y2. Y8 is the centre, Y9 the scale, Y10 and Y11 are ±1.
#define UNIT_OFFSET(offset) \
	VMOVUPS offset(SI), Y0; \
	VSUBPS  Y8, Y0, Y0; \
	VMULPS  Y9, Y0, Y0; \
	VMINPS  Y10, Y0, Y0; \
	VMAXPS  Y11, Y0, Y0; \
	VMULPS  Y0, Y0, Y1; \
	VSUBPS  Y1, Y10, Y2

#define ADD_SMOOTH(offset, odd, bell) \
	UNIT_OFFSET(offset); \
	VMOVAPS     Y12, Y3; \
	VFMADD213PS Y13, Y1, Y3; \
	VFMADD213PS Y14, Y1, Y3; \
	VFMADD231PS Y3, Y0, odd; \
	VFMADD231PS Y2, Y2, bell

// ADD_UP_SUMS adds the upper halves of the sums, in Y4 and Y5, to the lower ones in Y6 and Y7.
#define ADD_UP_SUMS \
	VADDPS Y4, Y6, Y6; \
	VADDPS Y5, Y7, Y7; \
	SUM_LANES(Y6, X6, X0); \
	SUM_LANES(Y7, X7, X0)

// func smoothSumsAVX2(values []float32, centre, scale float32) (odd, bell float32)
TEXT ·smoothSumsAVX2(SB), NOSPLIT, $0-40
	MOVQ         values_base+0(FP), SI
	MOVQ         values_len+8(FP), CX
	VBROADCASTSS centre+24(FP), Y8
	VBROADCASTSS scale+28(FP), Y9
	SPLAT(ONE, X10, Y10)
	SPLAT(MINUS_ONE, X11, Y11)
	SPLAT(THREE, X12, Y12)
	SPLAT(MINUS_TEN, X13, Y13)
	SPLAT(FIFTEEN, X14, Y14)
	VXORPS       Y4, Y4, Y4
	VXORPS       Y5, Y5, Y5
	VXORPS       Y6, Y6, Y6
	VXORPS       Y7, Y7, Y7

loop:
	ADD_SMOOTH(0, Y6, Y7)
	ADD_SMOOTH(32, Y4, Y5)
	ADDQ   $64, SI
	SUBQ   $16, CX
	JG     loop
	ADD_UP_SUMS
	VMOVSS X6, odd+32(FP)
	VMOVSS X7, bell+36(FP)
	VZEROUPPER
	RET

// func smoothSumsAVX512(values []float32, centre, scale float32) (odd, bell float32)
TEXT ·smoothSumsAVX512(SB), NOSPLIT, $0-40
	MOVQ         values_base+0(FP), SI
	MOVQ         values_len+8(FP), CX
	VBROADCASTSS centre+24(FP), Z8
	VBROADCASTSS scale+28(FP), Z9
	SPLAT(ONE, X10, Z10)
	SPLAT(MINUS_ONE, X11, Z11)
	SPLAT(THREE, X12, Z12)
	SPLAT(MINUS_TEN, X13, Z13)
	SPLAT(FIFTEEN, X14, Z14)
	VXORPS       Y6, Y6, Y6
	VXORPS       Y7, Y7, Y7

loop:
	VMOVUPS     (SI), Z0
	VSUBPS      Z8, Z0, Z0
	VMULPS      Z9, Z0, Z0
	VMINPS      Z10, Z0, Z0
	VMAXPS      Z11, Z0, Z0
	VMULPS      Z0, Z0, Z1
	VSUBPS      Z1, Z10, Z2
	VMOVAPS     Z12, Z3
	VFMADD213PS Z13, Z1, Z3
	VFMADD213PS Z14, Z1, Z3
	VFMADD231PS Z3, Z0, Z6
	VFMADD231PS Z2, Z2, Z7
	ADDQ        $64, SI
	SUBQ        $16, CX
	JG          loop

	VEXTRACTF32X8 $1, Z6, Y4
	VEXTRACTF32X8 $1, Z7, Y5
	ADD_UP_SUMS
	VMOVSS        X6, odd+32(FP)
	VMOVSS        X7, bell+36(FP)
	VZEROUPPER
	RET

// func addBellsAVX2(weights, values []float32, centre, scale, height float32)
TEXT ·addBellsAVX2(SB), NOSPLIT, $0-60
	MOVQ         weights_base+0(FP), DI
	MOVQ         values_base+24(FP), SI
	MOVQ         values_len+32(FP), CX
	VBROADCASTSS centre+48(FP), Y8
	VBROADCASTSS scale+52(FP), Y9
	VBROADCASTSS height+56(FP), Y12
	SPLAT(ONE, X10, Y10)
	SPLAT(MINUS_ONE, X11, Y11)

loop:
	UNIT_OFFSET(0)
	VMULPS      Y2, Y2, Y2
	VFMADD213PS (DI), Y12, Y2
	VMOVUPS     Y2, (DI)
	ADDQ        $32, SI
	ADDQ        $32, DI
	SUBQ        $8, CX
	JG          loop
	VZEROUPPER
	RET
