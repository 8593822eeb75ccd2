#include "textflag.h"
#include "neon_arm64.h"

#define ONE 0x3F800000
#define MINUS_ONE 0xBF800000
#define THREE 0x40400000
#define MINUS_TEN 0xC1200000
#define FIFTEEN 0x41700000

// STEP reads four values at R0, and leaves x in V0, x² in V1 and 1 - x² in V2.
// It needs the centre in V16, the scale in V17, 1 in V18 and -1 in V19.
#define STEP \
	VLD1.P 16(R0), [V0.S4]; \
	SUB4(0, 0, 16); \
	MUL4(0, 0, 17); \
	MIN4(0, 0, 18); \
	MAX4(0, 0, 19); \
	MUL4(1, 0, 0); \
	SUB4(2, 18, 1)

// func smoothSumsNEON(values []float32, centre, scale float32) (odd, bell float32)
TEXT ·smoothSumsNEON(SB), NOSPLIT, $0-40
	MOVD values_base+0(FP), R0
	MOVD values_len+8(FP), R1
	SPLAT(centre+24(FP), V16)
	SPLAT(scale+28(FP), V17)
	SPLAT_BITS(ONE, V18)
	SPLAT_BITS(MINUS_ONE, V19)
	SPLAT_BITS(THREE, V20)
	SPLAT_BITS(MINUS_TEN, V21)
	SPLAT_BITS(FIFTEEN, V22)
	CLEAR4(V24)
	CLEAR4(V25)

block:
	// Each block is summed by itself first, so that a long sum rounds less often.
	CLEAR4(V6)
	CLEAR4(V7)
	MOVD $8, R2

four:
	STEP
	VMOV  V21.B16, V3.B16
	ADD_PRODUCT4(3, 1, 20)
	VMOV  V22.B16, V4.B16
	ADD_PRODUCT4(4, 1, 3)
	ADD_PRODUCT4(6, 0, 4)
	ADD_PRODUCT4(7, 2, 2)
	SUBS  $1, R2
	BGT   four
	ADD4(24, 24, 6)
	ADD4(25, 25, 7)
	SUBS  $32, R1
	BGT   block
	TOTAL4(0, 24)
	TOTAL4(1, 25)
	FMOVS F0, odd+32(FP)
	FMOVS F1, bell+36(FP)
	RET

// func addBellsNEON(weights, values []float32, centre, scale, height float32)
TEXT ·addBellsNEON(SB), NOSPLIT, $0-60
	MOVD weights_base+0(FP), R2
	MOVD values_base+24(FP), R0
	MOVD values_len+32(FP), R1
	SPLAT(centre+48(FP), V16)
	SPLAT(scale+52(FP), V17)
	SPLAT(height+56(FP), V20)
	SPLAT_BITS(ONE, V18)
	SPLAT_BITS(MINUS_ONE, V19)

four:
	STEP
	VLD1   (R2), [V3.S4]
	MUL4(2, 2, 2)
	ADD_PRODUCT4(3, 2, 20)
	VST1.P [V3.S4], 16(R2)
	SUBS   $4, R1
	BGT    four
	RET
