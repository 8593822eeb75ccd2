package dimse

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
)

// call runs one of DCMTK's clients against a node, and returns what it printed.
func call(t *testing.T, tool string, node Node, flags string, files ...string) (string, error) {
	t.Helper()
	host, port, _ := strings.Cut(node.Address, ":")
	args := slices.Concat([]string{"-aec", node.Title}, strings.Fields(flags), []string{host, port}, files)
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	defer cancel()
	output, err := exec.CommandContext(ctx, testenv.Tool(t, tool), args...).CombinedOutput()
	return string(output), err
}

func phantomFiles(t *testing.T) []string {
	t.Helper()
	folder := t.TempDir()
	failOn(t, phantom.Write(folder, phantom.Options{}))
	return must(filepath.Glob(filepath.Join(folder, "*.dcm")))
}

// converted returns copies of the files that dcmconv has written with the flag.
func converted(t *testing.T, flag string, paths []string) (copies []string) {
	t.Helper()
	for _, path := range paths {
		copied := filepath.Join(t.TempDir(), filepath.Base(path))
		if output, err := exec.Command(testenv.Tool(t, "dcmconv"), flag, path, copied).CombinedOutput(); err != nil {
			t.Fatalf("dcmconv %s: %v\n%s", path, err, output)
		}
		copies = append(copies, copied)
	}
	return copies
}

func TestEchoscuIsAnsweredOrToldWhyNot(t *testing.T) {
	_, node := start(t, Config{Title: "PLANNER", Callers: []Caller{
		must(ParseCaller("PACS@127.0.0.1")), must(ParseCaller("ELSEWHERE@127.0.0.2")),
	}})
	for flags, want := range map[string]string{
		"-v -aet PACS --repeat 2":       "Received Echo Response (Success)",
		"-v -aet PACS -ppc 128 -pts 38": "Received Echo Response (Success)",
		"-aet OTHER":                    "Calling AE Title Not Recognized",
		"-aet ELSEWHERE":                "Calling AE Title Not Recognized",
		"-aet PACS -aec DOPSA":          "Called AE Title Not Recognized",
	} {
		output, err := call(t, "echoscu", node, flags)
		if !strings.Contains(output, want) || (err == nil) != strings.Contains(want, "Success") {
			t.Errorf("echoscu %s: %v\n%s", flags, err, output)
		}
	}
}

// syntaxOfLetter holds the letters by which DCMTK's flags name transfer syntaxes.
var syntaxOfLetter = map[string]string{
	"i": codec.ImplicitLittleEndian, "e": codec.ExplicitLittleEndian, "b": codec.ExplicitBigEndian, "d": codec.Deflated,
}

// sendInEachSyntax has storescu send the files, and checks that they arrive unchanged in that syntax.
func sendInEachSyntax(t *testing.T, paths []string, letters ...string) {
	t.Helper()
	var received shelf
	_, node := start(t, Config{Store: received.store})
	for _, letter := range letters {
		syntax := syntaxOfLetter[letter]
		sent := converted(t, "+t"+letter, paths)
		if output, err := call(t, "storescu", node, "-v -R -aet TPS -x"+letter, sent...); err != nil {
			t.Fatalf("%s: %v\n%s", syntax, err, output[max(0, len(output)-1000):])
		}
		files, instances := received.take()
		if len(files) != len(sent) {
			t.Fatalf("%s: %d of %d files arrived", syntax, len(files), len(sent))
		}
		for i, instance := range instances {
			file := must(codec.Decode(files[i]))
			if !sameContent(files[i], must(os.ReadFile(sent[i]))) || file.TransferSyntax != syntax ||
				instance.Caller != "TPS" || instance.SOPInstanceUID != file.Dataset.Text(tag.SOPInstanceUID) {
				t.Errorf("%s in %s arrived changed: %+v", paths[i], syntax, instance)
			}
		}
	}
}

func TestStorescuSendsThePhantomInEachSyntax(t *testing.T) {
	sendInEachSyntax(t, phantomFiles(t), "i", "e", "b", "d")
}

func TestStorescuSendsEveryRealCaseInEachSyntax(t *testing.T) {
	testenv.Long(t)
	paths := must(filepath.Glob(filepath.Join(testenv.Shared(t, "cases"), "*", "*.dcm")))
	// Not deflated: storescu 3.6.7 never finishes deflating one of the files, whoever receives it.
	sendInEachSyntax(t, paths, "i", "e", "b")
}

