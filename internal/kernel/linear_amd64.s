#include "go_asm.h"
#include "textflag.h"
#include "common_amd64.h"

// In Add and CountAbove: DI is the block of values, CX the values left, SI the matrix at the block's row,
// and R8 to R9 the terms.

#define LOAD_BLOCK \
	VMOVUPS (DI), Y0; \
	VMOVUPS 32(DI), Y1; \
	VMOVUPS 64(DI), Y2; \
	VMOVUPS 96(DI), Y3; \
	MOVQ    R8, BX

#define ADD_TERM \
	MOVQ         Term_Offset(BX), AX; \
	VBROADCASTSS Term_Weight(BX), Y4; \
	VFMADD231PS  (SI)(AX*4), Y4, Y0; \
	VFMADD231PS  32(SI)(AX*4), Y4, Y1; \
	VFMADD231PS  64(SI)(AX*4), Y4, Y2; \
	VFMADD231PS  96(SI)(AX*4), Y4, Y3; \
	ADDQ         $Term__size, BX

#define NEXT_BLOCK \
	ADDQ $128, DI; \
	ADDQ $128, SI; \
	SUBQ $32, CX

// func addAVX2(sums, matrix []float32, terms []Term)
TEXT ·addAVX2(SB), NOSPLIT, $0-72
	MOVQ  sums_base+0(FP), DI
	MOVQ  sums_len+8(FP), CX
	MOVQ  matrix_base+24(FP), SI
	MOVQ  terms_base+48(FP), R8
	MOVQ  terms_len+56(FP), R9
	IMULQ $Term__size, R9
	ADDQ  R8, R9

block:
	LOAD_BLOCK

term:
	ADD_TERM

	// Three blocks ahead, since the hardware's prefetcher starts afresh at each page.
	PREFETCHT0 384(SI)(AX*4)
	PREFETCHT0 448(SI)(AX*4)
	CMPQ       BX, R9
	JB         term

	VMOVUPS Y0, (DI)
	VMOVUPS Y1, 32(DI)
	VMOVUPS Y2, 64(DI)
	VMOVUPS Y3, 96(DI)
	NEXT_BLOCK
	JG      block
	VZEROUPPER
	RET

#define EACH_OF_FOUR(do) do(0, R8, Y0, Y1); do(4, R9, Y2, Y3); do(8, R10, Y4, Y5); do(12, R11, Y6, Y7)

#define LOAD_SUMS(weight, sums, low, high) VMOVUPS (sums)(AX*4), low; VMOVUPS 32(sums)(AX*4), high
#define STORE_SUMS(weight, sums, low, high) VMOVUPS low, (sums)(AX*4); VMOVUPS high, 32(sums)(AX*4)

#define ADD_WEIGHTED(weight, sums, low, high) \
	VBROADCASTSS weight(BX), Y10; \
	VFMADD231PS  Y8, Y10, low; \
	VFMADD231PS  Y9, Y10, high

// func addToFourAVX2(sums *[4][]float32, matrix []float32, stride int, weights [][4]float32)
TEXT ·addToFourAVX2(SB), NOSPLIT, $0-64
	MOVQ sums+0(FP), DI
	MOVQ (DI), R8
	MOVQ 24(DI), R9
	MOVQ 48(DI), R10
	MOVQ 72(DI), R11
	MOVQ 8(DI), CX
	MOVQ stride+32(FP), DX
	XORQ AX, AX

rows:
	EACH_OF_FOUR(LOAD_SUMS)
	MOVQ matrix_base+8(FP), SI
	MOVQ weights_base+40(FP), BX
	MOVQ weights_len+48(FP), DI

column:
	VMOVUPS (SI)(AX*4), Y8
	VMOVUPS 32(SI)(AX*4), Y9
	EACH_OF_FOUR(ADD_WEIGHTED)
	LEAQ    (SI)(DX*4), SI
	ADDQ    $16, BX
	DECQ    DI
	JG      column

	EACH_OF_FOUR(STORE_SUMS)
	ADDQ $16, AX
	CMPQ AX, CX
	JB   rows
	VZEROUPPER
	RET

