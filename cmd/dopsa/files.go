package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans"
)

const (
	maxInputFiles = 20_000
	maxInputBytes = 2 << 30 // held at once
	// maxImageBytes is for planning, which needs images only for the rare gap in a structure that their planes
	// show to be empty. Beyond it, they are all let go.
	maxImageBytes = 256 << 20
)

// gatherer collects the files under the paths of a command line.
type gatherer struct {
	skip       fs.FileInfo // the output folder, whose rtplan.dcm is no input
	files      []plans.File
	visits     int
	bytes      int64
	images     []plans.File
	imageBytes int64
	// forImages keeps images like any other file, and passes over pipes, which have been read already.
	forImages bool
}

func readInputs(ctx context.Context, paths []string, outDir string) ([]plans.File, error) {
	g := &gatherer{}
	g.skip, _ = os.Stat(outDir)
	return g.gather(ctx, paths)
}

// readImages returns the same files with the images among them.
func readImages(ctx context.Context, paths []string) ([]plans.File, error) {
	return (&gatherer{forImages: true}).gather(ctx, paths)
}

func (g *gatherer) gather(ctx context.Context, paths []string) ([]plans.File, error) {
	for _, path := range paths {
		info, err := os.Stat(path)
		if err != nil {
			return nil, unreadable(path, err)
		}
		if info.IsDir() {
			err = g.addFolder(ctx, path)
		} else if info.Mode().IsRegular() || !g.forImages {
			err = g.addFile(path)
		}
		if err != nil {
			return nil, err
		}
	}
	return append(g.files, g.images...), nil
}

// addFolder follows links to files, but not to folders, which may loop.
func (g *gatherer) addFolder(ctx context.Context, folder string) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return unreadable(folder, err)
	}
	for _, entry := range withoutResults(entries) {
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		if g.visits++; g.visits > maxInputFiles {
			return fault.New(fault.TooLarge, "too_many_files", "the inputs have over %d files; give one study's folder", maxInputFiles)
		}
		path := filepath.Join(folder, entry.Name())
		info, err := os.Stat(path)
		switch {
		case err != nil:
			err = unreadable(path, err)
		case entry.IsDir() && !os.SameFile(info, g.skip):
			err = g.addFolder(ctx, path)
		case info.Mode().IsRegular():
			err = g.addFile(path)
		}
		if err := cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

// withoutResults leaves out the figures in a folder of our own results, which would be warned of as unknown files.
func withoutResults(entries []fs.DirEntry) []fs.DirEntry {
	has := func(name string) bool {
		return slices.ContainsFunc(entries, func(entry fs.DirEntry) bool { return entry.Name() == name })
	}
	if !has(planFile) || !has(dvhFile) {
		return entries
	}
	return slices.DeleteFunc(entries, func(entry fs.DirEntry) bool {
		return slices.Contains([]string{planFile, dvhFile, reportFile}, entry.Name())
	})
}

func (g *gatherer) addFile(path string) error {
	data, err := readFile(path, maxInputBytes-g.bytes)
	if err != nil {
		return err
	}
	if dicom.Is(data) && !g.forImages {
		if object, err := dicom.Parse(data); err == nil && object.Kind == dicom.KindOther {
			g.addImage(plans.File{Name: path, Data: data})
			return nil
		}
	}
	g.files, g.bytes = append(g.files, plans.File{Name: path, Data: data}), g.bytes+int64(len(data))
	return nil
}

func (g *gatherer) addImage(file plans.File) {
	g.images = append(g.images, file)
	g.imageBytes += int64(len(file.Data))
	if g.imageBytes > maxImageBytes {
		g.images = nil
	}
}

// readFile reads a file, or a pipe, of a bounded size.
func readFile(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, unreadable(path, err)
	}
	defer file.Close()
	info, err := file.Stat()
	var data bytes.Buffer
	if err == nil && info.Size() <= limit {
		data.Grow(int(info.Size()) + bytes.MinRead)
		_, err = data.ReadFrom(io.LimitReader(file, limit+1))
	}
	if err != nil {
		return nil, unreadable(path, err)
	}
	if max(info.Size(), int64(data.Len())) > limit {
		return nil, fault.InFile(path, fault.New(fault.TooLarge, "file_too_large", "the file is larger than the %d MiB left for it; leave it out", limit>>20))
	}
	return data.Bytes(), nil
}

