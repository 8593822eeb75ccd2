package dimse

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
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

func TestOrthancIsAskedOnlyForWhatItCanDecompress(t *testing.T) {
	request := negotiation{implementationUID: dcmtkRoot + "0.3.6.7"}
	for _, syntaxes := range [][]string{ // the last two as Orthanc offers them
		{syntaxJPEGLS}, {compressedRoot + "90"}, {codec.ExplicitLittleEndian}, {codec.ImplicitLittleEndian, codec.ExplicitBigEndian},
	} {
		request.contexts = append(request.contexts, presentationContext{class: classCT, syntaxes: syntaxes})
	}
	if replies := request.answers(); replies[0].result != syntaxesNotSupported || replies[1].result != contextAccepted {
		t.Errorf("%+v", replies)
	}
}

func TestStorescuIsNotStoppedByAnImageThatItCannotDecompress(t *testing.T) {
	var received shelf
	_, node := start(t, Config{Store: received.store})
	d := sampleDataset(classCT, "1.2.3", 0)
	*d.Find(tag.PixelData) = codec.Element{Tag: tag.PixelData, VR: codec.VR{'O', 'B'}, Encapsulated: true,
		Value: []byte("\xFE\xFF\x00\xE0\x00\x00\x00\x00\xFE\xFF\x00\xE0\x02\x00\x00\x00\xFF\xD8")}
	for flag, syntax := range map[string]string{"-xt": syntaxJPEGLS, "-xv": compressedRoot + "90"} {
		path := filepath.Join(t.TempDir(), "image.dcm")
		failOn(t, os.WriteFile(path, d.AppendExplicit(codec.FileStart(classCT, "1.2.3", syntax)), 0o600))
		output, err := call(t, "storescu", node, flag, path)
		if _, instances := received.take(); err != nil || len(instances) != 1 || instances[0].TransferSyntaxUID != syntax {
			t.Errorf("storescu %s: %v, %+v\n%s", flag, err, instances, output)
		}
	}
}
