package intake

import (
	"bytes"
	"errors"
	"io"
	"os"
	"slices"
	"sync"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/service/internal/store"
)

const (
	// spoolMemoryBytes holds a usual structure set and plan, which then need no file.
	spoolMemoryBytes = 4 << 20
	copyBytes        = 128 << 10
)

// spool holds the files of an upload, one after the other: the first in memory, the rest on the disk.
type spool struct {
	dir  string
	file *os.File
	size int64
	*room
}

// room is a spool's memory. It is used again, since by C-STORE each image of a series is an upload of its own.
type room struct{ memory, buffer []byte }

var rooms = sync.Pool{New: func() any { return &room{buffer: make([]byte, copyBytes)} }}

// hold appends what content gives. It passes on content's own errors, and gives faults for the disk's.
func (s *spool) hold(content io.Reader) (*io.SectionReader, error) {
	if s.room == nil {
		s.room = rooms.Get().(*room)
	}
	start := s.size
	size, err := io.CopyBuffer(s, io.LimitReader(content, dicom.MaxFileBytes+1), s.buffer)
	if size > dicom.MaxFileBytes {
		err = fault.Oversize("file_too_large", "the file is over the limit of %d MiB; leave out the images", dicom.MaxFileBytes>>20)
	}
	return io.NewSectionReader(s, start, size), err
}

func (s *spool) Write(data []byte) (int, error) {
	if s.file == nil && len(s.memory)+len(data) <= spoolMemoryBytes {
		if len(s.memory)+len(data) > cap(s.memory) { // doubling, where append would copy more often
			s.memory = slices.Grow(s.memory, min(len(s.memory)+len(data), spoolMemoryBytes-len(s.memory)))
		}
		s.memory = append(s.memory, data...)
		s.size += int64(len(data))
		return len(data), nil
	}
	if s.file == nil {
		file, err := store.NewNamelessFile(s.dir)
		if err != nil {
			return 0, store.DiskFailure(err)
		}
		s.file = file
	}
	written, err := s.file.Write(data)
	s.size += int64(written)
	return written, store.DiskFailure(err)
}

func (s *spool) ReadAt(buffer []byte, offset int64) (int, error) {
	read, err := bytes.NewReader(s.memory).ReadAt(buffer, offset)
	if read == len(buffer) {
		return read, nil
	}
	if s.file == nil {
		return read, err
	}
	more, err := s.file.ReadAt(buffer[read:], offset+int64(read)-int64(len(s.memory)))
	if !errors.Is(err, io.EOF) {
		err = store.DiskFailure(err)
	}
	return read + more, err
}

func (s *spool) close() {
	if s.room != nil {
		s.memory = s.memory[:0]
		rooms.Put(s.room)
		s.room = nil
	}
	if s.file != nil {
		_ = s.file.Close() // nothing in it is needed any more
		_ = os.Remove(s.file.Name())
	}
}
