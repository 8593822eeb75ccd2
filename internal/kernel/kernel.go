// Package kernel holds the vector loops. Each has a portable twin, which is also its specification;
// the assembly is chosen when the program starts. All slices hold whole blocks.
package kernel

import (
	"os"
	"slices"

	"gonum.org/v1/gonum/blas/blas32"
)

// Block is the number of values that a kernel takes at a time.
const Block = 32

// Level is an instruction set.
type Level int

// The levels, each faster than the one before.
const (
	Portable Level = iota
	AVX2
	AVX512
)

// NEON is arm64's one level above the portable kernels.
const NEON = AVX2

func (l Level) String() string { return levelNames[l] }

var level = startingLevel()

// startingLevel lets DOPSA_KERNELS name a lower level, to commission or compare one.
func startingLevel() Level {
	if named := slices.Index(levelNames, os.Getenv("DOPSA_KERNELS")); named >= 0 {
		return min(Level(named), Best())
	}
	return Best()
}

// InUse returns the level that the kernels run at.
func InUse() Level { return level }

// Use switches level until restore is called. It is for tests and benchmarks, while no kernel runs.
func Use(l Level) (restore func()) {
	before := level
	level = min(l, Best())
	return func() { level = before }
}

// Padded rounds a count up to whole blocks.
func Padded(count int) int { return (count + Block - 1) / Block * Block }

// Stride returns the column length for a matrix of so many rows. It is an odd number of blocks,
// so that a row's entries do not all fall into the same cache set.
func Stride(rows int) int { return (Padded(rows)/Block | 1) * Block }

// NewMatrix returns a zero matrix whose columns are padded to whole blocks.
func NewMatrix(rows, columns int) blas32.GeneralCols {
	stride := Stride(rows)
	return blas32.GeneralCols{Rows: rows, Cols: columns, Stride: stride, Data: allocate[float32](stride * columns)}
}

func mustBeBlocks(count int) {
	if count%Block != 0 {
		panic("kernel: not a whole number of blocks")
	}
}
