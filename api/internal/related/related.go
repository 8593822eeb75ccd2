// Package related reads and writes multipart/related bodies (RFC 2387) as DICOMweb uses them, and
// the media types that announce them.
package related

import (
	"fmt"
	"io"
	"mime/multipart"
	"net/textproto"
	"strconv"
	"strings"
)

// The media types of DICOMweb.
const (
	Multipart = "multipart/related"
	DICOM     = "application/dicom"
	DICOMJSON = "application/dicom+json"
)

// MediaType is one value of a Content-Type or Accept header. Its name and the names of its
// parameters are in lower case.
type MediaType struct {
	Name   string
	Params map[string]string
}

// ParseMediaType reads a Content-Type header. Unlike mime.ParseMediaType it takes unquoted values
// such as type=application/dicom, which archives do send.
func ParseMediaType(header string) MediaType {
	fields := splitOutsideQuotes(header, ';')
	parsed := MediaType{Name: strings.ToLower(strings.TrimSpace(fields[0])), Params: map[string]string{}}
	for _, field := range fields[1:] {
		name, value, found := strings.Cut(field, "=")
		name = strings.ToLower(strings.TrimSpace(name))
		if _, repeated := parsed.Params[name]; found && !repeated {
			parsed.Params[name] = unquote(strings.TrimSpace(value))
		}
	}
	return parsed
}

// ParseAccept returns the media types that an Accept header allows, in its order. No header allows all.
func ParseAccept(header string) []MediaType {
	if strings.TrimSpace(header) == "" {
		header = "*/*"
	}
	var allowed []MediaType
	for _, field := range splitOutsideQuotes(header, ',') {
		mediaType := ParseMediaType(field)
		if quality, err := strconv.ParseFloat(mediaType.Params["q"], 64); err != nil || quality > 0 {
			allowed = append(allowed, mediaType)
		}
	}
	return allowed
}

// Covers reports whether the media type, which may be a range such as */*, includes the named one.
func (m MediaType) Covers(name string) bool {
	family, _, _ := strings.Cut(name, "/")
	return m.Name == name || m.Name == "*/*" || m.Name == family+"/*"
}

// HoldsDICOM reports whether the parts of a multipart body are, or may be, DICOM files.
func (m MediaType) HoldsDICOM() bool {
	parts, stated := m.Params["type"]
	return !stated || ParseMediaType(parts).Covers(DICOM)
}

func splitOutsideQuotes(text string, separator byte) []string {
	var fields []string
	start, quoted := 0, false
	for i := 0; i < len(text); i++ {
		switch {
		case quoted && text[i] == '\\':
			i++
		case text[i] == '"':
			quoted = !quoted
		case !quoted && text[i] == separator:
			fields = append(fields, text[start:i])
			start = i + 1
		}
	}
	return append(fields, text[start:])
}

func unquote(value string) string {
	if len(value) < 2 || value[0] != '"' || value[len(value)-1] != '"' {
		return value
	}
	var plain strings.Builder
	for i := 1; i < len(value)-1; i++ {
		if value[i] == '\\' && i < len(value)-2 {
			i++
		}
		plain.WriteByte(value[i])
	}
	return plain.String()
}

// Writer streams DICOM files as one multipart/related body.
type Writer struct {
	parts *multipart.Writer
}

// NewWriter returns a Writer with a random boundary.
func NewWriter(body io.Writer) *Writer {
	return &Writer{parts: multipart.NewWriter(body)}
}

// ContentType is the header that announces the body.
func (w *Writer) ContentType() string {
	return fmt.Sprintf("%s; type=%q; boundary=%s", Multipart, DICOM, w.parts.Boundary())
}

// Add writes one file, with its transfer syntax and the URL at which it is found alone.
func (w *Writer) Add(file []byte, transferSyntaxUID, location string) error {
	part, err := w.parts.CreatePart(textproto.MIMEHeader{
		"Content-Type":     {DICOM + "; transfer-syntax=" + transferSyntaxUID},
		"Content-Length":   {strconv.Itoa(len(file))},
		"Content-Location": {location},
	})
	if err == nil {
		_, err = part.Write(file)
	}
	return err
}

// Close writes the closing delimiter, by which a client knows that it has every file.
func (w *Writer) Close() error {
	return w.parts.Close()
}
