package store

import (
	"context"
	"io"
)

// Content reads parts of a stored file, which cannot be checked against its hash. It is for one goroutine.
type Content struct {
	ctx    context.Context
	reader reader
	file   File

	number int64 // of the chunk that was read last
	chunk  []byte
	err    error
}

// Open returns a reader of a file that needs no more memory than a chunk.
func (r reader) Open(ctx context.Context, file File) *Content {
	return &Content{ctx: ctx, reader: r, file: file}
}

// Err returns the first failure of the database.
func (c *Content) Err() error { return c.err }

// ReadAt is that of [io.ReaderAt].
func (c *Content) ReadAt(buffer []byte, offset int64) (read int, err error) {
	for read < len(buffer) {
		at := offset + int64(read)
		if at < 0 || at >= c.file.Size {
			return read, io.EOF
		}
		if err := c.load(at / chunkBytes); err != nil {
			return read, err
		}
		read += copy(buffer[read:], c.chunk[at%chunkBytes:])
	}
	return read, nil
}

func (c *Content) load(number int64) error {
	if c.err != nil || (c.chunk != nil && c.number == number) {
		return c.err
	}
	c.number = number
	c.chunk, c.err = one(c.ctx, c.reader, "file", func(data *[]byte) []any { return []any{data} },
		`SELECT data FROM file_chunks WHERE file_id = $1 AND number = $2`, c.file.ID, number)
	if c.err == nil && int64(len(c.chunk)) != min(chunkBytes, c.file.Size-number*chunkBytes) {
		c.err = damaged("file", c.file.ID)
	}
	return c.err
}

// ReadPart returns some bytes of a file. If they are most of it, as an image's only frame is, it reads the whole
// and checks that against its hash.
func (r reader) ReadPart(ctx context.Context, file File, offset, length int64) ([]byte, error) {
	if offset < 0 || length < 0 || offset+length > file.Size {
		return nil, damaged("file", file.ID)
	}
	if file.Size <= max(2*length, chunkBytes) {
		data, err := r.Read(ctx, file)
		if err != nil {
			return nil, err
		}
		return data[offset:][:length], nil
	}
	part := make([]byte, length)
	_, err := r.Open(ctx, file).ReadAt(part, offset)
	return part, err
}
