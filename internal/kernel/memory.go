package kernel

import (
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

// allocate returns zeros.
func allocate[T float32 | uint16](count int) []T {
	values := make([]T, count)
	adviseHugePages(values)
	return values
}