#define EACH_OF_FOUR_WIDE(do) do(0, R8, Z0, Z1); do(4, R9, Z2, Z3); do(8, R10, Z4, Z5); do(12, R11, Z6, Z7)

#define LOAD_WIDE_SUMS(weight, sums, low, high) VMOVUPS (sums)(AX*4), low; VMOVUPS 64(sums)(AX*4), high
#define STORE_WIDE_SUMS(weight, sums, low, high) VMOVUPS low, (sums)(AX*4); VMOVUPS high, 64(sums)(AX*4)

#define ADD_WIDE_WEIGHTED(weight, sums, low, high) \
	VBROADCASTSS weight(BX), Z10; \
	VFMADD231PS  Z8, Z10, low; \
	VFMADD231PS  Z9, Z10, high

// func addToFourAVX512(sums *[4][]float32, matrix []float32, stride int, weights [][4]float32)
TEXT ·addToFourAVX512(SB), NOSPLIT, $0-64
	MOVQ sums+0(FP), DI
	MOVQ (DI), R8
	MOVQ 24(DI), R9
	MOVQ 48(DI), R10
	MOVQ 72(DI), R11
	MOVQ 8(DI), CX
	MOVQ stride+32(FP), DX
	XORQ AX, AX

rows:
	EACH_OF_FOUR_WIDE(LOAD_WIDE_SUMS)
	MOVQ matrix_base+8(FP), SI
	MOVQ weights_base+40(FP), BX
	MOVQ weights_len+48(FP), DI

column:
	VMOVUPS (SI)(AX*4), Z8
	VMOVUPS 64(SI)(AX*4), Z9
	EACH_OF_FOUR_WIDE(ADD_WIDE_WEIGHTED)
	LEAQ    (SI)(DX*4), SI
	ADDQ    $16, BX
	DECQ    DI
	JG      column

	EACH_OF_FOUR_WIDE(STORE_WIDE_SUMS)
	ADDQ $32, AX
	CMPQ AX, CX
	JB   rows
	VZEROUPPER
	RET

// func countAboveAVX2(values, matrix []float32, terms []Term, threshold float32) int
TEXT ·countAboveAVX2(SB), NOSPLIT, $0-88
	MOVQ         values_base+0(FP), DI
	MOVQ         values_len+8(FP), CX
	MOVQ         matrix_base+24(FP), SI
	MOVQ         terms_base+48(FP), R8
	MOVQ         terms_len+56(FP), R9
	IMULQ        $Term__size, R9
	ADDQ         R8, R9
	VBROADCASTSS threshold+72(FP), Y5
	VPXOR        Y6, Y6, Y6

block:
	LOAD_BLOCK
	CMPQ BX, R9
	JAE  compare

term:
	ADD_TERM
	CMPQ BX, R9
	JB   term

compare:
	// A true comparison is -1.
	VCMPPS $0x1e, Y5, Y0, Y0
	VCMPPS $0x1e, Y5, Y1, Y1
	VCMPPS $0x1e, Y5, Y2, Y2
	VCMPPS $0x1e, Y5, Y3, Y3
	VPADDD Y1, Y0, Y0
	VPADDD Y3, Y2, Y2
	VPSUBD Y0, Y6, Y6
	VPSUBD Y2, Y6, Y6
	NEXT_BLOCK
	JG     block

	VEXTRACTI128 $1, Y6, X0
	VPADDD       X0, X6, X6
	VPHADDD      X6, X6, X6
	VPHADDD      X6, X6, X6
	VMOVD        X6, AX
	MOVQ         AX, ret+80(FP)
	VZEROUPPER
	RET

// func countAboveAVX512(values, matrix []float32, terms []Term, threshold float32) int
TEXT ·countAboveAVX512(SB), NOSPLIT, $0-88
	MOVQ         values_base+0(FP), DI
	MOVQ         values_len+8(FP), CX
	MOVQ         matrix_base+24(FP), SI
	MOVQ         terms_base+48(FP), R8
	MOVQ         terms_len+56(FP), R9
	IMULQ        $Term__size, R9
	ADDQ         R8, R9
	VBROADCASTSS threshold+72(FP), Z5
	XORQ         DX, DX

