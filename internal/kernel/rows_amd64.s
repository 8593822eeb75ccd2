#include "go_asm.h"
#include "textflag.h"
#include "common_amd64.h"

#define LARGEST_HALF 0x477fe000

// The loops that read rows keep the matrix in DX, the bytes of a row in BX, the next indices of rows in SI,
// and how many are left in CX.
#define BEGIN_ROWS \
	MOVQ Rows_width(DX), BX; \
	ADDQ BX, BX

// ROW leaves the address of the row whose index is at an offset from a register. The matrix begins with NoRow.
#define ROW(offset, indices, to) \
	MOVLQSX offset(indices), to; \
	INCQ    to; \
	IMULQ   BX, to; \
	ADDQ    Rows_halves(DX), to

// FOUR_ROWS leaves the next rows in R8 to R11, and those to be fetched for a later turn in R12 to R15.
// The hardware cannot guess which they are.
#define FOUR_ROWS \
	LEAQ    64(SI), AX; \
	CMPQ    CX, $20; \
	CMOVQLT SI, AX; \
	ROW(0, SI, R8); \
	ROW(4, SI, R9); \
	ROW(8, SI, R10); \
	ROW(12, SI, R11); \
	ROW(0, AX, R12); \
	ROW(4, AX, R13); \
	ROW(8, AX, R14); \
	ROW(12, AX, R15); \
	XORQ    AX, AX

#define FETCH_LATER_ROWS \
	PREFETCHT0 (R12)(AX*1); \
	PREFETCHT0 (R13)(AX*1); \
	PREFETCHT0 (R14)(AX*1); \
	PREFETCHT0 (R15)(AX*1)

// ADD_STEP adds 16 entries of a row, times two vectors of factors, to two vectors of sums.
#define ADD_STEP(row, lowFactors, highFactors, lowSums, highSums) \
	VCVTPH2PS   (row)(AX*1), Y10; \
	VCVTPH2PS   16(row)(AX*1), Y11; \
	VFMADD231PS Y10, lowFactors, lowSums; \
	VFMADD231PS Y11, highFactors, highSums

// STORE_FOUR_SUMS adds up the lanes of each of Y0 to Y3, and stores the four products.
#define STORE_FOUR_SUMS \
	VHADDPS      Y1, Y0, Y0; \
	VHADDPS      Y3, Y2, Y2; \
	VHADDPS      Y2, Y0, Y0; \
	VEXTRACTF128 $1, Y0, X1; \
	VADDPS       X1, X0, X0; \
	VMULPS       X12, X0, X0; \
	MOVQ         products_base+0(FP), R8; \
	MOVQ         rows_len+40(FP), AX; \
	SUBQ         CX, AX; \
	VMOVUPS      X0, (R8)(AX*4)

// FOUR_WEIGHTS fills four vectors with the weights of the next rows, and leaves the sums in DI.
#define FOUR_WEIGHTS(a, b, c, d) \
	MOVQ         rows_len+40(FP), AX; \
	SUBQ         CX, AX; \
	MOVQ         weights_base+56(FP), DI; \
	VBROADCASTSS (DI)(AX*4), a; \
	VBROADCASTSS 4(DI)(AX*4), b; \
	VBROADCASTSS 8(DI)(AX*4), c; \
	VBROADCASTSS 12(DI)(AX*4), d; \
	MOVQ         sums_base+0(FP), DI

// func rowDotsAVX2(products []float32, m *Rows, rows []int32, weights []float32)
TEXT ·rowDotsAVX2(SB), NOSPLIT, $0-80
	MOVQ         m+24(FP), DX
	MOVQ         rows_base+32(FP), SI
	MOVQ         rows_len+40(FP), CX
	MOVQ         weights_base+56(FP), DI
	VBROADCASTSS Rows_unit(DX), X12
	BEGIN_ROWS

group:
	FOUR_ROWS
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	VXORPS Y4, Y4, Y4
	VXORPS Y5, Y5, Y5
	VXORPS Y6, Y6, Y6
	VXORPS Y7, Y7, Y7

step:
	VMOVUPS (DI)(AX*2), Y8
	VMOVUPS 32(DI)(AX*2), Y9
	ADD_STEP(R8, Y8, Y9, Y0, Y4)
	ADD_STEP(R9, Y8, Y9, Y1, Y5)
	ADD_STEP(R10, Y8, Y9, Y2, Y6)
	ADD_STEP(R11, Y8, Y9, Y3, Y7)
	FETCH_LATER_ROWS
	ADDQ    $32, AX
	CMPQ    AX, BX
	JB      step

	VADDPS Y4, Y0, Y0
	VADDPS Y5, Y1, Y1
	VADDPS Y6, Y2, Y2
	VADDPS Y7, Y3, Y3
	STORE_FOUR_SUMS
	ADDQ   $16, SI
	SUBQ   $4, CX
	JG     group
	VZEROUPPER
	RET

