package kernel

import "sync"

// spare holds buffers that have been returned. The garbage collector empties it in time.
var spare sync.Pool

// Borrow returns at least so many values, which may hold anything. Fresh memory costs more in page faults than
// filling it does, so a large buffer that is needed only briefly should be borrowed, and then returned.
func Borrow(count int) []float32 {
	if buffer, found := spare.Get().(*[]float32); found && len(*buffer) >= count {
		return *buffer
	}
	return allocate(count)
}

// Return gives up a borrowed buffer, which may be nil.
func Return(buffer []float32) {
	if buffer != nil {
		spare.Put(&buffer)
	}
}

// allocate returns zeros.
func allocate(count int) []float32 {
	values := make([]float32, count)
	adviseHugePages(values)
	return values
}
