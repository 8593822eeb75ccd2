package intake

import (
	"io"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/plans/service/internal/store"
)

// Estimates of what a parsed file takes. TestMemoryEstimates compares them with the heap.
const (
	// An element of 8 bytes takes 64 when it is decoded, and its list grows by copying.
	elementBytesPerFileByte = 24
	usualElementBytes       = 8 << 20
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

// MemoryToServe estimates what it takes to parse a stored instance and to hand it out in explicit little endian.
func MemoryToServe(file store.File, content io.ReaderAt) int64 {
	unpackedBytes := max(file.Size, file.UnpackedSize)
	bytes := file.Size + min(elementsAtMost(unpackedBytes), usualElementBytes)
	outline, _ := codec.Skim(content, file.Size) // reading the file will say what is wrong with it
	if outline.Copied {
		bytes += unpackedBytes
	}
	if head, err := codec.Decode(outline.Head); err != nil || outline.Copied || !isServedAsItIs(head) {
		bytes += unpackedBytes
	}
	return bytes
}

func isServedAsItIs(file *codec.File) bool {
	return file.TransferSyntax != codec.ImplicitLittleEndian && file.TransferSyntax == file.Meta.Text(tag.TransferSyntaxUID)
}

// MemoryOfHeader estimates what it takes to read a stored instance as far as its pixels. One that is deflated, or has
// none near its start, is read whole.
func MemoryOfHeader(file store.File, content io.ReaderAt) int64 {
	outline, err := codec.Skim(content, file.Size)
	if err == nil && outline.HasAll && file.UnpackedSize <= file.Size {
		return elementsAtMost(int64(len(outline.Head)))
	}
	return 2*max(file.Size, file.UnpackedSize) + min(elementsAtMost(file.Size), usualElementBytes)
}