#define ADD_WIDE_STEP(row, factors, sums) \
	VCVTPH2PS   (row)(AX*1), Z10; \
	VFMADD231PS Z10, factors, sums

#define FOLD(z, y) \
	VEXTRACTF32X8 $1, z, Y4; \
	VADDPS        Y4, y, y

// func rowDotsAVX512(products []float32, m *Rows, rows []int32, weights []float32)
TEXT ·rowDotsAVX512(SB), NOSPLIT, $0-80
	MOVQ         m+24(FP), DX
	MOVQ         rows_base+32(FP), SI
	MOVQ         rows_len+40(FP), CX
	MOVQ         weights_base+56(FP), DI
	VBROADCASTSS Rows_unit(DX), X12
	BEGIN_ROWS

group:
	FOUR_ROWS
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3

step:
	VMOVUPS (DI)(AX*2), Z8
	ADD_WIDE_STEP(R8, Z8, Z0)
	ADD_WIDE_STEP(R9, Z8, Z1)
	ADD_WIDE_STEP(R10, Z8, Z2)
	ADD_WIDE_STEP(R11, Z8, Z3)
	FETCH_LATER_ROWS
	ADDQ    $32, AX
	CMPQ    AX, BX
	JB      step

	FOLD(Z0, Y0)
	FOLD(Z1, Y1)
	FOLD(Z2, Y2)
	FOLD(Z3, Y3)
	STORE_FOUR_SUMS
	ADDQ $16, SI
	SUBQ $4, CX
	JG   group
	VZEROUPPER
	RET

// func addRowsAVX2(sums []float32, m *Rows, rows []int32, weights []float32)
TEXT ·addRowsAVX2(SB), NOSPLIT, $0-80
	MOVQ m+24(FP), DX
	MOVQ rows_base+32(FP), SI
	MOVQ rows_len+40(FP), CX
	BEGIN_ROWS

group:
	FOUR_WEIGHTS(Y4, Y5, Y6, Y7)
	FOUR_ROWS

step:
	VMOVUPS (DI)(AX*2), Y0
	VMOVUPS 32(DI)(AX*2), Y1
	ADD_STEP(R8, Y4, Y4, Y0, Y1)
	ADD_STEP(R9, Y5, Y5, Y0, Y1)
	ADD_STEP(R10, Y6, Y6, Y0, Y1)
	ADD_STEP(R11, Y7, Y7, Y0, Y1)
	VMOVUPS Y0, (DI)(AX*2)
	VMOVUPS Y1, 32(DI)(AX*2)
	FETCH_LATER_ROWS
	ADDQ    $32, AX
	CMPQ    AX, BX
	JB      step

	ADDQ $16, SI
	SUBQ $4, CX
	JG   group
	VZEROUPPER
	RET

// func addRowsAVX512(sums []float32, m *Rows, rows []int32, weights []float32)
TEXT ·addRowsAVX512(SB), NOSPLIT, $0-80
	MOVQ m+24(FP), DX
	MOVQ rows_base+32(FP), SI
	MOVQ rows_len+40(FP), CX
	BEGIN_ROWS

group:
	FOUR_WEIGHTS(Z4, Z5, Z6, Z7)
	FOUR_ROWS

step:
	VMOVUPS (DI)(AX*2), Z0
	ADD_WIDE_STEP(R8, Z4, Z0)
	ADD_WIDE_STEP(R9, Z5, Z0)
	ADD_WIDE_STEP(R10, Z6, Z0)
	ADD_WIDE_STEP(R11, Z7, Z0)
	VMOVUPS Z0, (DI)(AX*2)
	FETCH_LATER_ROWS
	ADDQ    $32, AX
	CMPQ    AX, BX
	JB      step

	ADDQ $16, SI
	SUBQ $4, CX
	JG   group
	VZEROUPPER
	RET

