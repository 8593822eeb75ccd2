#include "go_asm.h"
#include "textflag.h"
#include "common_amd64.h"

// These loops follow fillRatesPortable. Splitting it into three for the geometry and one for the table keeps each
// dependency chain short enough for the processor to overlap several.

#define HORNER(i, square, sum) \
	VBROADCASTSS (RateTable_arctangent+4*i)(R8), Y8; \
	VFMADD213PS  Y8, square, sum

// ANGLE turns x, the tangent of half the acute angle, into the angle in cells. It overwrites Y6 to Y8.
#define ANGLE(x, adjacent) \
	VMULPS       x, x, Y6; \
	VBROADCASTSS (RateTable_arctangent+20)(R8), Y7; \
	HORNER(4, Y6, Y7); \
	HORNER(3, Y6, Y7); \
	HORNER(2, Y6, Y7); \
	HORNER(1, Y6, Y7); \
	HORNER(0, Y6, Y7); \
	VMULPS       Y7, x, x; \
	VSUBPS       x, Y12, Y7; \
	VBLENDVPS    adjacent, Y7, x, x

#define OFFSET(coordinate, centre, y) \
	VMOVUPS      coordinate(DI), y; \
	VBROADCASTSS centre(SI), Y8; \
	VSUBPS       Y8, y, y

// func geometryAVX2(count int, tile *Tile, source *Placement, table *RateTable)
TEXT ·geometryAVX2(SB), NOSPLIT, $0-32
	MOVQ         count+0(FP), CX
	MOVQ         tile+8(FP), DI
	MOVQ         source+16(FP), SI
	MOVQ         table+24(FP), R8
	SPLAT(CELL_BYTES, X10, Y10)
	SPLAT(ONE, X11, Y11)
	VBROADCASTSS RateTable_AngularCells(R8), Y12
	SPLAT(ALL_BUT_SIGN, X13, Y13)
	SPLAT(MIN_AWAY_SQUARED, X14, Y14)

offsets:
	OFFSET(Tile_X, Placement_X, Y0)
	OFFSET(Tile_Y, Placement_Y, Y1)
	OFFSET(Tile_Z, Placement_Z, Y2)
	VBROADCASTSS Placement_AxisX(SI), Y4
	VBROADCASTSS Placement_AxisY(SI), Y5
	VBROADCASTSS Placement_AxisZ(SI), Y6
	VMULPS       Y4, Y0, Y3
	VFMADD231PS  Y5, Y1, Y3
	VFMADD231PS  Y6, Y2, Y3 // along
	VFNMADD231PS Y4, Y3, Y0
	VFNMADD231PS Y5, Y3, Y1
	VFNMADD231PS Y6, Y3, Y2
	VMULPS       Y0, Y0, Y0
	VFMADD231PS  Y1, Y1, Y0
	VFMADD231PS  Y2, Y2, Y0
	VMAXPS       Y14, Y0, Y1
	VMOVUPS      Y1, Tile_away(DI) // squared, so far
	VMOVUPS      Y3, Tile_along(DI)
	ADDQ         $32, DI
	SUBQ         $8, CX
	JG           offsets
	MOVQ         count+0(FP), CX
	MOVQ         tile+8(FP), DI

roots:
	VMOVUPS     Tile_away(DI), Y1
	VMOVUPS     Tile_along(DI), Y3
	VSQRTPS     Y1, Y0 // away
	VFMADD231PS Y3, Y3, Y1 // r²
	VSQRTPS     Y1, Y2 // r

	// One division serves both 1/r² and away/(r + |along|).
	VANDPS  Y13, Y3, Y4
	VADDPS  Y2, Y4, Y4
	VMULPS  Y1, Y4, Y5
	VDIVPS  Y5, Y11, Y5
	VMULPS  Y5, Y4, Y9 // falloff
	VMULPS  Y0, Y1, Y1
	VMULPS  Y5, Y1, Y1
	VMOVUPS Y0, Tile_away(DI)
	VMOVUPS Y2, Tile_radialPart(DI)
	VMOVUPS Y1, Tile_angularPart(DI)
	VMOVUPS Y9, Tile_falloff(DI)
	ADDQ    $32, DI
	SUBQ    $8, CX
	JG      roots
	MOVQ    count+0(FP), CX
	MOVQ    tile+8(FP), DI

