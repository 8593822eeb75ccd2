#include "textflag.h"
#include "common_amd64.h"

#define MINUS_ONE 0xbf800000
#define THREE 0x40400000
#define MINUS_TEN 0xc1200000
#define FIFTEEN 0x41700000

// UNIT_OFFSET leaves x in Y0, x² in Y1 and 1 - x² in Y2. Y8 is the centre, Y9 the scale, Y10 and Y11 are ±1.
#define UNIT_OFFSET \
	VMOVUPS (SI), Y0; \
	VSUBPS  Y8, Y0, Y0; \
	VMULPS  Y9, Y0, Y0; \
	VMINPS  Y10, Y0, Y0; \
	VMAXPS  Y11, Y0, Y0; \
	VMULPS  Y0, Y0, Y1; \
	VSUBPS  Y1, Y10, Y2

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
	VXORPS       Y6, Y6, Y6
	VXORPS       Y7, Y7, Y7

loop:
	UNIT_OFFSET
	VMOVAPS     Y12, Y3
	VFMADD213PS Y13, Y1, Y3
	VFMADD213PS Y14, Y1, Y3
	VFMADD231PS Y3, Y0, Y6
	VFMADD231PS Y2, Y2, Y7
	ADDQ        $32, SI
	SUBQ        $8, CX
	JG          loop
	SUM_LANES(Y6, X6, X0)
	SUM_LANES(Y7, X7, X0)
	VMOVSS      X6, odd+32(FP)
	VMOVSS      X7, bell+36(FP)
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
	UNIT_OFFSET
	VMULPS      Y2, Y2, Y2
	VFMADD213PS (DI), Y12, Y2
	VMOVUPS     Y2, (DI)
	ADDQ        $32, SI
	ADDQ        $32, DI
	SUBQ        $8, CX
	JG          loop
	VZEROUPPER
	RET