// TRANSPOSE turns the 8 by 8 values in Y0 to Y7 over, into Y8 to Y15.
#define TRANSPOSE \
	VUNPCKLPS  Y1, Y0, Y8; \
	VUNPCKHPS  Y1, Y0, Y9; \
	VUNPCKLPS  Y3, Y2, Y10; \
	VUNPCKHPS  Y3, Y2, Y11; \
	VUNPCKLPS  Y5, Y4, Y12; \
	VUNPCKHPS  Y5, Y4, Y13; \
	VUNPCKLPS  Y7, Y6, Y14; \
	VUNPCKHPS  Y7, Y6, Y15; \
	VUNPCKLPD  Y10, Y8, Y0; \
	VUNPCKHPD  Y10, Y8, Y1; \
	VUNPCKLPD  Y11, Y9, Y2; \
	VUNPCKHPD  Y11, Y9, Y3; \
	VUNPCKLPD  Y14, Y12, Y4; \
	VUNPCKHPD  Y14, Y12, Y5; \
	VUNPCKLPD  Y15, Y13, Y6; \
	VUNPCKHPD  Y15, Y13, Y7; \
	VPERM2F128 $0x20, Y4, Y0, Y8; \
	VPERM2F128 $0x20, Y5, Y1, Y9; \
	VPERM2F128 $0x20, Y6, Y2, Y10; \
	VPERM2F128 $0x20, Y7, Y3, Y11; \
	VPERM2F128 $0x31, Y4, Y0, Y12; \
	VPERM2F128 $0x31, Y5, Y1, Y13; \
	VPERM2F128 $0x31, Y6, Y2, Y14; \
	VPERM2F128 $0x31, Y7, Y3, Y15

#define EACH_TRANSPOSED(do) do(Y8); do(Y9); do(Y10); do(Y11); do(Y12); do(Y13); do(Y14); do(Y15)

#define LOAD_COLUMN(j, y) \
	MOVQ    (8*j)(R8), AX; \
	VMOVUPS (SI)(AX*4), y

// The minimum is the limit if the value is NaN.
#define STORE_HALVES(y) \
	VMULPS    Y0, y, y; \
	VMINPS    Y1, y, y; \
	VCVTPS2PH $0, y, (DI); \
	ADDQ      BX, DI

// func packBandAVX2(to []uint16, width, rows int, values []float32, offsets *[8]int, scales *[8]float32)
TEXT ·packBandAVX2(SB), NOSPLIT, $0-80
	MOVQ to_base+0(FP), DI
	MOVQ width+24(FP), BX
	ADDQ BX, BX
	MOVQ rows+32(FP), CX
	MOVQ values_base+40(FP), SI
	MOVQ offsets+64(FP), R8
	MOVQ scales+72(FP), R9

group:
	LOAD_COLUMN(0, Y0)
	LOAD_COLUMN(1, Y1)
	LOAD_COLUMN(2, Y2)
	LOAD_COLUMN(3, Y3)
	LOAD_COLUMN(4, Y4)
	LOAD_COLUMN(5, Y5)
	LOAD_COLUMN(6, Y6)
	LOAD_COLUMN(7, Y7)
	TRANSPOSE
	VMOVUPS (R9), Y0
	SPLAT(LARGEST_HALF, X1, Y1)
	EACH_TRANSPOSED(STORE_HALVES)
	ADDQ    $32, SI
	SUBQ    $8, CX
	JG      group
	VZEROUPPER
	RET

#define STORE_COLUMN(y) \
	VMULPS  Y0, y, y; \
	VMOVUPS y, (DI); \
	ADDQ    CX, DI

// func copyBandAVX2(to []float32, stride int, m *Rows, rows *[8]int32)
TEXT ·copyBandAVX2(SB), NOSPLIT, $0-48
	MOVQ to_base+0(FP), DI
	MOVQ m+32(FP), DX
	MOVQ rows+40(FP), SI
	BEGIN_ROWS
	ROW(0, SI, R8)
	ROW(4, SI, R9)
	ROW(8, SI, R10)
	ROW(12, SI, R11)
	ROW(16, SI, R12)
	ROW(20, SI, R13)
	ROW(24, SI, R14)
	ROW(28, SI, R15)
	MOVQ stride+24(FP), CX
	SHLQ $2, CX
	XORQ AX, AX

step:
	VCVTPH2PS    (R8)(AX*1), Y0
	VCVTPH2PS    (R9)(AX*1), Y1
	VCVTPH2PS    (R10)(AX*1), Y2
	VCVTPH2PS    (R11)(AX*1), Y3
	VCVTPH2PS    (R12)(AX*1), Y4
	VCVTPH2PS    (R13)(AX*1), Y5
	VCVTPH2PS    (R14)(AX*1), Y6
	VCVTPH2PS    (R15)(AX*1), Y7
	TRANSPOSE
	VBROADCASTSS Rows_unit(DX), Y0
	EACH_TRANSPOSED(STORE_COLUMN)
	ADDQ         $16, AX
	CMPQ         AX, BX
	JB           step
	VZEROUPPER
	RET
