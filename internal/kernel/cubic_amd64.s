#include "go_asm.h"
#include "textflag.h"

// Horner's rule, on two vectors of points at once. The coordinates u are in Y0 and Y1, v in Y2 and Y3, w in Y4 and Y5.

#define COORDINATE(array, axis, low, high) \
	VBROADCASTSS (Cubic_Centre+4*axis)(DX), Y12; \
	VBROADCASTSS (Cubic_PerMM+4*axis)(DX), Y13; \
	VMOVUPS      array(SI), low; \
	VMOVUPS      (array+32)(SI), high; \
	VSUBPS       Y12, low, low; \
	VSUBPS       Y12, high, high; \
	VMULPS       Y13, low, low; \
	VMULPS       Y13, high, high

#define TERM(at, low, high) \
	VBROADCASTSS (Cubic_Coefficients+4*(at))(DX), Y12; \
	VFMADD213PS  Y12, Y0, low; \
	VFMADD213PS  Y12, Y1, high

// LINE is the cubic in u whose coefficients begin at an index.
#define LINE(at, low, high) \
	VBROADCASTSS (Cubic_Coefficients+4*(at+3))(DX), low; \
	VMOVAPS      low, high; \
	TERM(at+2, low, high); \
	TERM(at+1, low, high); \
	TERM(at, low, high)

#define NEXT_LINE(at, low, high) \
	LINE(at, Y6, Y7); \
	VFMADD213PS Y6, Y2, low; \
	VFMADD213PS Y7, Y3, high

#define PLANE(at, low, high) \
	LINE(at+12, low, high); \
	NEXT_LINE(at+8, low, high); \
	NEXT_LINE(at+4, low, high); \
	NEXT_LINE(at, low, high)

#define NEXT_PLANE(at) \
	PLANE(at, Y8, Y9); \
	VFMADD213PS Y8, Y4, Y10; \
	VFMADD213PS Y9, Y5, Y11

// func fillCubicsAVX2(values []float32, tile *Tile, cubic *Cubic)
TEXT ·fillCubicsAVX2(SB), NOSPLIT, $0-40
	MOVQ values_base+0(FP), DI
	MOVQ values_len+8(FP), CX
	MOVQ tile+24(FP), SI
	MOVQ cubic+32(FP), DX

loop:
	COORDINATE(Tile_X, 0, Y0, Y1)
	COORDINATE(Tile_Y, 1, Y2, Y3)
	COORDINATE(Tile_Z, 2, Y4, Y5)
	PLANE(48, Y10, Y11)
	NEXT_PLANE(32)
	NEXT_PLANE(16)
	NEXT_PLANE(0)
	VMOVUPS Y10, (DI)
	VMOVUPS Y11, 32(DI)
	ADDQ    $64, SI
	ADDQ    $64, DI
	SUBQ    $16, CX
	JG      loop
	VZEROUPPER
	RET
