package kernel

import (
	"runtime"
	"sync"
	"weak"
)

// spare holds buffers that have been returned. It holds them weakly, so the next garbage collection frees them.
var spare sync.Pool

// Borrow returns at least so many values, which may hold anything. Fresh memory costs more in page faults than
// filling it does, so a large buffer that is needed only briefly should be borrowed, and then returned.
func Borrow(count int) []float32 {
	if held, found := spare.Get().(*weak.Pointer[[]float32]); found {
		if buffer := held.Value(); buffer != nil && len(*buffer) >= count {
			return *buffer
		}
	}
	return allocate[float32](count)
}

// Return gives up a borrowed buffer, which may be nil.
func Return(buffer []float32) {
	if buffer != nil {
		spare.Put(new(weak.Make(&buffer)))
	}
}

// PrepareHeap asks for huge pages under the next bytes of the heap, and takes none of them yet. In a process that lives
// for a fraction of a second, a fault for each small page would cost more than the arithmetic. Go's allocator has no
// such setting, but it uses a block again once that is collected, and the advice stays with the addresses.
func PrepareHeap(bytes int) {
	if takesAdvice {
		adviseHugePages(make([]byte, bytes))
		runtime.GC()
	}
}

// allocate returns zeros.
func allocate[T float32 | uint16](count int) []T {
	values := make([]T, count)
	adviseHugePages(values)
	return values
}