func TestStorescuOverTLSSeesARefusal(t *testing.T) {
	var received shelf
	keys, paths := selfSigned(t), phantomFiles(t)
	_, node := start(t, Config{Store: received.store, TLS: must(keys.Load()), MaxInstanceBytes: 100_000})
	flags := strings.Join([]string{"-v -R +tls", keys.Key, keys.Certificate, "+cf", keys.Authority}, " ")
	output, _ := call(t, "storescu", node, flags, paths...)
	files, _ := received.take()
	if len(files) != 1 || !sameContent(files[0], must(os.ReadFile(paths[0]))) ||
		!strings.Contains(output, "Refused: OutOfResources") {
		t.Errorf("the plan must arrive, and the structure set be too large: %d files\n%s", len(files), output)
	}
}

// startStorescp returns the folder that storescp fills. The test must be on loopback alone.
func startStorescp(t *testing.T, client Client, node Node, flags ...string) string {
	t.Helper()
	folder := t.TempDir()
	_, port, _ := strings.Cut(node.Address, ":")
	args := slices.Concat(flags, []string{"+B", "-od", folder, port})
	process := exec.Command(testenv.Tool(t, "storescp"), args...)
	process.Env = append(os.Environ(), "TCP_NODELAY=1")
	failOn(t, process.Start())
	t.Cleanup(func() {
		_ = process.Process.Kill()
		_ = process.Wait()
	})
	for deadline := time.Now().Add(30 * time.Second); ; time.Sleep(20 * time.Millisecond) {
		err := client.Echo(t.Context(), node)
		if err == nil || strings.Contains(err.Error(), "rejected") {
			return folder
		}
		if time.Now().After(deadline) {
			t.Fatalf("storescp %v: %v", flags, err)
		}
	}
}

func TestStorescpReceivesWhatWeSend(t *testing.T) {
	testenv.Tool(t, "storescp")
	if !testenv.OnLoopbackAlone(t) { // storescp cannot be told which interface to bind
		return
	}
	paths, keys := phantomFiles(t), selfSigned(t)
	client := Client{TLS: must(keys.Load())}
	for i, c := range []struct {
		flags      []string
		file, sent string // the flag for dcmconv, and the syntax that storescp must get
	}{
		{nil, "+te", codec.ExplicitLittleEndian},
		{nil, "+ti", codec.ImplicitLittleEndian},
		{nil, "+td", codec.ExplicitLittleEndian},
		{[]string{"+xi", "-pdu", "4096"}, "+te", codec.ImplicitLittleEndian},
		{[]string{"+xi"}, "+tb", codec.ImplicitLittleEndian},
		{[]string{"+tls", keys.Key, keys.Certificate, "+cf", keys.Authority}, "+te", codec.ExplicitLittleEndian},
	} {
		node := Node{"STORESCP", "127.0.0.1:1110" + string(rune('0'+i)), slices.Contains(c.flags, "+tls")}
		var files [][]byte
		for _, path := range converted(t, c.file, paths) {
			files = append(files, must(os.ReadFile(path)))
		}
		_, err := client.Send(t.Context(), node, files...)
		wantFault(t, err, codeUnreachable, "cannot be reached") // it is down at first

		folder := startStorescp(t, client, node, c.flags...)
		for j, result := range must(client.Send(t.Context(), node, files...)) {
			stored := must(filepath.Glob(filepath.Join(folder, "*"+result.SOPInstanceUID)))
			// DCMTK reads what we sent and writes it again, so the comparison does not rest on our encoder.
			reread := must(os.ReadFile(converted(t, "+te", stored)[0]))
			syntax := must(codec.Decode(must(os.ReadFile(stored[0])))).TransferSyntax
			if !sameContent(reread, must(os.ReadFile(paths[j]))) || syntax != c.sent || result.TransferSyntaxUID != c.sent {
				t.Errorf("%+v: %s arrived changed, or in %s", c, paths[j], syntax)
			}
		}
	}

	file := must(os.ReadFile(paths[0]))
	refusing, aborting := Node{"A", "127.0.0.1:11110", false}, Node{"A", "127.0.0.1:11111", false}
	startStorescp(t, client, refusing, "--refuse")
	startStorescp(t, client, aborting, "--abort-after")
	_, err := client.Send(t.Context(), refusing, file)
	wantFault(t, err, codeFailed, "rejected the association")
	_, err = client.Send(t.Context(), aborting, file)
	wantFault(t, err, codeUnreachable, "aborted")
}
