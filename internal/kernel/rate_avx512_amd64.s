#include "go_asm.h"
#include "textflag.h"
#include "common_amd64.h"

// The loops of rate_avx2_amd64.s at twice the width, with every constant in a register.

#define ANGLE(x, adjacent) \
	VMULPS      x, x, Z6; \
	VMOVAPS     Z31, Z7; \
	VFMADD213PS Z30, Z6, Z7; \
	VFMADD213PS Z29, Z6, Z7; \
	VFMADD213PS Z28, Z6, Z7; \
	VFMADD213PS Z27, Z6, Z7; \
	VFMADD213PS Z26, Z6, Z7; \
	VMULPS      Z7, x, x; \
	VPMOVD2M    adjacent, K2; \
	VSUBPS      x, Z12, K2, x

// func geometryAVX512(count int, tile *Tile, source *Placement, table *RateTable)
TEXT ·geometryAVX512(SB), NOSPLIT, $0-32
	MOVQ         count+0(FP), CX
	MOVQ         tile+8(FP), DI
	MOVQ         source+16(FP), SI
	MOVQ         table+24(FP), R8
	VBROADCASTSS RateTable_RowBytes(R8), Z8
	SPLAT(CELL_BYTES, X10, Z10)
	SPLAT(ONE, X11, Z11)
	VBROADCASTSS RateTable_AngularCells(R8), Z12
	SPLAT(ALL_BUT_SIGN, X13, Z13)
	SPLAT(MIN_AWAY_SQUARED, X14, Z14)
	VBROADCASTSS Placement_X(SI), Z16
	VBROADCASTSS Placement_Y(SI), Z17
	VBROADCASTSS Placement_Z(SI), Z18
	VBROADCASTSS Placement_AxisX(SI), Z19
	VBROADCASTSS Placement_AxisY(SI), Z20
	VBROADCASTSS Placement_AxisZ(SI), Z21
	VBROADCASTSS RateTable_FloorMM(R8), Z22
	VBROADCASTSS RateTable_CellsPerMM(R8), Z23
	VBROADCASTSS RateTable_NearCells(R8), Z24
	VBROADCASTSS RateTable_LastRadial(R8), Z25
	VBROADCASTSS (RateTable_arctangent+0)(R8), Z26
	VBROADCASTSS (RateTable_arctangent+4)(R8), Z27
	VBROADCASTSS (RateTable_arctangent+8)(R8), Z28
	VBROADCASTSS (RateTable_arctangent+12)(R8), Z29
	VBROADCASTSS (RateTable_arctangent+16)(R8), Z30
	VBROADCASTSS (RateTable_arctangent+20)(R8), Z31

offsets:
	VMOVUPS      Tile_X(DI), Z0
	VMOVUPS      Tile_Y(DI), Z1
	VMOVUPS      Tile_Z(DI), Z2
	VSUBPS       Z16, Z0, Z0
	VSUBPS       Z17, Z1, Z1
	VSUBPS       Z18, Z2, Z2
	VMULPS       Z19, Z0, Z3
	VFMADD231PS  Z20, Z1, Z3
	VFMADD231PS  Z21, Z2, Z3 // along
	VFNMADD231PS Z19, Z3, Z0
	VFNMADD231PS Z20, Z3, Z1
	VFNMADD231PS Z21, Z3, Z2
	VMULPS       Z0, Z0, Z0
	VFMADD231PS  Z1, Z1, Z0
	VFMADD231PS  Z2, Z2, Z0
	VMAXPS       Z14, Z0, Z1
	VMOVUPS      Z1, Tile_away(DI) // squared, so far
	VMOVUPS      Z3, Tile_along(DI)
	ADDQ         $64, DI
	SUBQ         $16, CX
	JG           offsets
	MOVQ         count+0(FP), CX
	MOVQ         tile+8(FP), DI

roots:
	VMOVUPS     Tile_away(DI), Z1
	VMOVUPS     Tile_along(DI), Z3
	VSQRTPS     Z1, Z0 // away
	VFMADD231PS Z3, Z3, Z1 // r²
	VSQRTPS     Z1, Z2 // r
	VANDPS      Z13, Z3, Z4
	VADDPS      Z2, Z4, Z4
	VMULPS      Z1, Z4, Z5
	VDIVPS      Z5, Z11, Z5
	VMULPS      Z5, Z4, Z9 // falloff
	VMULPS      Z0, Z1, Z1
	VMULPS      Z5, Z1, Z1
	VMOVUPS     Z0, Tile_away(DI)
	VMOVUPS     Z2, Tile_radialPart(DI)
	VMOVUPS     Z1, Tile_angularPart(DI)
	VMOVUPS     Z9, Tile_falloff(DI)
	ADDQ        $64, DI
	SUBQ        $16, CX
	JG          roots
	MOVQ        count+0(FP), CX
	MOVQ        tile+8(FP), DI

