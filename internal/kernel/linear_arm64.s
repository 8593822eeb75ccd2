#include "go_asm.h"
#include "textflag.h"
#include "neon_arm64.h"

// LOAD_BLOCK reads one block of 32 values into V0 to V7, and moves the pointer past it.
#define LOAD_BLOCK(pointer) \
	VLD1.P 64(pointer), [V0.S4, V1.S4, V2.S4, V3.S4]; \
	VLD1.P 64(pointer), [V4.S4, V5.S4, V6.S4, V7.S4]

// ADD_TERM adds to that block the term at R6, from the matrix's rows at R2, and moves R6 to the next term.
#define ADD_TERM \
	MOVD   Term_Offset(R6), R8; \
	SPLAT(Term_Weight(R6), V8); \
	ADD    $Term__size, R6; \
	ADD    R8<<2, R2, R8; \
	VLD1.P 64(R8), [V16.S4, V17.S4, V18.S4, V19.S4]; \
	VLD1   (R8), [V20.S4, V21.S4, V22.S4, V23.S4]; \
	ADD_PRODUCT4(0, 16, 8); \
	ADD_PRODUCT4(1, 17, 8); \
	ADD_PRODUCT4(2, 18, 8); \
	ADD_PRODUCT4(3, 19, 8); \
	ADD_PRODUCT4(4, 20, 8); \
	ADD_PRODUCT4(5, 21, 8); \
	ADD_PRODUCT4(6, 22, 8); \
	ADD_PRODUCT4(7, 23, 8)

// func addNEON(sums, matrix []float32, terms []Term)
TEXT ·addNEON(SB), NOSPLIT, $0-72
	MOVD sums_base+0(FP), R0
	MOVD sums_len+8(FP), R1
	MOVD matrix_base+24(FP), R2
	MOVD terms_base+48(FP), R3
	MOVD terms_len+56(FP), R4
	MOVD R0, R5

block:
	LOAD_BLOCK(R0)
	MOVD R3, R6
	MOVD R4, R7

term:
	ADD_TERM
	SUBS   $1, R7
	BGT    term
	VST1.P [V0.S4, V1.S4, V2.S4, V3.S4], 64(R5)
	VST1.P [V4.S4, V5.S4, V6.S4, V7.S4], 64(R5)
	ADD    $128, R2
	SUBS   $32, R1
	BGT    block
	RET

// A comparison that holds gives -1, so it is subtracted from the count.
#define COUNT(number, v) GREATER4(number, number, 9); VSUB v.S4, V10.S4, V10.S4

// func countAboveNEON(values, matrix []float32, terms []Term, threshold float32) int
TEXT ·countAboveNEON(SB), NOSPLIT, $0-88
	MOVD values_base+0(FP), R0
	MOVD values_len+8(FP), R1
	MOVD matrix_base+24(FP), R2
	MOVD terms_base+48(FP), R3
	MOVD terms_len+56(FP), R4
	SPLAT(threshold+72(FP), V9)
	CLEAR4(V10)

block:
	LOAD_BLOCK(R0)
	MOVD R3, R6
	MOVD R4, R7
	CBZ  R7, count

term:
	ADD_TERM
	SUBS $1, R7
	BGT  term

count:
	COUNT(0, V0)
	COUNT(1, V1)
	COUNT(2, V2)
	COUNT(3, V3)
	COUNT(4, V4)
	COUNT(5, V5)
	COUNT(6, V6)
	COUNT(7, V7)
	ADD  $128, R2
	SUBS $32, R1
	BGT  block
	TOTAL_INT4(10, 10)
	VMOV V10.S[0], R0
	MOVD R0, ret+80(FP)
	RET

// DOT adds eight values of a column, times the weights in V16 and V17, to two sums.
#define DOT(column, even, odd) \
	VLD1.P 32(column), [V18.S4, V19.S4]; \
	ADD_PRODUCT4(even, 18, 16); \
	ADD_PRODUCT4(odd, 19, 17)

// func dots4NEON(products *[4]float32, matrix []float32, stride int, weights []float32)
TEXT ·dots4NEON(SB), NOSPLIT, $0-64
	MOVD matrix_base+8(FP), R2
	MOVD stride+32(FP), R6
	MOVD weights_base+40(FP), R0
	MOVD weights_len+48(FP), R1
	ADD  R6<<2, R2, R3
	ADD  R6<<2, R3, R4
	ADD  R6<<2, R4, R5
	CLEAR4(V0)
	CLEAR4(V1)
	CLEAR4(V2)
	CLEAR4(V3)
	CLEAR4(V4)
	CLEAR4(V5)
	CLEAR4(V6)
	CLEAR4(V7)

loop:
	VLD1.P 32(R0), [V16.S4, V17.S4]
	DOT(R2, 0, 4)
	DOT(R3, 1, 5)
	DOT(R4, 2, 6)
	DOT(R5, 3, 7)
	SUBS   $8, R1
	BGT    loop
	ADD4(0, 0, 4)
	ADD4(1, 1, 5)
	ADD4(2, 2, 6)
	ADD4(3, 3, 7)
	ADD_PAIRS4(0, 0, 1)
	ADD_PAIRS4(2, 2, 3)
	ADD_PAIRS4(0, 0, 2)
	MOVD   products+0(FP), R0
	VST1   [V0.S4], (R0)
	RET

// func streamNEON(values []float32) float32
TEXT ·streamNEON(SB), NOSPLIT, $0-28
	MOVD values_base+0(FP), R0
	MOVD values_len+8(FP), R1
	CLEAR4(V16)
	CLEAR4(V17)
	CLEAR4(V18)
	CLEAR4(V19)

block:
	LOAD_BLOCK(R0)
	ADD4(16, 16, 0)
	ADD4(17, 17, 1)
	ADD4(18, 18, 2)
	ADD4(19, 19, 3)
	ADD4(16, 16, 4)
	ADD4(17, 17, 5)
	ADD4(18, 18, 6)
	ADD4(19, 19, 7)
	SUBS  $32, R1
	BGT   block
	ADD4(16, 16, 17)
	ADD4(18, 18, 19)
	ADD4(16, 16, 18)
	TOTAL4(0, 16)
	FMOVS F0, ret+24(FP)
	RET
