// Package archive walks zip archives within limits, wherever their members are held.
package archive

import (
	"archive/zip"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"dopsa/dicom"
	"dopsa/internal/fault"
)

// Limits on one archive, with the archives inside it. A study with its images has some 500 files and 300 MB.
const (
	maxMembers       = 20_000
	maxUnzippedBytes = 2 << 30
	maxDepth         = 3
	// maxDirectoryBytes allows each member a name of some 350 bytes.
	maxDirectoryBytes = 8 << 20
)

// Content is the bytes of a file, in memory or not.
type Content interface {
	io.ReaderAt
	Size() int64
}

// IsClutter reports whether an operating system made the file, so that nobody meant to send it.
func IsClutter(name string) bool {
	base := strings.ToLower(path.Base(strings.ReplaceAll(name, `\`, "/")))
	return strings.HasPrefix(base, "._") || base == ".ds_store" || base == "thumbs.db" || base == "desktop.ini"
}

// Walk visits a file or, if it is a zip archive, each of its members. It unpacks a member through hold.
func Walk[C Content](name string, content C, hold func(io.Reader) (C, error), visit func(string, C) error) error {
	return (&walker[C]{members: maxMembers, bytes: maxUnzippedBytes, hold: hold, visit: visit}).walk(name, content, 0)
}

// walker counts down what an archive may still hold.
type walker[C Content] struct {
	members int
	bytes   uint64
	hold    func(io.Reader) (C, error)
	visit   func(string, C) error
}

func isZip(content Content) bool {
	var magic [4]byte
	_, _ = content.ReadAt(magic[:], 0) // what is shorter is no archive
	return string(magic[:]) == "PK\x03\x04" || string(magic[:]) == "PK\x05\x06"
}

func (w *walker[C]) walk(name string, content C, depth int) error {
	if !isZip(content) {
		return w.visit(name, content)
	}
	if depth == maxDepth {
		return fault.InFile(name, fault.Oversize("archive_too_deep",
			"archives are nested over %d deep; unpack them first", maxDepth))
	}
	members, err := readDirectory(content)
	if err != nil {
		return explain(name, err)
	}
	if isWorkbook(members) {
		return w.visit(name, content)
	}
	if err := w.charge(members); err != nil {
		return fault.InFile(name, err)
	}
	for _, member := range members {
		if member.FileInfo().IsDir() || IsClutter(member.Name) {
			continue
		}
		memberName := name + "/" + strings.ToValidUTF8(member.Name, "?")
		unpacked, err := w.unpack(member)
		if err != nil {
			return explain(memberName, err)
		}
		if err := w.walk(memberName, unpacked, depth+1); err != nil {
			return err
		}
	}
	return nil
}

// isWorkbook tells an Excel workbook, which is one input, from an archive of inputs.
func isWorkbook(members []*zip.File) bool {
	return slices.ContainsFunc(members, func(member *zip.File) bool { return member.Name == "xl/workbook.xml" })
}

var errTooManyFiles = fault.Oversize("too_many_files", "the archive holds over %d files; send one study at a time", maxMembers)

// rationed fails once more than its bytes have been read.
type rationed struct {
	io.ReaderAt
	bytes int64
}

func (r *rationed) ReadAt(buffer []byte, offset int64) (int, error) {
	r.bytes -= int64(len(buffer))
	if r.bytes < 0 {
		return 0, errTooManyFiles
	}
	return r.ReaderAt.ReadAt(buffer, offset)
}

// readDirectory bounds what it reads, since archive/zip lists all members before they can be counted.
func readDirectory(content Content) ([]*zip.File, error) {
	reader := &rationed{content, maxDirectoryBytes}
	archive, err := zip.NewReader(reader, content.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // a member's name never becomes a path
		return nil, err
	}
	reader.bytes = 1 << 62 // the members are bounded by their declared sizes
	return archive.File, nil
}

// charge refuses by the declared sizes, before anything is unpacked. archive/zip holds each member to its own.
func (w *walker[C]) charge(members []*zip.File) error {
	w.members -= len(members)
	if w.members < 0 {
		return errTooManyFiles
	}
	for _, member := range members {
		if member.UncompressedSize64 > dicom.MaxFileBytes {
			return fault.Oversize("file_too_large", "%q unpacks to over %d MiB; leave it out",
				member.Name, dicom.MaxFileBytes>>20)
		}
		if member.UncompressedSize64 > w.bytes {
			return fault.Oversize("archive_too_large", "the archive unpacks to over %d GiB; leave out the images",
				maxUnzippedBytes>>30)
		}
		w.bytes -= member.UncompressedSize64
	}
	return nil
}

func (w *walker[C]) unpack(member *zip.File) (none C, err error) {
	const encryptedFlag = 1
	if member.Flags&encryptedFlag != 0 {
		return none, fault.Input("encrypted_archive", "the archive is encrypted; unpack it with its password first")
	}
	reader, err := member.Open()
	if err != nil {
		return none, err
	}
	defer reader.Close()
	return w.hold(reader)
}

// explain blames the archive for an error that is no fault yet.
func explain(name string, err error) error {
	found := fault.As(err)
	switch {
	case found == nil:
		err = fault.Input("invalid_archive",
			"the archive is damaged, cut short or packed in an unusual way (%v); zip the files again", err)
	case found.Kind == fault.Unavailable:
		return err
	}
	return fault.InFile(name, err)
}