cells:
	VMOVUPS  Tile_angularPart(DI), Z1
	VMOVUPS  Tile_along(DI), Z3
	VMOVUPS  Tile_radialPart(DI), Z2
	ANGLE(Z1, Z3)                // angular
	VMAXPS   Z22, Z2, Z3 // floored
	VMULPS   Z23, Z3, Z4 // radial
	VCMPPS   $0x11, Z24, Z4, K1
	KORTESTW K1, K1
	JNZ      near

store:
	VMINPS      Z25, Z4, Z2
	VMINPS      Z12, Z1, Z3
	VRNDSCALEPS $11, Z2, Z2
	VRNDSCALEPS $11, Z3, Z3
	VSUBPS      Z2, Z4, Z4
	VSUBPS      Z3, Z1, Z1
	VMULPS      Z10, Z3, Z3
	VFMADD231PS Z8, Z2, Z3
	VCVTTPS2DQ  Z3, Z3
	VMOVDQU32   Z3, Tile_cellOffset(DI)
	VMOVUPS     Z4, Tile_radialPart(DI)
	VMOVUPS     Z1, Tile_angularPart(DI)
	ADDQ        $64, DI
	SUBQ        $16, CX
	JG          cells
	VZEROUPPER
	RET

near:
	VMOVUPS          Tile_away(DI), Z0
	VMOVUPS          Tile_falloff(DI), Z9
	VMULPS.BCST      RateTable_LengthMM(R8), Z0, Z0
	VMULPS           Z3, Z0, Z0
	VDIVPS           Z2, Z0, Z0 // opposite
	VFMSUB213PS.BCST RateTable_halfLengthSq(R8), Z3, Z3 // adjacent
	VMULPS           Z0, Z0, Z2
	VFMADD231PS      Z3, Z3, Z2
	VSQRTPS          Z2, Z2
	VANDPS           Z13, Z3, Z6
	VADDPS           Z6, Z2, Z2
	VDIVPS           Z2, Z0, Z2
	ANGLE(Z2, Z3)
	VDIVPS           Z0, Z2, K1, Z9
	VMOVUPS          Z9, Tile_falloff(DI)
	JMP              store

#define FOUR_CELLS(i, x, y, z) \
	MOVL         (Tile_cellOffset+4*i)(SI), AX; \
	MOVL         (Tile_cellOffset+4*i+16)(SI), BX; \
	MOVL         (Tile_cellOffset+4*i+32)(SI), DX; \
	MOVL         (Tile_cellOffset+4*i+48)(SI), R9; \
	VMOVUPS      (R8)(AX*1), x; \
	VINSERTF128  $1, (R8)(BX*1), y, y; \
	VMOVUPS      (R8)(DX*1), X8; \
	VINSERTF128  $1, (R8)(R9*1), Y8, Y8; \
	VINSERTF32X8 $1, Y8, z, z

// func lookUpAVX512(rates []float32, tile *Tile, cells []Cell, scale float32)
TEXT ·lookUpAVX512(SB), NOSPLIT, $0-60
	MOVQ         rates_base+0(FP), DI
	MOVQ         rates_len+8(FP), CX
	MOVQ         tile+24(FP), SI
	MOVQ         cells_base+32(FP), R8
	VBROADCASTSS scale+56(FP), Z10
	VXORPS       Z11, Z11, Z11

loop:
	FOUR_CELLS(0, X0, Y0, Z0)
	FOUR_CELLS(1, X1, Y1, Z1)
	FOUR_CELLS(2, X2, Y2, Z2)
	FOUR_CELLS(3, X3, Y3, Z3)
	VUNPCKLPS   Z1, Z0, Z4
	VUNPCKHPS   Z1, Z0, Z5
	VUNPCKLPS   Z3, Z2, Z6
	VUNPCKHPS   Z3, Z2, Z7
	VUNPCKLPD   Z6, Z4, Z0
	VUNPCKHPD   Z6, Z4, Z1
	VUNPCKLPD   Z7, Z5, Z2
	VUNPCKHPD   Z7, Z5, Z3
	VMOVUPS     Tile_radialPart(SI), Z4
	VFMADD231PS Z4, Z1, Z0
	VFMADD231PS Z4, Z3, Z2
	VFMADD231PS Tile_angularPart(SI), Z2, Z0
	VMAXPS      Z0, Z11, Z0
	VMULPS      Tile_falloff(SI), Z0, Z0
	VMULPS      Z10, Z0, Z0
	VMOVUPS     Z0, (DI)
	ADDQ        $64, SI
	ADDQ        $64, DI
	SUBQ        $16, CX
	JG          loop
	VZEROUPPER
	RET
