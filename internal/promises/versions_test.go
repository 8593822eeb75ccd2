package promises

import (
	"archive/zip"
	"bytes"
	_ "embed" // for the list of releases
	"encoding/json"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"

	"dopsa/internal/testenv"
	"dopsa/internal/testenv/postgres"
)

//go:embed releases.txt
var releaseList string

var scratch string

func TestMain(m *testing.M) {
	scratch = must(os.MkdirTemp("", "dopsa-promises"))
	defer os.RemoveAll(scratch)
	postgres.Main(m)
}

// must turns an error into a panic, whose trace shows the line that failed.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// version is the source code of a release, or today's.
type version struct {
	name, folder string

	building sync.Mutex
	built    string
}

var versions = struct {
	sync.Mutex
	released map[string]*version
}{released: map[string]*version{}}

var today = sync.OnceValue(func() *version {
	// go test repeats a cached result until a file changes that this process looked at, so look at them all.
	must(0, filepath.WalkDir(testenv.Checkout(), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && (entry.Name() == ".git" || entry.Name() == "node_modules") {
			return filepath.SkipDir
		}
		_, _ = os.Stat(path)
		return nil
	}))
	return &version{name: "today", folder: testenv.Checkout()}
})

// eachRelease runs a test once for every release.
func eachRelease(t *testing.T, test func(t *testing.T, release *version)) {
	t.Parallel()
	for _, commit := range releasedCommits(t) {
		t.Run(commit[:7], func(t *testing.T) {
			if strings.Contains(releaseList, commit+" # between releases") {
				testenv.Long(t)
			}
			test(t, checkOut(t, commit))
		})
	}
}

func releasedCommits(t *testing.T) (commits []string) {
	fullHash := regexp.MustCompile(`^[0-9a-f]{40}$`)
	for line := range strings.Lines(releaseList) {
		commit, _, _ := strings.Cut(line, "#")
		commit = strings.TrimSpace(commit)
		if commit == "" {
			continue
		}
		if !fullHash.MatchString(commit) {
			t.Fatalf("releases.txt: %q is not a full commit hash", commit)
		}
		commits = append(commits, commit)
	}
	if len(commits) == 0 {
		t.Fatal("releases.txt lists no release")
	}
	return commits
}

// checkOut takes a release from the git history. Its folder is kept in the user's cache, since Go compiles
// again whatever has moved.
func checkOut(t *testing.T, commit string) *version {
	versions.Lock()
	defer versions.Unlock()
	if release := versions.released[commit]; release != nil {
		return release
	}
	archive, err := exec.Command(testenv.Tool(t, "git"), "-C", today().folder, "archive", "--format=zip", commit).Output()
	if err != nil {
		testenv.Missing(t, "the git history back to "+commit[:7]+"; in a shallow clone, run git fetch --unshallow")
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = scratch
	}
	release := &version{name: commit[:7], folder: filepath.Join(cache, "dopsa-ci", "release-"+commit)}
	if _, err := os.Stat(release.folder); err != nil {
		unpack(archive, release.folder)
	}
	versions.released[commit] = release
	return release
}

// unpack makes the folder appear whole or not at all.
func unpack(archive []byte, folder string) {
	must(0, os.MkdirAll(filepath.Dir(folder), 0o750))
	staged := must(os.MkdirTemp(filepath.Dir(folder), "unpacking"))
	defer os.RemoveAll(staged)
	must(0, os.CopyFS(staged, must(zip.NewReader(bytes.NewReader(archive), int64(len(archive))))))
	if os.Rename(staged, folder) != nil {
		must(os.Stat(folder)) // another run of the tests was quicker
	}
}

// serves reports whether the version has a route, and so whether it can store what that route makes.
func (v *version) serves(path string) bool {
	return bytes.Contains(must(os.ReadFile(filepath.Join(v.folder, "openapi.yaml"))), []byte("\n  "+path+":"))
}

// output runs a command that must succeed.
func output(t *testing.T, cmd *exec.Cmd) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", cmd.Args, err, &stderr)
	}
	return stdout
}

func (v *version) goTool(t *testing.T, args ...string) []byte {
	t.Helper()
	cmd := exec.Command("go", args...)
	cmd.Dir = v.folder
	cmd.Env = append(cmd.Environ(), "GOWORK=off")
	return output(t, cmd)
}

// program builds dopsa with one file added, testdata/print_commands.go, which is idle unless it is asked.
func (v *version) program(t *testing.T) string {
	v.building.Lock()
	defer v.building.Unlock()
	if v.built == "" {
		added := map[string]string{
			filepath.Join(v.folder, "cmd", "dopsa", "print_commands.go"): must(filepath.Abs("testdata/print_commands.go")),
		}
		overlay := filepath.Join(scratch, v.name+"-overlay.json")
		must(0, os.WriteFile(overlay, must(json.Marshal(map[string]any{"Replace": added})), 0o600))
		path := filepath.Join(scratch, "dopsa-"+v.name+".exe") // Windows needs the ending, and the others ignore it
		v.goTool(t, "build", "-buildvcs=false", "-ldflags=-s -w", "-overlay", overlay, "-o", path, "./cmd/dopsa")
		v.built = path
	}
	return v.built
}

// command runs dopsa with no setting of the developer's, least of all their database.
func (v *version) command(t *testing.T, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), v.program(t), args...)
	cmd.Dir = scratch
	cmd.Env = []string{"TMPDIR=" + scratch}
	return cmd
}

func (v *version) run(t *testing.T, args ...string) []byte {
	t.Helper()
	return output(t, v.command(t, args...))
}

func decode[T any](data []byte) (value T) {
	must(0, json.Unmarshal(data, &value))
	return value
}

// report fails the test once for each broken promise.
func report(t *testing.T, breaks []string) {
	t.Helper()
	for _, text := range breaks {
		t.Error(text)
	}
}

// wantBreak tests a comparison itself: it must name this break or, if want is empty, find none.
func wantBreak(t *testing.T, breaks []string, want string) {
	t.Helper()
	found := strings.Join(breaks, "\n")
	if !strings.Contains(found, want) || (want == "" && found != "") {
		t.Errorf("found %q, want %q", found, want)
	}
}

// edited replaces the first occurrence of a text that must be there.
func edited(t *testing.T, text, from, to string) string {
	t.Helper()
	if !strings.Contains(text, from) {
		t.Fatalf("there is no %q to replace", from)
	}
	return strings.Replace(text, from, to, 1)
}
