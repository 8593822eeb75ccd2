package kernel

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// adviseHugePages asks for 2 MB pages under a large buffer: one fault for each 512, and few misses of the TLB
// when a matrix is read across its columns. It is only advice, so a refusal does not matter.
func adviseHugePages[T any](values []T) {
	const hugePageBytes = 2 << 20
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), int(unsafe.Sizeof(values[0]))*len(values))
	if len(bytes) >= 2*hugePageBytes {
		_ = unix.Madvise(bytes, unix.MADV_HUGEPAGE)
	}
}
