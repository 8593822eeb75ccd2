package related

import (
	"maps"
	"mime"
	"slices"
	"strings"
	"testing"
)

func TestParseMediaTypeTakesWhatArchivesSend(t *testing.T) {
	const orthanc = "0f3cf5c0-70e0-41ef-baef-c6f9f65ec3e1-0f3cf5c0-70e0-41ef-baef-c6f9f65ec3e1"
	for header, boundary := range map[string]string{
		`multipart/related; type="application/dicom"; boundary=` + orthanc: orthanc,
		`multipart/related;type=application/dicom;boundary=AbC`:            "AbC",
		`Multipart/Related; Boundary="a;b=\"c"; TYPE="Application/DICOM";`: `a;b="c`,
		`multipart/related; boundary=----=_Part_0 ; boundary=second`:       "----=_Part_0",
	} {
		parsed := ParseMediaType(header)
		if parsed.Name != Multipart || !parsed.HoldsDICOM() || parsed.Params["boundary"] != boundary {
			t.Errorf("%s: read as %+v", header, parsed)
		}
	}
	if ParseMediaType(`multipart/related; type=application/dicom+xml`).HoldsDICOM() {
		t.Error("XML metadata was taken for DICOM files")
	}
}

func TestParseAcceptDropsRefusedTypes(t *testing.T) {
	var names []string
	for _, allowed := range ParseAccept(`application/dicom;q=0, multipart/related; type="a,b";q=0.5, image/*`) {
		names = append(names, allowed.Name)
	}
	if want := []string{Multipart, "image/*"}; !slices.Equal(names, want) {
		t.Errorf("got %v, want %v", names, want)
	}
}

// Whatever the standard library writes as a header, the lenient parser must read back.
func FuzzMediaType(f *testing.F) {
	f.Add(`multipart/related; type=application/dicom; boundary="a\"b", */*;q=0`, `a;"b\`)
	f.Fuzz(func(t *testing.T, header, boundary string) {
		for _, allowed := range ParseAccept(header) {
			allowed.HoldsDICOM()
		}
		want := map[string]string{"boundary": boundary, "type": DICOM}
		written := mime.FormatMediaType(Multipart, want)
		if strings.Contains(written, "boundary*=") {
			return // RFC 2231 encoding, which no legal boundary needs
		}
		if got := ParseMediaType(written); got.Name != Multipart || !maps.Equal(got.Params, want) {
			t.Errorf("%s: read as %+v", written, got)
		}
	})
}
