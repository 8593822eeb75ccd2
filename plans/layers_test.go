package plans_test

import (
	"go/build"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// layers lists the module's folders from the top down. A package may import only
// from later rows. A package that is not listed belongs to the nearest listed folder above it.
var layers = [][]string{
	{"cmd", "internal/benchmark", "internal/systemtest", "internal/promises", "internal/pack"},
	{"internal/phantom", "internal/testenv"},
	{"api"},
	{"plans"},
	{"plans/service"},
	{"plans/service/internal/gallery", "plans/service/internal/live", "plans/service/internal/servicetest"},
	{"plans/service/internal/revision"},
	{"plans/service/internal/handsfree", "plans/service/internal/intake", "plans/service/internal/transfer"},
	{"plans/service/internal/usable"},
	{"plans/service/internal"},
	{"plans/planner"},
	{"plans/internal/replan"},
	{"plans/internal/analysis", "plans/internal/pattern", "plans/internal/report"},
	{"plans/internal/view", "plans/internal/secondcheck", "plans/internal/export", "plans/internal/pretreatment"},
	{"plans/internal/calc", "plans/internal/prepare"},
	{"plans/internal/study", "plans/internal/catalogue"},
	{"plans/internal/readiness"},
	{"plans/internal/draft"},
	{"plans/record"},
	{"plans/internal/placement", "plans/internal/rule"},
	{"plans/internal/engine"},
	{"plans/internal/scorecard", "plans/internal/scenario"},
	{"plans/internal"},
	{"internal/dimse", "internal/imaging"},
	{"dicom", "optimize"},
	{"dose"},
	{"dose/geom"},
	{"internal", "."},
}

// placeOf returns the listed folder that a package belongs to, and its row.
func placeOf(folder string) (listed string, row int) {
	for listed = folder; ; listed = filepath.ToSlash(filepath.Dir(listed)) {
		row = slices.IndexFunc(layers, func(folders []string) bool { return slices.Contains(folders, listed) })
		if row >= 0 {
			return listed, row
		}
	}
}

// modulePackages returns each package of the module by its folder.
func modulePackages(t *testing.T) map[string]*build.Package {
	t.Helper()
	packages := map[string]*build.Package{}
	err := fs.WalkDir(os.DirFS(".."), ".", func(folder string, entry fs.DirEntry, err error) error {
		if err != nil || !entry.IsDir() {
			return err
		}
		if slices.Contains([]string{".git", "node_modules", "testdata"}, entry.Name()) {
			return fs.SkipDir
		}
		if found, err := build.ImportDir(filepath.Join("..", folder), 0); err == nil {
			packages[folder] = found
		}
		return nil
	})
	if err != nil || packages["plans/planner"] == nil {
		t.Fatalf("the module's packages were not found: %v", err)
	}
	return packages
}

func TestImportsGoOneWay(t *testing.T) {
	for folder, found := range modulePackages(t) {
		from, fromRow := placeOf(folder)
		for _, path := range found.Imports {
			imported, isOurs := strings.CutPrefix(path, "dopsa/")
			if !isOurs {
				continue
			}
			to, toRow := placeOf(imported)
			if to != from && toRow <= fromRow {
				t.Errorf("%s imports %s, which is not below it", folder, imported)
			}
			if folder == "optimize" && to != "internal" {
				t.Errorf("optimize imports %s, but must know no anatomy", imported)
			}
		}
	}
}

// The package comments are the only list of what each package is for.
func TestEveryPackageStatesItsJob(t *testing.T) {
	for folder, found := range modulePackages(t) {
		if found.Doc == "" {
			t.Errorf("%s has no package comment", folder)
		}
	}
}
