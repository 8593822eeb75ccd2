package dimse

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/testenv"
)

func TestWhatCanBeReadIsPreferredAcrossContexts(t *testing.T) {
	const plain, lossless, jpegLS, lossy = codec.ImplicitLittleEndian, compressedRoot + "70", compressedRoot + "80", compressedRoot + "91"
	const baseline, classMR = compressedRoot + "50", storageRoot + "4"
	offer := func(class string, syntaxes ...string) presentationContext {
		return presentationContext{class: class, syntaxes: syntaxes}
	}
	for name, c := range map[string]struct {
		proposed []presentationContext
		want     []string // "" for a refusal
	}{
		"JPEG-LS, and then plain":   {[]presentationContext{offer(classCT, jpegLS), offer(classCT, plain)}, []string{"", plain}},
		"lossless JPEG and JPEG-LS": {[]presentationContext{offer(classCT, lossless), offer(classCT, jpegLS)}, []string{lossless, ""}},
		"JPEG 2000 and plain":       {[]presentationContext{offer(classCT, compressedRoot+"90"), offer(classCT, plain)}, []string{"", plain}},
		"both in one context":       {[]presentationContext{offer(classCT, jpegLS, lossless)}, []string{lossless}},
		"lossless JPEG and plain":   {[]presentationContext{offer(classCT, lossless), offer(classCT, plain)}, []string{lossless, plain}},
		"plain for another class":   {[]presentationContext{offer(classCT, jpegLS), offer(classMR, plain)}, []string{jpegLS, plain}},
		"no detail is given up":     {[]presentationContext{offer(classCT, jpegLS), offer(classCT, baseline)}, []string{jpegLS, baseline}},
		"it may exist only lossy":   {[]presentationContext{offer(classCT, lossy), offer(classCT, plain)}, []string{lossy, plain}},
		"a dose must be plain":      {[]presentationContext{offer(classRTDose, lossless), offer(classRTDose, plain)}, []string{"", plain}},
	} {
		got := make([]string, len(c.proposed))
		for i, reply := range (&negotiation{contexts: c.proposed}).answers() {
			if reply.result == contextAccepted {
				got[i] = reply.syntaxes[0]
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: %q, want %q", name, got, c.want)
		}
	}
}

func TestDCMTKDecompressesWhatItCanAndIsNotStoppedByTheRest(t *testing.T) {
	const jpeg2000 = compressedRoot + "90"
	folder := t.TempDir()
	inJPEGLS, inJPEG2000 := filepath.Join(folder, "ls.dcm"), filepath.Join(folder, "2000.dcm")
	image := phantomFiles(t)[3]
	failOn(t, exec.Command(testenv.Tool(t, "dcmcjpls"), image, inJPEGLS).Run())
	d := must(codec.Decode(must(os.ReadFile(inJPEGLS)))).Dataset // whose pixels nobody decodes under the other label
	failOn(t, os.WriteFile(inJPEG2000, d.AppendExplicit(codec.FileStart(d.Text(tag.SOPClassUID), d.Text(tag.SOPInstanceUID), jpeg2000)), 0o600))

	var received shelf
	_, node := start(t, Config{Store: received.store})
	for _, c := range []struct{ flag, path, want string }{{"-xt", inJPEGLS, codec.ExplicitLittleEndian}, {"-xv", inJPEG2000, jpeg2000}} {
		output, err := call(t, "storescu", node, "-R "+c.flag, c.path)
		if _, instances := received.take(); err != nil || len(instances) != 1 || instances[0].TransferSyntaxUID != c.want {
			t.Errorf("storescu %s: %v, %+v\n%s", c.flag, err, instances, output)
		}
	}
}