func unreadable(path string, err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		err = failure.Err
	}
	return fault.InFile(path, fault.Input("unreadable_input", "%v; check the path", err))
}

// readProtocol takes a file if the word looks like a path, and otherwise leaves it as a name.
func readProtocol(word string) (plans.ProtocolChoice, error) {
	info, err := os.Stat(word)
	if extension := strings.ToLower(filepath.Ext(word)); (err != nil || info.IsDir()) &&
		!strings.ContainsAny(word, `/\`) && !slices.Contains([]string{".yaml", ".yml", ".json"}, extension) {
		return plans.ProtocolChoice{Name: word}, nil
	}
	data, err := readFile(word, 1<<20)
	if err != nil {
		return plans.ProtocolChoice{}, err
	}
	protocol, err := plans.ParseProtocol(data)
	if err != nil {
		return plans.ProtocolChoice{}, fault.InFile(word, err)
	}
	protocol.Name = cmp.Or(protocol.Name, strings.TrimSuffix(filepath.Base(word), filepath.Ext(word)))
	return plans.ProtocolChoice{Inline: protocol}, nil
}

// readJSON reads one of our own outputs, given its path or that of its folder.
func readJSON(path, name string, value any) error {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, name)
	}
	data, err := readFile(path, 256<<20)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(data, value); err != nil {
		return fault.InFile(path, fault.Input("invalid_json", "this is not a %s as dopsa writes it: %v", name, err))
	}
	return nil
}

func readPlan(path string) (*plans.Plan, error) {
	plan := &plans.Plan{}
	if err := readJSON(path, planFile, plan); err != nil {
		return nil, err
	}
	if len(plan.Inputs) == 0 {
		return nil, fault.InFile(path, fault.Input("invalid_plan", "this is not a %s as dopsa writes it", planFile))
	}
	return plan, nil
}

// writeFiles puts all the files in a folder or, if one cannot be written, none. Each is written
// under a hidden name and then renamed, in order, so the last one's presence vouches for the rest.
func writeFiles(folder string, files []plans.File) error {
	if err := os.MkdirAll(folder, 0o750); err != nil {
		return fmt.Errorf("cannot make the output folder: %w", err)
	}
	var staged []string
	defer func() {
		for _, path := range staged {
			os.Remove(path) // which is gone already if all went well
		}
	}()
	for _, file := range files {
		if info, err := os.Lstat(filepath.Join(folder, file.Name)); err == nil && info.IsDir() {
			return fmt.Errorf("cannot write %s: a folder has that name", filepath.Join(folder, file.Name))
		}
		temporary, err := os.CreateTemp(folder, "."+file.Name+"-*")
		if err == nil {
			staged = append(staged, temporary.Name())
			_, err = temporary.Write(file.Data)
			err = errors.Join(err, temporary.Sync(), temporary.Close())
		}
		if err != nil {
			return fmt.Errorf("cannot write %s: %w", file.Name, err)
		}
	}
	for i, file := range files {
		if err := os.Rename(staged[i], filepath.Join(folder, file.Name)); err != nil {
			return fmt.Errorf("cannot write %s: %w", file.Name, err)
		}
	}
	return nil
}

func inputPaths(plan *plans.Plan) (paths []string) {
	for _, input := range plan.Inputs {
		paths = append(paths, input.Name)
	}
	return paths
}

// protectInputs refuses to write over a file that a plan was made from.
func protectInputs(folder string, outputs []plans.File, inputs ...string) error {
	for _, output := range outputs {
		existing, err := os.Stat(filepath.Join(folder, output.Name))
		if err != nil {
			continue
		}
		for _, input := range inputs {
			if info, err := os.Stat(input); err == nil && os.SameFile(info, existing) {
				return fault.InFile(input, fault.Input("output_is_input", "the output would replace this input; choose another --out"))
			}
		}
	}
	return nil
}
