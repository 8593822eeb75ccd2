package study

import (
	"bytes"
	"io"

	"dopsa/plans/internal/archive"
	"dopsa/plans/record"
)

// IsClutter is [archive.IsClutter].
func IsClutter(name string) bool { return archive.IsClutter(name) }

// inMemory is a file's content for the archive walker.
type inMemory struct {
	*bytes.Reader
	data []byte
}

// Expand visits a file or, if it is a zip archive, each of its members, holding one at a time.
func Expand(file record.File, visit func(record.File) error) error {
	hold := func(member io.Reader) (inMemory, error) {
		data, err := io.ReadAll(member) // it grows with the bytes that come, since the declared size may lie
		return inMemory{bytes.NewReader(data), data}, err
	}
	return archive.Walk(file.Name, inMemory{bytes.NewReader(file.Data), file.Data}, hold,
		func(name string, content inMemory) error { return visit(record.File{Name: name, Data: content.data}) })
}
