package dicom

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"dopsa/dicom/internal/catheterfile"
	"dopsa/internal/fault"
	"dopsa/internal/textfile"
)

// The protocol of examples/plugins/slicer_markups.py.
const (
	pluginProtocol   = "1"
	pluginTimeLimit  = 10 * time.Second
	pluginErrorBytes = 4 << 10
	exitRefused      = 2
	exitNotMine      = 3
)

// pluginEnvironment is all that a plugin inherits: enough to start an interpreter, and no secret of ours.
var pluginEnvironment = []string{"PATH", "PATHEXT", "HOME", "LANG", "LC_ALL", "TZ", "TMPDIR", "TEMP", "TMP", "SYSTEMROOT"}

// plugin is an executable that turns a file into catheter JSON.
type plugin struct {
	path      string
	timeLimit time.Duration
}

// LoadPlugins returns an importer for each executable in a folder, in the order of their names, to
// pass to [Import]. It runs none of them. Hidden files and those that cannot be run are passed over.
func LoadPlugins(dir string) ([]Importer, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, fault.Input("plugin_folder_unreadable", "the plugin folder cannot be read (%v); create it or name another", err)
	}
	var plugins []Importer
	for _, entry := range entries {
		path, name := filepath.Join(dir, entry.Name()), entry.Name()
		info, err := os.Stat(path)
		if err == nil && info.Mode().IsRegular() && isExecutable(info) && !strings.HasPrefix(name, ".") && !strings.HasSuffix(name, "~") {
			plugins = append(plugins, plugin{path, pluginTimeLimit})
		}
	}
	return plugins, nil
}

// Name has a prefix, so that a plan's record never passes a plugin off as a built-in importer.
func (p plugin) Name() string {
	file := filepath.Base(p.path)
	return "site:" + strings.ToLower(strings.TrimSuffix(file, filepath.Ext(file)))
}

func (p plugin) Description() string { return "Site plugin " + filepath.Base(p.path) }

func (p plugin) Import(ctx context.Context, in Input) (*Implant, error) {
	limited, stop := context.WithTimeout(ctx, p.timeLimit)
	defer stop()
	output := &cappedBuffer{limit: maxTextBytes, onFull: stop}
	complaint := &cappedBuffer{limit: pluginErrorBytes, onFull: func() {}}

	command := exec.CommandContext(limited, p.path)
	command.Dir = filepath.Dir(p.path)
	command.Env = []string{"DOPSA_PLUGIN_PROTOCOL=" + pluginProtocol, "DOPSA_FILE_NAME=" + cleanText(filepath.Base(in.Name), shortText)}
	for _, name := range pluginEnvironment {
		if value, ok := os.LookupEnv(name); ok {
			command.Env = append(command.Env, name+"="+value)
		}
	}
	command.Stdin, command.Stdout, command.Stderr = bytes.NewReader(in.Data), output, complaint
	command.WaitDelay = time.Second // a child that keeps the pipes open does not hold us
	err := runWithChildren(command)

	said := cmp.Or(cleanText(strings.ToValidUTF8(string(complaint.data), "?"), shortText), "it gave no reason")
	switch code := command.ProcessState.ExitCode(); {
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case output.full:
		return nil, fault.Input("plugin_failed", "plugin %s printed more than the limit of %d MiB; tell its author", p.Name(), maxTextBytes>>20)
	case code == exitNotMine:
		return nil, nil
	case code == exitRefused:
		return nil, fault.Input("plugin_refused", "plugin %s refused the file: %s", p.Name(), said)
	case err != nil && errors.Is(limited.Err(), context.DeadlineExceeded):
		return nil, fault.Input("plugin_timed_out", "plugin %s did not finish in %v and was stopped; tell its author", p.Name(), p.timeLimit)
	case code != 0:
		return nil, fault.Input("plugin_failed", "plugin %s failed (%v): %s", p.Name(), err, said)
	}
	return p.readOutput(output.data)
}

func (p plugin) readOutput(output []byte) (*Implant, error) {
	var file *catheterfile.File
	text, err := textfile.Decode(output)
	if err == nil {
		file, err = catheterfile.ParseJSON(text)
	}
	if err != nil {
		return nil, fault.Input("plugin_failed", "plugin %s did not print catheter JSON (%v); tell its author", p.Name(), err)
	}
	return implantOf(file), nil
}

// cappedBuffer keeps the first bytes written to it and drops the rest.
type cappedBuffer struct {
	data   []byte
	limit  int
	full   bool
	onFull func()
}

func (b *cappedBuffer) Write(data []byte) (int, error) {
	room := b.limit - len(b.data)
	if b.data = append(b.data, data[:min(room, len(data))]...); len(data) > room {
		b.full = true
		b.onFull()
	}
	return len(data), nil
}
