package study

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"path"
	"strings"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/record"
)

// Limits on one archive, with the archives inside it. A study with its images has some 500 files and 300 MB.
const (
	maxArchiveMembers = 20_000
	maxUnzippedBytes  = 2 << 30
	maxArchiveDepth   = 3
)

func isZip(data []byte) bool {
	return bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("PK\x05\x06"))
}

// IsClutter reports whether an operating system made the file, so that nobody meant to send it.
func IsClutter(name string) bool {
	base := strings.ToLower(path.Base(strings.ReplaceAll(name, `\`, "/")))
	return strings.HasPrefix(base, "._") || base == ".ds_store" || base == "thumbs.db" || base == "desktop.ini"
}

// Expand visits a file or, if it is a zip archive, each of its members, holding one at a time.
func Expand(file record.File, visit func(record.File) error) error {
	return (&unzipper{members: maxArchiveMembers, bytes: maxUnzippedBytes, visit: visit}).walk(file, 0)
}

// unzipper counts down what an archive may still hold.
type unzipper struct {
	members int
	bytes   uint64
	visit   func(record.File) error
}

func (u *unzipper) walk(file record.File, depth int) error {
	if !isZip(file.Data) {
		return u.visit(file)
	}
	if depth == maxArchiveDepth {
		return fault.InFile(file.Name, fault.Oversize("archive_too_deep", "archives are nested over %d deep; "+
			"unpack them first", maxArchiveDepth))
	}
	archive, err := zip.NewReader(bytes.NewReader(file.Data), int64(len(file.Data)))
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // a member's name never becomes a path
		return damagedZip(file.Name, err)
	}
	if err := u.charge(archive.File); err != nil {
		return fault.InFile(file.Name, err)
	}
	for _, member := range archive.File {
		if member.FileInfo().IsDir() || IsClutter(member.Name) {
			continue
		}
		name := file.Name + "/" + strings.ToValidUTF8(member.Name, "?")
		if member.Flags&1 != 0 {
			return fault.InFile(name, fault.Input("encrypted_archive", "the archive is encrypted; "+
				"unpack it with its password first"))
		}
		data, err := readMember(member)
		if err != nil {
			return damagedZip(name, err)
		}
		if err := u.walk(record.File{Name: name, Data: data}, depth+1); err != nil {
			return err
		}
	}
	return nil
}

// charge refuses by the declared sizes, before anything is unpacked. archive/zip holds each member to its own.
func (u *unzipper) charge(members []*zip.File) error {
	u.members -= len(members)
	if u.members < 0 {
		return fault.Oversize("too_many_files", "the archive holds over %d files; send one study at a time", maxArchiveMembers)
	}
	for _, member := range members {
		if member.UncompressedSize64 > dicom.MaxFileBytes {
			return fault.Oversize("file_too_large", "%q unpacks to over %d MiB; leave it out", member.Name,
				dicom.MaxFileBytes>>20)
		}
		if member.UncompressedSize64 > u.bytes {
			return fault.Oversize("archive_too_large", "the archive unpacks to over %d GiB; leave out the images",
				maxUnzippedBytes>>30)
		}
		u.bytes -= member.UncompressedSize64
	}
	return nil
}

// readMember grows with the bytes that come, since the declared size may lie.
func readMember(member *zip.File) ([]byte, error) {
	reader, err := member.Open()
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	return io.ReadAll(reader)
}

func damagedZip(name string, cause error) error {
	return fault.InFile(name, fault.Input("invalid_archive", "the archive is damaged, "+
		"cut short or packed in an unusual way (%v); zip the files again", cause))
}
