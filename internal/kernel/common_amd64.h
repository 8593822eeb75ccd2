// SPLAT fills a vector register with a float32, given by its bits. It overwrites AX.
#define SPLAT(bits, x, y) \
	MOVL         $bits, AX; \
	VMOVD        AX, x; \
	VBROADCASTSS x, y

#define ONE 0x3f800000
#define MIN_AWAY_SQUARED 0x2edbe6ff
#define ALL_BUT_SIGN 0x7fffffff
#define CELL_BYTES 0x41800000

// SUM_LANES leaves the sum of y's eight lanes in the first lane of x, its lower half.
#define SUM_LANES(y, x, spare) \
	VEXTRACTF128 $1, y, spare; \
	VADDPS       spare, x, x; \
	VHADDPS      x, x, x; \
	VHADDPS      x, x, x