cells:
	VMOVUPS Tile_angularPart(DI), Y1
	VMOVUPS Tile_along(DI), Y3
	VMOVUPS Tile_radialPart(DI), Y2
	ANGLE(Y1, Y3)      // angular

	VBROADCASTSS RateTable_FloorMM(R8), Y8
	VMAXPS       Y8, Y2, Y3 // floored
	VBROADCASTSS RateTable_CellsPerMM(R8), Y8
	VMULPS       Y8, Y3, Y4 // radial
	VBROADCASTSS RateTable_NearCells(R8), Y8
	VCMPPS       $0x11, Y8, Y4, Y5
	VTESTPS      Y5, Y5
	JNZ          near

store:
	// VMINPS gives its first operand for a NaN, which keeps the cell inside the table.
	VBROADCASTSS RateTable_LastRadial(R8), Y8
	VMINPS       Y8, Y4, Y2
	VMINPS       Y12, Y1, Y3
	VROUNDPS     $11, Y2, Y2
	VROUNDPS     $11, Y3, Y3
	VSUBPS       Y2, Y4, Y4
	VSUBPS       Y3, Y1, Y1
	VMULPS       Y10, Y3, Y3
	VBROADCASTSS RateTable_RowBytes(R8), Y8
	VFMADD231PS  Y8, Y2, Y3
	VCVTTPS2DQ   Y3, Y3
	VMOVDQU      Y3, Tile_cellOffset(DI)
	VMOVUPS      Y4, Tile_radialPart(DI)
	VMOVUPS      Y1, Tile_angularPart(DI)
	ADDQ         $32, DI
	SUBQ         $8, CX
	JG           cells
	VZEROUPPER
	RET

near:
	VMOVUPS      Tile_away(DI), Y0
	VMOVUPS      Tile_falloff(DI), Y9
	VBROADCASTSS RateTable_LengthMM(R8), Y8
	VMULPS       Y8, Y0, Y0
	VMULPS       Y3, Y0, Y0
	VDIVPS       Y2, Y0, Y0 // opposite
	VBROADCASTSS RateTable_halfLengthSq(R8), Y8
	VFMSUB213PS  Y8, Y3, Y3 // adjacent
	VMULPS       Y0, Y0, Y2
	VFMADD231PS  Y3, Y3, Y2
	VSQRTPS      Y2, Y2
	VANDPS       Y13, Y3, Y6
	VADDPS       Y6, Y2, Y2
	VDIVPS       Y2, Y0, Y2
	ANGLE(Y2, Y3)
	VDIVPS       Y0, Y2, Y2
	VBLENDVPS    Y5, Y2, Y9, Y9
	VMOVUPS      Y9, Tile_falloff(DI)
	JMP          store

// TWO_CELLS loads the cells of lanes i and i+4. Plain loads and a transpose beat four gathers.
#define TWO_CELLS(i, x, y) \
	MOVL        (Tile_cellOffset+4*i)(SI), AX; \
	MOVL        (Tile_cellOffset+4*i+16)(SI), BX; \
	VMOVUPS     (R8)(AX*1), x; \
	VINSERTF128 $1, (R8)(BX*1), y, y

// func lookUpAVX2(rates []float32, tile *Tile, cells []Cell, scale float32)
TEXT ·lookUpAVX2(SB), NOSPLIT, $0-60
	MOVQ         rates_base+0(FP), DI
	MOVQ         rates_len+8(FP), CX
	MOVQ         tile+24(FP), SI
	MOVQ         cells_base+32(FP), R8
	VBROADCASTSS scale+56(FP), Y10
	VXORPS       Y11, Y11, Y11

loop:
	TWO_CELLS(0, X0, Y0)
	TWO_CELLS(1, X1, Y1)
	TWO_CELLS(2, X2, Y2)
	TWO_CELLS(3, X3, Y3)
	VUNPCKLPS   Y1, Y0, Y4
	VUNPCKHPS   Y1, Y0, Y5
	VUNPCKLPS   Y3, Y2, Y6
	VUNPCKHPS   Y3, Y2, Y7
	VUNPCKLPD   Y6, Y4, Y0 // Value
	VUNPCKHPD   Y6, Y4, Y1 // Radial
	VUNPCKLPD   Y7, Y5, Y2 // Angular
	VUNPCKHPD   Y7, Y5, Y3 // Mixed
	VMOVUPS     Tile_radialPart(SI), Y4
	VFMADD231PS Y4, Y1, Y0
	VFMADD231PS Y4, Y3, Y2
	VFMADD231PS Tile_angularPart(SI), Y2, Y0
	VMAXPS      Y0, Y11, Y0
	VMULPS      Tile_falloff(SI), Y0, Y0
	VMULPS      Y10, Y0, Y0
	VMOVUPS     Y0, (DI)
	ADDQ        $32, SI
	ADDQ        $32, DI
	SUBQ        $8, CX
	JG          loop
	VZEROUPPER
	RET
