package catalogue

import (
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"dopsa/internal/fault"
)

// List holds the entries of one kind under their names in lower case.
type List[T any] struct {
	kind    string
	entries map[string]T
}

// entryReader parses a file and returns its entry's name, which defaults to the given one.
type entryReader[T any] func(data []byte, name string) (string, T, error)

// Names returns the names of the entries, sorted.
func (c List[T]) Names() []string { return slices.Sorted(maps.Keys(c.entries)) }

// Find returns the entry with a name in any case, or a refusal that lists the names.
func (c List[T]) Find(name string) (T, error) {
	entry, ok := c.entries[strings.ToLower(strings.TrimSpace(name))]
	if !ok {
		refusal := fault.Input("unknown_"+c.kind, "there is no %s %q; choose from %s", c.kind, name, strings.Join(c.Names(), ", "))
		field := c.kind
		if field == "template" { // which a request also places, so that its name is one field deeper
			field = "template.name"
		}
		return entry, fault.Offer(refusal, field, fault.Named(c.Names()))
	}
	return entry, nil
}

func (c List[T]) loadFolder(folder string, read entryReader[T]) error {
	if folder == "" {
		return nil
	}
	return c.load(os.DirFS(folder), ".", folder, read)
}

func (c List[T]) load(files fs.FS, folder, shownAs string, read entryReader[T]) error {
	list, err := fs.ReadDir(files, folder)
	if err != nil {
		return fault.InFile(shownAs, fault.Input("invalid_site_folder", "the folder of %ss cannot be read: %v", c.kind, err))
	}
	for _, file := range list {
		extension := path.Ext(file.Name())
		if file.IsDir() || strings.HasPrefix(file.Name(), ".") ||
			!slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(extension)) {
			continue
		}
		shown := filepath.Join(shownAs, file.Name())
		data, err := fs.ReadFile(files, path.Join(folder, file.Name()))
		if err != nil {
			return fault.InFile(shown, fault.Input("invalid_site_folder", "the file cannot be read: %v", err))
		}
		name, entry, err := read(data, strings.TrimSuffix(file.Name(), extension))
		if err != nil {
			return fault.InFile(shown, err)
		}
		if _, taken := c.entries[strings.ToLower(name)]; taken {
			return fault.InFile(shown,
				fault.Input("duplicate_name", "there is already a %s %q; give this one another name", c.kind, name))
		}
		c.entries[strings.ToLower(name)] = entry
	}
	return nil
}

// Listed returns the entries in the order of their names, each as show gives it.
func Listed[T, Shown any](c List[T], show func(T) Shown) []Shown {
	var list []Shown
	for _, name := range c.Names() {
		list = append(list, show(c.entries[name]))
	}
	return list
}
