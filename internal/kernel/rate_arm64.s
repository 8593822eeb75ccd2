#include "go_asm.h"
#include "textflag.h"
#include "neon_arm64.h"

// MIN_AWAY_SQUARED is MinAwayMM², 1e-10, as a float32.
#define MIN_AWAY_SQUARED 0x2EDBE6FF

// HORNER sets the register to a coefficient, in Vc, plus the other register times V6.
#define HORNER(number, v, other, Vc) VMOV Vc.B16, v.B16; ADD_PRODUCT4(number, other, 6)

// ANGLE is RateTable.angle. Its result replaces the hypotenuse. It uses V6 to V8.
#define ANGLE(opposite, adjacent, hypotenuse) \
	ABS4(6, adjacent); \
	ADD4(6, 6, hypotenuse); \
	DIV4(hypotenuse, opposite, 6); \
	MUL4(6, hypotenuse, hypotenuse); \
	HORNER(7, V7, 31, V30); \
	HORNER(8, V8, 7, V29); \
	HORNER(7, V7, 8, V28); \
	HORNER(8, V8, 7, V27); \
	HORNER(7, V7, 8, V26); \
	MUL4(hypotenuse, hypotenuse, 7); \
	SUB4(7, 15, hypotenuse); \
	NEGATIVE4(8, adjacent); \
	INSERT4(hypotenuse, 7, 8)

// LOAD_CELL reads the cell whose offset is in one lane of V5.
#define LOAD_CELL(lane, v) VMOV V5.S[lane], R8; ADD R7, R8; VLD1 (R8), [v.S4]

// func fillRatesNEON(rates []float32, tile *Tile, source *Placement, table *RateTable, scale float32)
TEXT ·fillRatesNEON(SB), NOSPLIT, $0-52
	MOVD rates_base+0(FP), R0
	MOVD rates_len+8(FP), R1
	MOVD tile+24(FP), R2
	MOVD source+32(FP), R5
	MOVD table+40(FP), R6
	ADD  $Tile_Y, R2, R3
	ADD  $Tile_Z, R2, R4
	MOVD RateTable_Cells(R6), R7
	SPLAT(RateTable_halfLengthSq(R6), V10)
	SPLAT(RateTable_LengthMM(R6), V11)
	SPLAT(scale+48(FP), V12)
	SPLAT(RateTable_RowBytes(R6), V13)
	SPLAT_BITS(MIN_AWAY_SQUARED, V14)
	SPLAT(RateTable_AngularCells(R6), V15)
	SPLAT(Placement_X(R5), V16)
	SPLAT(Placement_Y(R5), V17)
	SPLAT(Placement_Z(R5), V18)
	SPLAT(Placement_AxisX(R5), V19)
	SPLAT(Placement_AxisY(R5), V20)
	SPLAT(Placement_AxisZ(R5), V21)
	SPLAT(RateTable_FloorMM(R6), V22)
	SPLAT(RateTable_CellsPerMM(R6), V23)
	SPLAT(RateTable_NearCells(R6), V24)
	SPLAT(RateTable_LastRadial(R6), V25)
	SPLAT((RateTable_arctangent+0)(R6), V26)
	SPLAT((RateTable_arctangent+4)(R6), V27)
	SPLAT((RateTable_arctangent+8)(R6), V28)
	SPLAT((RateTable_arctangent+12)(R6), V29)
	SPLAT((RateTable_arctangent+16)(R6), V30)
	SPLAT((RateTable_arctangent+20)(R6), V31)

four:
	VLD1.P 16(R2), [V0.S4]
	VLD1.P 16(R3), [V1.S4]
	VLD1.P 16(R4), [V2.S4]
	SUB4(0, 0, 16)
	SUB4(1, 1, 17)
	SUB4(2, 2, 18)
	MUL4(3, 0, 19)
	ADD_PRODUCT4(3, 1, 20)
	ADD_PRODUCT4(3, 2, 21) // along
	SUB_PRODUCT4(0, 3, 19)
	SUB_PRODUCT4(1, 3, 20)
	SUB_PRODUCT4(2, 3, 21)
	MUL4(0, 0, 0)
	ADD_PRODUCT4(0, 1, 1)
	ADD_PRODUCT4(0, 2, 2)
	MAX4(1, 0, 14)
	SQRT4(0, 1)            // away
	ADD_PRODUCT4(1, 3, 3)
	DIV4(9, 12, 1)         // falloff, with the scale
	SQRT4(2, 1)            // r
	VMOV   V2.B16, V1.B16
	ANGLE(0, 3, 1)         // angular
	MAX4(3, 2, 22)         // floored
	MUL4(4, 3, 23)         // radial
	GREATER4(5, 24, 4)
	TOTAL_INT4(6, 5)
	VMOV   V6.S[0], R8
	CBZ    R8, lookUp

	// Some point is near the source, where the line's own geometry function is the falloff.
	MUL4(0, 0, 11)
	MUL4(0, 0, 3)
	DIV4(0, 0, 2) // opposite
	MUL4(3, 3, 3)
	SUB4(3, 3, 10) // adjacent
	MUL4(2, 0, 0)
	ADD_PRODUCT4(2, 3, 3)
	SQRT4(2, 2)
	ANGLE(0, 3, 2)
	DIV4(2, 2, 0)
	MUL4(2, 2, 12)
	INSERT4(9, 2, 5)

lookUp:
	MIN4(2, 4, 25)
	MIN4(3, 1, 15)
	TRUNCATE4(2, 2) // row
	TRUNCATE4(3, 3) // column
	SUB4(4, 4, 2)   // u
	SUB4(1, 1, 3)   // v
	MUL4(2, 2, 13)
	TO_INT4(2, 2)
	TO_INT4(3, 3)
	VSHL   $4, V3.S4, V3.S4
	VADD   V2.S4, V3.S4, V5.S4
	LOAD_CELL(0, V0)
	LOAD_CELL(1, V2)
	LOAD_CELL(2, V3)
	LOAD_CELL(3, V6)
	ZIP_LOW4(5, 0, 3)
	ZIP_HIGH4(0, 0, 3)
	ZIP_LOW4(7, 2, 6)
	ZIP_HIGH4(2, 2, 6)
	ZIP_LOW4(3, 5, 7)  // value
	ZIP_HIGH4(5, 5, 7) // radial
	ZIP_LOW4(6, 0, 2)  // angular
	ZIP_HIGH4(7, 0, 2) // mixed
	ADD_PRODUCT4(3, 4, 5)
	ADD_PRODUCT4(6, 4, 7)
	ADD_PRODUCT4(3, 1, 6)
	CLEAR4(V0)
	MAX4(3, 3, 0)
	MUL4(3, 3, 9)
	VST1.P [V3.S4], 16(R0)
	SUBS   $4, R1
	BGT    four
	RET
