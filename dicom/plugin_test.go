//go:build unix

package dicom

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"dopsa/dose/geom"
	"dopsa/internal/codec/tag"
	"dopsa/internal/testenv"
)

// scripts returns plugins named a, b, … that run the shell commands.
func scripts(t *testing.T, bodies ...string) []Importer {
	for _, tool := range []string{"cat", "sleep", "yes"} {
		testenv.Tool(t, tool)
	}
	dir := t.TempDir()
	for i, body := range bodies {
		if err := os.WriteFile(filepath.Join(dir, string(rune('a'+i))+".sh"), []byte("#!/bin/sh\n"+body), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	for name, mode := range map[string]os.FileMode{"notes.txt": 0o600, ".hidden": 0o700} {
		if err := os.WriteFile(filepath.Join(dir, name), nil, mode); err != nil {
			t.Fatal(err)
		}
	}
	plugins := must(LoadPlugins(dir))
	if len(plugins) != len(bodies) {
		t.Fatalf("loaded %d plugins of %d", len(plugins), len(bodies))
	}
	return plugins
}

var (
	foreignFile  = Input{Name: "dir/needles.xyz", Data: []byte("a vendor's own format")}
	printsNeedle = "echo '" + smallJSON + "'"
)

func TestExamplePlugin(t *testing.T) {
	testenv.Tool(t, "python3")
	plugins := must(LoadPlugins("../examples/plugins"))
	implant := must(Import(t.Context(), Input{Data: must(os.ReadFile("../examples/needles.mrk.json"))}, plugins...))
	if implant.Importer != "site:slicer_markups" || len(implant.Channels) != 4 || implant.Channels[3].PathMM[0] != (geom.Vec{13, 9, 22}) ||
		!slices.Contains(implant.Assumptions, "Channels are numbered in the order of the markups.") {
		t.Errorf("got %+v", implant)
	}
	if none, err := Import(t.Context(), foreignFile, plugins...); none != nil || err != nil {
		t.Errorf("another format gave %v, %v", none, err)
	}
	_, err := Import(t.Context(), Input{Data: []byte(`{"markups": [{"type": "Fiducial"}]}`)}, plugins...)
	wantFault(t, err, "plugin_refused", "line or a curve")
}

func TestBrokenPluginFailsOnlyItsImport(t *testing.T) {
	for _, c := range []struct{ name, body, code, word string }{
		{"crash", "echo out of cheese >&2; kill -KILL $$", "plugin_failed", "out of cheese"},
		{"error", "exit 1", "plugin_failed", "exit status 1"},
		{"flood", "yes", "plugin_failed", "16 MiB"},
		{"nonsense", "echo hello", "plugin_failed", "catheter JSON"},
		{"silence", "", "plugin_failed", "catheter JSON"},
		{"one point", `echo '[{"channel": 1, "points_mm": [[0, 0, 0]]}]'`, "invalid_catheter", "two different points"},
	} {
		t.Run(c.name, func(t *testing.T) {
			plugins := scripts(t, c.body, printsNeedle)
			_, err := Import(t.Context(), foreignFile, plugins[0])
			wantFault(t, err, c.code, c.word, "needles.xyz")
			if got := must(Import(t.Context(), foreignFile, plugins...)); got.Importer != "site:b" {
				t.Errorf("read by %s", got.Importer)
			}
			if got := must(Import(t.Context(), Input{Data: []byte(smallCSV)}, plugins...)); got.Importer != "csv" {
				t.Errorf("read by %s", got.Importer)
			}
		})
	}
}

func TestHungPluginIsStopped(t *testing.T) {
	hung := scripts(t, "sleep 600; echo late")[0].(plugin)
	cancelled, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := Import(cancelled, foreignFile, hung); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a cancelled import gave %v", err)
	}
	hung.timeLimit = 50 * time.Millisecond
	_, err := Import(t.Context(), foreignFile, hung)
	wantFault(t, err, "plugin_timed_out", "site:a")
}

func TestPluginGetsTheFileAndNoSettingOfOurs(t *testing.T) {
	t.Setenv("DOPSA_DATABASE", "private")
	_, err := Import(t.Context(), foreignFile, scripts(t, `echo "$DOPSA_PLUGIN_PROTOCOL|$DOPSA_FILE_NAME|$DOPSA_DATABASE|$(cat)" >&2; exit 2`)...)
	wantFault(t, err, "plugin_refused", "1|needles.xyz||a vendor's own format")
}

func TestPluginsGetWhatWeRefuseButForOtherTreatments(t *testing.T) {
	plugins := scripts(t, printsNeedle)
	if got := must(Import(t.Context(), Input{Data: []byte("channel,x_cm,y_cm,z_cm\n")}, plugins...)); got.Importer != "site:a" {
		t.Errorf("read by %s", got.Importer)
	}
	pulsed := smallPlan()
	put(&pulsed, tag.BrachyTreatmentType, "PDR")
	_, err := Import(t.Context(), Input{Object: parsed(pulsed)}, plugins...)
	wantFault(t, err, "not_hdr")
}
