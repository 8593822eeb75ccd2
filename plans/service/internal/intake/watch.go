package intake

import (
	"bytes"
	"io"

	"dopsa/dicom"
	"dopsa/internal/codec"
)

// A file's study is looked for in so many bytes of its start, after each of so many reads.
const (
	watchedBytes = 16 << 10
	watchedReads = 32
)

// headWatcher finds out which study a file is of, while the rest of it may yet take minutes to arrive.
type headWatcher struct {
	io.Reader
	heard func(dicom.Identity) // nil once it has been called

	start []byte
	reads int
}

func (w *headWatcher) Read(buffer []byte) (int, error) {
	count, err := w.Reader.Read(buffer)
	more := buffer[:min(count, watchedBytes-len(w.start))]
	if w.heard == nil || len(more) == 0 || w.reads == watchedReads {
		return count, err
	}
	w.reads++
	w.start = append(w.start, more...)
	if identity := identityIn(w.start); identity.StudyInstanceUID != "" {
		w.heard(identity)
		w.heard = nil
	}
	return count, err
}

func identityIn(start []byte) dicom.Identity {
	outline, err := codec.Skim(bytes.NewReader(start), int64(len(start)))
	if err != nil {
		return dicom.Identity{}
	}
	object, err := dicom.Parse(outline.Head)
	if err != nil || object.StudyInstanceUID == "" {
		return dicom.Identity{}
	}
	return object.Mended()
}
