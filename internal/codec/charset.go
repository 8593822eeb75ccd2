package codec

import (
	"bytes"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
)

const escape = 0x1B

// charset is a Specific Character Set. Nil stands for none, UTF-8 and Latin-1, which files confuse
// with each other and whose bytes tell them apart.
type charset struct {
	upper encoding.Encoding // of the bytes above 127, until an escape sequence names another
}

// upperSets are the sets of PS3.3 C.12.1.1.2 that fill the upper half: their ISO-IR number, and
// the escape sequence that selects them.
var upperSets = []struct {
	number, escape string
	encoding       encoding.Encoding
}{
	{"100", "-A", charmap.Windows1252},
	{"101", "-B", charmap.ISO8859_2},
	{"109", "-C", charmap.ISO8859_3},
	{"110", "-D", charmap.ISO8859_4},
	{"144", "-L", charmap.ISO8859_5},
	{"127", "-G", charmap.ISO8859_6},
	{"126", "-F", charmap.ISO8859_7},
	{"138", "-H", charmap.ISO8859_8},
	{"148", "-M", charmap.ISO8859_9},
	{"203", "-b", charmap.ISO8859_15},
	{"166", "-T", charmap.Windows874},
	{"13", ")I", japanese.ShiftJIS},
	{"149", "$)C", korean.EUCKR},
	{"58", "$)A", simplifiedchinese.GBK},
}

func parseCharset(value []byte) *charset {
	for term := range strings.SplitSeq(strings.ToUpper(string(value)), `\`) {
		term = strings.Trim(term, " \x00")
		if term == "GB18030" || term == "GBK" {
			return &charset{simplifiedchinese.GB18030}
		}
		_, number, _ := strings.Cut(term, "IR")
		number = strings.TrimLeft(number, " _-")
		if number == "100" || number == "192" {
			return nil
		}
		for _, set := range upperSets {
			if set.number == number {
				return &charset{set.encoding}
			}
		}
	}
	return nil
}

// decode returns text in UTF-8.
func (c *charset) decode(text []byte) string {
	escaped := bytes.IndexByte(text, escape) >= 0
	if c == nil && !escaped && utf8.Valid(text) {
		return string(text)
	}
	var upper encoding.Encoding = charmap.Windows1252
	if c != nil {
		upper = c.upper
	}
	var out strings.Builder
	kanji := "" // the escape sequence of the JIS set that fills the lower half, if one does
	for i, run := range bytes.Split(text, []byte{escape}) {
		if i > 0 {
			run, upper, kanji = designate(run, upper, kanji)
		}
		from := upper
		if kanji != "" {
			run, from = toEUC(run, kanji), japanese.EUCJP
		}
		decoded, _ := from.NewDecoder().Bytes(run) // these decoders replace what they cannot read
		out.Write(decoded)
	}
	return out.String()
}

// designate obeys and removes the escape sequence that starts a run.
func designate(run []byte, upper encoding.Encoding, kanji string) ([]byte, encoding.Encoding, string) {
	for _, set := range upperSets {
		if rest, ok := bytes.CutPrefix(run, []byte(set.escape)); ok {
			return rest, set.encoding, kanji
		}
	}
	for _, sequence := range []string{"(B", "(J", "$B", "$(D"} {
		if rest, ok := bytes.CutPrefix(run, []byte(sequence)); ok && sequence[0] == '$' {
			return rest, upper, sequence
		} else if ok {
			return rest, upper, ""
		}
	}
	return run, upper, kanji
}

// toEUC rewrites the byte pairs of JIS X 0208 or 0212 as EUC-JP.
func toEUC(run []byte, kanji string) []byte {
	var out []byte
	for ; len(run) >= 2; run = run[2:] {
		if kanji == "$(D" {
			out = append(out, 0x8F)
		}
		out = append(out, run[0]|0x80, run[1]|0x80)
	}
	return out
}
