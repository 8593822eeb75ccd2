// Package textfile decodes text as editors and spreadsheets save it.
package textfile

import (
	"bytes"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"dopsa/internal/fault"
)

// Decode returns the text in UTF-8, with no byte-order mark and with \n ending each line.
// It reads UTF-8, UTF-16 with or without a mark, and UTF-32; other bytes are taken as Windows-1252.
// Binary data is the fault not_text. The result may share memory with data.
func Decode(data []byte) ([]byte, error) {
	text := data
	if from := detect(data); from != nil {
		var err error
		if text, err = from.NewDecoder().Bytes(data); err != nil {
			return nil, notText()
		}
	}
	text = bytes.TrimLeft(text, "\uFEFF")
	text = bytes.TrimRight(text, "\x00\x1a") // padding, and the end-of-file mark of DOS
	for _, b := range text {
		if b < '\t' || b > '\r' && b < ' ' {
			return nil, notText()
		}
	}
	if bytes.IndexByte(text, '\r') >= 0 {
		text = bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n"))
		text = bytes.ReplaceAll(text, []byte("\r"), []byte("\n"))
	}
	return text, nil
}

func notText() error {
	return fault.Input("not_text", "the file is not text; save it as plain text in UTF-8")
}

// detect returns the encoding of data, or nil for UTF-8.
func detect(data []byte) encoding.Encoding {
	starts := func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) }
	// Without a mark, UTF-16 shows in the zero halves of the ASCII that our formats begin with.
	zeroHalves := func(at int) bool {
		return len(data) >= 4 && data[at] == 0 && data[at+2] == 0 && data[1-at] != 0 && data[3-at] != 0
	}
	switch {
	case starts("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case starts("\xff\xfe"), zeroHalves(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case starts("\xfe\xff"), zeroHalves(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	case utf8.Valid(data):
		return nil
	case starts("\xef\xbb\xbf"):
		return unicode.UTF8
	}
	return charmap.Windows1252
}
