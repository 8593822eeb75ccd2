package intake

import (
	"dopsa/internal/codec"
	"dopsa/plans/service/internal/store"
)

// Estimates of what a parsed file takes. TestMemoryEstimates compares them with the heap.
const (
	// An element of 8 bytes takes 64 when it is decoded, and its list grows by copying.
	elementBytesPerFileByte = 24
	mostElementBytes        = 384 << 20
	// A coordinate is held in its contour, in its solid, and in that solid's index of edges.
	bytesPerNumber = 48

	bytesPerTextByte = 16
	mostTextBytes    = 16 << 20 // that an importer reads

	// bytesPerUnmeasuredByte is for a file that was stored without an estimate.
	bytesPerUnmeasuredByte = 6
)

// heldBytes is the file itself, and the copy that parsing makes of it.
func (a *Arrival) heldBytes() int64 {
	if a.copied {
		return a.Size + a.UnpackedSize
	}
	return a.Size
}

func elementsAtMost(unpackedBytes int64) int64 {
	return min(elementBytesPerFileByte*unpackedBytes, mostElementBytes)
}

func parsedMemory(dataset codec.Dataset) int64 {
	elementBytes, numbers := dataset.Weight()
	return 2*elementBytes + bytesPerNumber*numbers
}

func textMemory(size int64) int64 { return size + bytesPerTextByte*min(size, mostTextBytes) }

// MemoryOf estimates what a stored input takes as part of a study.
func MemoryOf(file store.File) int64 {
	switch {
	case file.MemoryBytes > 0:
		return file.MemoryBytes
	case file.ClassUID == ClassRTDose:
		return file.Size
	}
	return bytesPerUnmeasuredByte * file.Size
}

// MemoryToConvert estimates what it takes to parse a stored instance and to write it in another form.
func MemoryToConvert(file store.File) int64 {
	const usualElementBytes = 8 << 20
	return file.Size + 2*max(file.Size, file.UnpackedSize) + min(elementsAtMost(file.Size), usualElementBytes)
}