block:
	VMOVUPS (DI), Z0
	VMOVUPS 64(DI), Z1
	MOVQ    R8, BX
	CMPQ    BX, R9
	JAE     compare

term:
	MOVQ         Term_Offset(BX), AX
	VBROADCASTSS Term_Weight(BX), Z4
	VFMADD231PS  (SI)(AX*4), Z4, Z0
	VFMADD231PS  64(SI)(AX*4), Z4, Z1
	ADDQ         $Term__size, BX
	CMPQ         BX, R9
	JB           term

compare:
	VCMPPS  $0x1e, Z5, Z0, K1
	VCMPPS  $0x1e, Z5, Z1, K2
	KMOVW   K1, R10
	KMOVW   K2, R11
	POPCNTL R10, R10
	POPCNTL R11, R11
	ADDQ    R10, DX
	ADDQ    R11, DX
	NEXT_BLOCK
	JG      block
	MOVQ    DX, ret+80(FP)
	VZEROUPPER
	RET

// func dots4AVX2(products *[4]float32, matrix []float32, stride int, weights []float32)
TEXT ·dots4AVX2(SB), NOSPLIT, $0-64
	MOVQ   matrix_base+8(FP), R8
	MOVQ   stride+32(FP), DX
	LEAQ   (R8)(DX*4), R9
	LEAQ   (R9)(DX*4), R10
	LEAQ   (R10)(DX*4), R11
	MOVQ   weights_base+40(FP), SI
	MOVQ   weights_len+48(FP), CX
	XORQ   AX, AX
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3
	VXORPS Y4, Y4, Y4
	VXORPS Y5, Y5, Y5
	VXORPS Y6, Y6, Y6
	VXORPS Y7, Y7, Y7

rows:
	VMOVUPS     (SI)(AX*4), Y8
	VMOVUPS     32(SI)(AX*4), Y9
	VFMADD231PS (R8)(AX*4), Y8, Y0
	VFMADD231PS 32(R8)(AX*4), Y9, Y4
	VFMADD231PS (R9)(AX*4), Y8, Y1
	VFMADD231PS 32(R9)(AX*4), Y9, Y5
	VFMADD231PS (R10)(AX*4), Y8, Y2
	VFMADD231PS 32(R10)(AX*4), Y9, Y6
	VFMADD231PS (R11)(AX*4), Y8, Y3
	VFMADD231PS 32(R11)(AX*4), Y9, Y7
	ADDQ        $16, AX
	CMPQ        AX, CX
	JB          rows

	VADDPS       Y4, Y0, Y0
	VADDPS       Y5, Y1, Y1
	VADDPS       Y6, Y2, Y2
	VADDPS       Y7, Y3, Y3
	VHADDPS      Y1, Y0, Y0
	VHADDPS      Y3, Y2, Y2
	VHADDPS      Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPS       X1, X0, X0
	MOVQ         products+0(FP), DI
	VMOVUPS      X0, (DI)
	VZEROUPPER
	RET

// func streamAVX2(values []float32) float32
TEXT ·streamAVX2(SB), NOSPLIT, $0-28
	MOVQ   values_base+0(FP), DI
	MOVQ   values_len+8(FP), CX
	VXORPS Y0, Y0, Y0
	VXORPS Y1, Y1, Y1
	VXORPS Y2, Y2, Y2
	VXORPS Y3, Y3, Y3

block:
	VADDPS (DI), Y0, Y0
	VADDPS 32(DI), Y1, Y1
	VADDPS 64(DI), Y2, Y2
	VADDPS 96(DI), Y3, Y3
	ADDQ   $128, DI
	SUBQ   $32, CX
	JG     block
	VADDPS Y1, Y0, Y0
	VADDPS Y3, Y2, Y2
	VADDPS Y2, Y0, Y0
	SUM_LANES(Y0, X0, X1)
	VMOVSS X0, ret+24(FP)
	VZEROUPPER
	RET
