// Pack writes a folder to a .zip or .tar.gz archive, and prints its line of a SHA256SUMS file. It spares
// scripts/release the tools that differ between systems. The same files always give the same archive.
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"path/filepath"
	"time"
)

var stamp = time.Date(2000, time.January, 1, 0, 0, 0, 0, time.UTC)

func main() {
	if len(os.Args) != 3 {
		log.Fatal("usage: pack FOLDER ARCHIVE")
	}
	folder, path, pack := os.Args[1], os.Args[2], packTar
	if filepath.Ext(path) == ".zip" {
		pack = packZip
	}
	var archive bytes.Buffer
	if err := pack(&archive, folder); err != nil {
		log.Fatal(err)
	}
	if err := os.WriteFile(path, archive.Bytes(), 0o644); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%x  %s\n", sha256.Sum256(archive.Bytes()), filepath.Base(path))
}

func packTar(to io.Writer, folder string) error {
	compressed := gzip.NewWriter(to)
	archive := tar.NewWriter(compressed)
	return errors.Join(copyFiles(folder, func(name string, mode fs.FileMode, size int64) (io.Writer, error) {
		return archive, archive.WriteHeader(&tar.Header{Name: name, Mode: int64(mode), Size: size, ModTime: stamp})
	}), archive.Close(), compressed.Close())
}

func packZip(to io.Writer, folder string) error {
	archive := zip.NewWriter(to)
	return errors.Join(copyFiles(folder, func(name string, mode fs.FileMode, _ int64) (io.Writer, error) {
		header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: stamp}
		header.SetMode(mode)
		return archive.CreateHeader(header)
	}), archive.Close())
}

// copyFiles writes each file to what create returns, under a name that starts with the folder's.
func copyFiles(folder string, create func(name string, mode fs.FileMode, size int64) (io.Writer, error)) error {
	parent := os.DirFS(filepath.Dir(folder))
	return fs.WalkDir(parent, filepath.Base(folder), func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		info, infoErr := entry.Info()
		data, readErr := fs.ReadFile(parent, name)
		if err := errors.Join(infoErr, readErr); err != nil {
			return err
		}
		mode := fs.FileMode(0o644)
		if info.Mode()&0o100 != 0 {
			mode = 0o755
		}
		member, err := create(name, mode, int64(len(data)))
		if err == nil {
			_, err = member.Write(data)
		}
		return err
	})
}
