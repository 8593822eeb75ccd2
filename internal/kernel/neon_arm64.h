// Go's assembler lacks most of NEON's floating-point instructions, so these macros encode them for four lanes of 32 bits
// (Arm Architecture Reference Manual, "Advanced SIMD three same" and "two-register miscellaneous").
// The arguments are the numbers of vector registers, with the destination first, as Arm writes them.

#define NEON(opcode, d, n, m) WORD $(opcode | (m)<<16 | (n)<<5 | (d))

#define ADD4(d, n, m) NEON(0x4E20D400, d, n, m)
#define SUB4(d, n, m) NEON(0x4EA0D400, d, n, m)
#define MUL4(d, n, m) NEON(0x6E20DC00, d, n, m)
#define DIV4(d, n, m) NEON(0x6E20FC00, d, n, m)

// d += n·m and d -= n·m, rounded once.
#define ADD_PRODUCT4(d, n, m) NEON(0x4E20CC00, d, n, m)
#define SUB_PRODUCT4(d, n, m) NEON(0x4EA0CC00, d, n, m)

// Where one operand is NaN, these give the other.
#define MAX4(d, n, m) NEON(0x4E20C400, d, n, m)
#define MIN4(d, n, m) NEON(0x4EA0C400, d, n, m)

#define SQRT4(d, n) NEON(0x6EA1F800, d, n, 0)
#define ABS4(d, n) NEON(0x4EA0F800, d, n, 0)
#define TRUNCATE4(d, n) NEON(0x4EA19800, d, n, 0)
#define TO_INT4(d, n) NEON(0x4EA1B800, d, n, 0)

// These widen the low and the high four of eight half-precision numbers.
#define WIDEN_LOW4(d, n) NEON(0x0E217800, d, n, 0)
#define WIDEN_HIGH4(d, n) NEON(0x4E217800, d, n, 0)

// These set all bits of the lanes where n > m, and where n < 0.
#define GREATER4(d, n, m) NEON(0x6EA0E400, d, n, m)
#define NEGATIVE4(d, n) NEON(0x4EA0E800, d, n, 0)

// d takes n's bits where the mask has them set.
#define INSERT4(d, n, mask) NEON(0x6EA01C00, d, n, mask)

// d is n₀+n₁, n₂+n₃, m₀+m₁, m₂+m₃.
#define ADD_PAIRS4(d, n, m) NEON(0x6E20D400, d, n, m)

// The first lane of d is the sum of n's lanes, as floats and as integers.
#define TOTAL4(d, n) ADD_PAIRS4(d, n, n); ADD_PAIRS4(d, d, d)
#define TOTAL_INT4(d, n) NEON(0x4EB1B800, d, n, 0)

// d is n₀, m₀, n₁, m₁, and n₂, m₂, n₃, m₃.
#define ZIP_LOW4(d, n, m) NEON(0x4E803800, d, n, m)
#define ZIP_HIGH4(d, n, m) NEON(0x4E807800, d, n, m)

#define CLEAR4(v) VEOR v.B16, v.B16, v.B16

// SPLAT fills a vector with a float32 in memory, and SPLAT_BITS with one given by its bits. Both use R15.
#define SPLAT(address, v) MOVWU address, R15; VDUP R15, v.S4
#define SPLAT_BITS(bits, v) MOVD $bits, R15; VDUP R15, v.S4
