#include "go_asm.h"
#include "textflag.h"
#include "neon_arm64.h"

// Horner's rule, with the coordinates u, v and w in V0, V1 and V2.

#define COORDINATE(array, axis, number, vector) \
	ADD  $array, R2, R4; \
	VLD1 (R4), [vector.S4]; \
	SPLAT((Cubic_Centre+4*axis)(R3), V3); \
	SPLAT((Cubic_PerMM+4*axis)(R3), V4); \
	SUB4(number, number, 3); \
	MUL4(number, number, 4)

// func fillCubicsNEON(values []float32, tile *Tile, cubic *Cubic)
TEXT ·fillCubicsNEON(SB), NOSPLIT, $0-40
	MOVD values_base+0(FP), R0
	MOVD values_len+8(FP), R1
	MOVD tile+24(FP), R2
	MOVD cubic+32(FP), R3

points:
	COORDINATE(Tile_X, 0, 0, V0)
	COORDINATE(Tile_Y, 1, 1, V1)
	COORDINATE(Tile_Z, 2, 2, V2)
	ADD  $(Cubic_Coefficients+4*const_CubicTerms), R3, R4
	MOVD $4, R5
	CLEAR4(V8)

plane:
	MOVD $4, R6
	CLEAR4(V9)

line:
	SUB   $16, R4
	VLD4R (R4), [V4.S4, V5.S4, V6.S4, V7.S4]
	ADD_PRODUCT4(6, 7, 0)
	ADD_PRODUCT4(5, 6, 0)
	ADD_PRODUCT4(4, 5, 0)
	ADD_PRODUCT4(4, 9, 1)
	VMOV  V4.B16, V9.B16
	SUBS  $1, R6
	BGT   line

	ADD_PRODUCT4(9, 8, 2)
	VMOV V9.B16, V8.B16
	SUBS $1, R5
	BGT  plane

	VST1.P [V8.S4], 16(R0)
	ADD    $16, R2
	SUBS   $4, R1
	BGT    points
	RET
