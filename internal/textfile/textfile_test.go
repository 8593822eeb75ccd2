package textfile

import (
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"dopsa/internal/fault"
)

func TestEveryEncodingGivesTheSameText(t *testing.T) {
	for _, to := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	} {
		data, err := to.NewEncoder().Bytes([]byte("Harnröhre\r\n–\tb\rc\n"))
		if err != nil {
			t.Fatal(err)
		}
		if got, err := Decode(data); err != nil || string(got) != "Harnröhre\n–\tb\nc\n" {
			t.Errorf("%v: got %q, %v", to, got, err)
		}
	}
}

func TestBinaryDataIsNotText(t *testing.T) {
	if _, err := Decode([]byte("PK\x03\x04\x14\x00sheet")); fault.As(err) == nil || fault.As(err).Code != "not_text" {
		t.Errorf("got %v", err)
	}
}
