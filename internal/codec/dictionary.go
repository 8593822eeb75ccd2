package codec

import (
	_ "embed"
	"sort"

	"dopsa/internal/codec/tag"
)

// VR is a value representation.
type VR [2]byte

func (vr VR) String() string { return string(vr[:]) }

var (
	vrLO = VR{'L', 'O'}
	vrOB = VR{'O', 'B'}
	vrOW = VR{'O', 'W'}
	vrSQ = VR{'S', 'Q'}
	vrSS = VR{'S', 'S'}
	vrUI = VR{'U', 'I'}
	vrUL = VR{'U', 'L'}
	vrUN = VR{'U', 'N'}
)

// dictionary holds the VR of each attribute of DICOM PS3.6, as pydicom 2.3 lists them. Its lines
// are sorted and of one width, so it is searched in place and costs nothing at start.
//
//go:embed dictionary.txt
var dictionary string

const dictionaryLine = len("00080016 UI\n")

// lookUp returns the VR of a tag, or UN.
func lookUp(t tag.Tag) VR {
	switch element := uint16(t); {
	case element == 0:
		return vrUL // a group length
	case t.Group()%2 == 1 && element >= 0x10 && element <= 0xFF:
		return vrLO // a private creator
	case t.Group()%2 == 1:
		return vrUN
	}
	var key [8]byte
	for i := range key {
		key[i] = "0123456789ABCDEF"[t>>(28-4*i)&15]
	}
	lines := len(dictionary) / dictionaryLine
	at := sort.Search(lines, func(i int) bool { return dictionary[i*dictionaryLine:][:8] >= string(key[:]) })
	if line := dictionary[at*dictionaryLine:]; at < lines && line[:8] == string(key[:]) {
		return VR{line[9], line[10]}
	}
	return vrUN
}

// followsPixelSign reports whether an attribute is US or SS as the pixels are unsigned or signed.
func followsPixelSign(t tag.Tag) bool {
	return t >= 0x0028_0104 && t <= 0x0028_0111 || t == 0x0028_0120 || t == 0x0028_0121
}

// headerBytes returns the size of an explicit VR's element header, or 0 for letters that are no VR.
func (vr VR) headerBytes() int {
	switch string(vr[:]) {
	case "OB", "OD", "OF", "OL", "OV", "OW", "SQ", "SV", "UC", "UN", "UR", "UT", "UV":
		return 12
	case "AE", "AS", "AT", "CS", "DA", "DS", "DT", "FD", "FL", "IS", "LO", "LT", "PN", "SH", "SL",
		"SS", "ST", "TM", "UI", "UL", "US":
		return 8
	}
	return 0
}

// wordBytes returns the size of the words that byte order applies to, or 0 for text.
func (vr VR) wordBytes() int {
	switch string(vr[:]) {
	case "OB", "UN":
		return 1
	case "AT", "OW", "SS", "US":
		return 2
	case "FL", "OF", "OL", "SL", "UL":
		return 4
	case "FD", "OD", "OV", "SV", "UV":
		return 8
	}
	return 0
}
