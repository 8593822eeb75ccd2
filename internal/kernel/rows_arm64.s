#include "go_asm.h"
#include "textflag.h"
#include "neon_arm64.h"

// NEXT_ROW leaves in R8 the row whose index is at R2, and moves R2 on. R4 is the matrix's first row, which is NoRow,
// and R5 is the width.
#define NEXT_ROW \
	MOVW.P 4(R2), R8; \
	ADD    $1, R8; \
	MUL    R5, R8; \
	ADD    R8<<1, R4, R8

// LOAD_STEP reads 16 entries of that row into V16 to V19.
#define LOAD_STEP \
	VLD1.P 32(R8), [V20.H8, V21.H8]; \
	WIDEN_LOW4(16, 20); \
	WIDEN_HIGH4(17, 20); \
	WIDEN_LOW4(18, 21); \
	WIDEN_HIGH4(19, 21)

// func rowDotsNEON(products []float32, m *Rows, rows []int32, weights []float32)
TEXT ·rowDotsNEON(SB), NOSPLIT, $0-80
	MOVD  products_base+0(FP), R0
	MOVD  m+24(FP), R1
	MOVD  rows_base+32(FP), R2
	MOVD  rows_len+40(FP), R3
	MOVD  Rows_halves(R1), R4
	MOVD  Rows_width(R1), R5
	FMOVS Rows_unit(R1), F8

row:
	NEXT_ROW
	MOVD weights_base+56(FP), R6
	MOVD R5, R7
	CLEAR4(V0)
	CLEAR4(V1)
	CLEAR4(V2)
	CLEAR4(V3)

step:
	LOAD_STEP
	VLD1.P 64(R6), [V4.S4, V5.S4, V6.S4, V7.S4]
	ADD_PRODUCT4(0, 16, 4)
	ADD_PRODUCT4(1, 17, 5)
	ADD_PRODUCT4(2, 18, 6)
	ADD_PRODUCT4(3, 19, 7)
	SUBS   $16, R7
	BGT    step

	ADD4(0, 0, 1)
	ADD4(2, 2, 3)
	ADD4(0, 0, 2)
	TOTAL4(0, 0)
	FMULS   F8, F0
	FMOVS.P F0, 4(R0)
	SUBS    $1, R3
	BGT     row
	RET

// func addRowsNEON(sums []float32, m *Rows, rows []int32, weights []float32)
TEXT ·addRowsNEON(SB), NOSPLIT, $0-80
	MOVD m+24(FP), R1
	MOVD rows_base+32(FP), R2
	MOVD rows_len+40(FP), R3
	MOVD weights_base+56(FP), R6
	MOVD Rows_halves(R1), R4
	MOVD Rows_width(R1), R5

row:
	NEXT_ROW
	SPLAT((R6), V8)
	ADD  $4, R6
	MOVD sums_base+0(FP), R0
	MOVD R5, R7

step:
	LOAD_STEP
	VLD1   (R0), [V0.S4, V1.S4, V2.S4, V3.S4]
	ADD_PRODUCT4(0, 16, 8)
	ADD_PRODUCT4(1, 17, 8)
	ADD_PRODUCT4(2, 18, 8)
	ADD_PRODUCT4(3, 19, 8)
	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R0)
	SUBS   $16, R7
	BGT    step

	SUBS $1, R3
	BGT  row
	RET
