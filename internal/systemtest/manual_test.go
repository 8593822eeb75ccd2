//go:build linux

package systemtest

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"dopsa/internal/testenv"
)

const mostWordsInTheManual = 22000

var (
	shellBlock   = regexp.MustCompile("(?s)```sh\n(.*?)```")
	fencedBlock  = regexp.MustCompile("(?s)```.*?```")
	markdownLink = regexp.MustCompile(`\]\(([^)#]*)#?([^)]*)\)`)
	heading      = regexp.MustCompile(`(?m)^#+ (.*)$`)
	notInAnchor  = regexp.MustCompile(`[^\pL\pN _-]`)
)

func manualPages(root fs.FS) []string {
	return append(must(fs.Glob(root, "*.md")), must(fs.Glob(root, "docs/*.md"))...)
}

// anchorsOf names the headings of a page as GitHub does.
func anchorsOf(page []byte) (anchors []string) {
	for _, found := range heading.FindAllSubmatch(fencedBlock.ReplaceAll(page, nil), -1) {
		words := notInAnchor.ReplaceAllString(strings.ToLower(string(found[1])), "")
		anchors = append(anchors, strings.ReplaceAll(words, " ", "-"))
	}
	return anchors
}

// A reader of the release archive has no source code, so a link may lead only to what scripts/release packs.
func TestTheManualsLinksWorkInTheReleaseArchive(t *testing.T) {
	root := os.DirFS(testenv.Checkout())
	script := must(fs.ReadFile(root, "scripts/release"))
	packed := strings.Fields(string(regexp.MustCompile(`for item in (.*); do`).FindSubmatch(script)[1]))
	linked := map[string]bool{"README.md": true}
	for _, page := range manualPages(root) {
		for _, link := range markdownLink.FindAllStringSubmatch(string(must(fs.ReadFile(root, page))), -1) {
			path, anchor, target := link[1], link[2], page
			if strings.HasPrefix(path, "https://") {
				continue
			}
			if path != "" {
				target = filepath.Join(filepath.Dir(page), path)
				linked[target] = true
			}
			top, _, _ := strings.Cut(target, "/")
			if _, err := fs.Stat(root, target); err != nil || !slices.Contains(packed, top) {
				t.Errorf("%s links to %s, which is not in the archive", page, target)
			} else if anchor != "" && !slices.Contains(anchorsOf(must(fs.ReadFile(root, target))), anchor) {
				t.Errorf("%s links to #%s, which is no heading of %s", page, anchor, target)
			}
		}
	}
	for _, file := range must(fs.Glob(root, "docs/*")) {
		if !linked[file] {
			t.Errorf("no page links to %s", file)
		}
	}
}

func TestTheManualStaysShort(t *testing.T) {
	root := os.DirFS(testenv.Checkout())
	words := 0
	for _, page := range manualPages(root) {
		words += len(strings.Fields(string(must(fs.ReadFile(root, page)))))
	}
	if words > mostWordsInTheManual {
		t.Errorf("the manual has %d words, and may have %d", words, mostWordsInTheManual)
	}
}

// followPage runs a page's shell blocks as one script in a folder that has the program, and returns what they print.
// The only changes are that the server runs beside the script, as in a second terminal, and on a free port.
func followPage(t *testing.T, folder, page string) string {
	t.Helper()
	environment := []string{"PATH=" + os.Getenv("PATH"), "TMPDIR=" + buildDir, "DOPSA_LISTEN=127.0.0.1:0"}
	var script, address string
	for _, block := range shellBlock.FindAllStringSubmatch(string(must(os.ReadFile(page))), -1) {
		for line := range strings.Lines(block[1]) {
			if !strings.HasPrefix(line, "./dopsa serve") {
				script += line
				continue
			}
			cmd := exec.Command("bash", "-c", "exec "+line)
			cmd.Dir, cmd.Env = folder, environment
			server := start(t, cmd)
			defer server.kill()
			address = server.url
		}
	}
	// Bash's -e overlooks a failure on the left of &&.
	script = strings.NewReplacer("http://127.0.0.1:8080", address, " && ", "\n").Replace(script)
	cmd := exec.Command("bash", "-euo", "pipefail", "-c", script)
	cmd.Dir, cmd.Env = folder, environment
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", page, err, output)
	}
	return string(output)
}

// likeTheArchive returns a folder with the program and the examples.
func likeTheArchive(t *testing.T) string {
	folder := t.TempDir()
	must(0, os.Symlink(program(), filepath.Join(folder, "dopsa")))
	must(0, os.Symlink(filepath.Join(testenv.Checkout(), "examples"), filepath.Join(folder, "examples")))
	return folder
}

func wantPrinted(t *testing.T, output string, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if !strings.Contains(output, text) {
			t.Errorf("%q is not in the output:\n%s", text, output)
		}
	}
}

func followREADME(t *testing.T, folder, page string) {
	t.Helper()
	testenv.Tool(t, "curl")
	testenv.Tool(t, "jq")
	wantPrinted(t, followPage(t, folder, page), `"status": "succeeded"`, `"limits_met": true`)
	for file, text := range map[string]string{"out/report.html": "rtog-0321", "dvh.json": "Urethra", "rtplan.dcm": "UNAPPROVED"} {
		if !strings.Contains(string(must(os.ReadFile(filepath.Join(folder, file)))), text) {
			t.Errorf("%s lacks %q", file, text)
		}
	}
}

func TestTheCommandsOfTheREADME(t *testing.T) {
	followREADME(t, likeTheArchive(t), filepath.Join(testenv.Checkout(), "README.md"))
}

func TestTheCommandsOfTheTutorial(t *testing.T) {
	output := followPage(t, likeTheArchive(t), filepath.Join(testenv.Checkout(), "docs", "tutorial.md"))
	wantPrinted(t, output, "but the imported plan's is 15 Gy", "Second check: flagged", "the RT Dose shows a source near",
		"decayed from the certificate of source EXAMPLE-1")
}

func TestTheExampleSiteIsReadWithNoWarning(t *testing.T) {
	args := []string{"protocols"}
	for _, kind := range []string{"protocols", "afterloaders", "templates", "equipment"} {
		args = append(args, "--"+kind+"-dir", filepath.Join(testenv.Checkout(), "examples", "site", kind))
	}
	output, err := command(args...).CombinedOutput()
	if err != nil || strings.Contains(string(output), "warning") {
		t.Errorf("%v\n%s", err, output)
	}
	wantPrinted(t, string(output), "annotated", "margins", "gec-estro-2022-summed")
}
