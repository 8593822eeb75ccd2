package store

import (
	"bytes"
	"testing"
)

func TestAnyPartOfAFileComesBack(t *testing.T) {
	onEach(t, func(t *testing.T, s *Store) {
		data := noise(5*chunkBytes + 7)
		file := addStudy(t, s, "one", data)
		for _, span := range [][2]int64{
			{0, 10}, {chunkBytes - 1, 2}, {chunkBytes / 2, 2 * chunkBytes}, {file.Size - 9, 9}, {100, file.Size - 100},
		} {
			part, err := s.ReadPart(t.Context(), file, span[0], span[1])
			if err != nil || !bytes.Equal(part, data[span[0]:][:span[1]]) {
				t.Errorf("%d bytes from %d are wrong: %v", span[1], span[0], err)
			}
		}
		check(t, execute(t, s, `UPDATE file_chunks SET data = $1 WHERE number = 1`, []byte("short")))
		_, err := s.ReadPart(t.Context(), file, chunkBytes+100, 10)
		wantCode(t, err, "storage_damaged")
	})
}
