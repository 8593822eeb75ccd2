package startup

import (
	"runtime"
	"syscall"
)

// prepareHeap asks for huge pages under the next bytes of the heap, and takes none of them yet. In a process that lives
// for a fraction of a second, a fault for each small page would cost more than the arithmetic. Go's allocator has no
// such setting, but it uses a block again once that is collected, and the advice stays with the addresses.
func prepareHeap(bytes int) {
	_ = syscall.Madvise(make([]byte, bytes), syscall.MADV_HUGEPAGE) // it is only advice
	runtime.GC()
}
