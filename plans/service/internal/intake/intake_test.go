package intake

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"
	"testing"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/internal/phantom"
	"dopsa/plans/internal/study"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/budget"
)

const classImage = "1.2.840.10008.5.1.4.1.1.2"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func header(tag uint32, length int) []byte {
	return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, tag<<16|tag>>16), uint32(length))
}

// head is a file in implicit VR, up to the pixels that it announces.
func head(class string, number, pixelBytes int) []byte {
	class += "\x00"[:len(class)%2]
	return slices.Concat(header(0x0008_0016, len(class)), []byte(class), header(0x0008_0018, 8), fmt.Appendf(nil, "1.2.%d", 1000+number),
		header(0x7FE0_0010, pixelBytes))
}

func deflated(plain []byte) []byte {
	packed := bytes.NewBuffer(make([]byte, 128))
	packed.WriteString("DICM\x02\x00\x10\x00UI\x16\x001.2.840.10008.1.2.1.99")
	writer := must(flate.NewWriter(packed, flate.BestSpeed))
	must(writer.Write(plain))
	must(0, writer.Close())
	return packed.Bytes()
}

func zipOf(members ...[]byte) []byte {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for i, data := range members {
		must(must(archive.CreateHeader(&zip.FileHeader{Name: fmt.Sprint(i)})).Write(data))
	}
	must(0, archive.Close())
	return packed.Bytes()
}

func newUpload(t testing.TB, of func(string, *budget.Budget) *Upload) *Upload {
	u := of(t.TempDir(), budget.New(1<<30))
	t.Cleanup(u.Close)
	return u
}

func codeOf(err error) string {
	if found := fault.As(err); found != nil {
		return found.Code
	}
	return fmt.Sprint(err)
}

func TestALargeImageIsNeverInMemory(t *testing.T) {
	const pixelBytes = 48 << 20
	image := append(head(classImage, 1, pixelBytes), make([]byte, pixelBytes)...)
	for name, data := range map[string][]byte{"alone": image, "zipped": zipOf(image)} {
		u := newUpload(t, OfFiles)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		must(0, u.Add("image", bytes.NewReader(data)))
		must(0, u.Inspect(t.Context()))
		runtime.ReadMemStats(&after)
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated > pixelBytes/2 {
			t.Errorf("%s: %d MiB were allocated", name, allocated>>20)
		}
		if a := u.Arrivals[0]; a.SOPUID != "1.2.1001" || a.IsInput() || !bytes.Equal(must(io.ReadAll(a.Content())), image) {
			t.Errorf("%s: the image came as %+v", name, a.Identity)
		}
		if names := must(os.ReadDir(u.spool.dir)); len(names) > 0 && runtime.GOOS != "windows" {
			t.Errorf("%s: a killed process would leave %v", name, names)
		}
	}
}

// The deflated files only announce their size, so these refusals cannot have waited for them to be inflated.
func TestLimitsCountUnpackedBytesAndRefuseEarly(t *testing.T) {
	for code, c := range map[string]struct {
		file func(number int) []byte
		at   int
	}{
		"study_too_large":  {func(i int) []byte { return deflated(head(ClassRTDose, i, 250<<20)) }, 5},
		"upload_too_large": {func(i int) []byte { return deflated(head(classImage, i, 250<<20)) }, 33},
		"too_many_files":   {func(int) []byte { return zipOf(make([][]byte, 20_001)...) }, 1},
	} {
		u, count := newUpload(t, OfFiles), 0
		var err error
		for err == nil && count < 100 {
			count++
			err = u.Add("file", bytes.NewReader(c.file(count)))
		}
		if codeOf(err) != code || count != c.at {
			t.Errorf("file %d got %v, want %s at file %d", count, err, code, c.at)
		}
	}
	notes := make([][]byte, 19_000)
	for i := range notes {
		notes[i] = fmt.Append(nil, "note ", i)
	}
	u := newUpload(t, OfFiles)
	if err := u.Add("notes", bytes.NewReader(zipOf(notes...))); codeOf(err) != "study_too_large" || len(u.Arrivals) > study.MaxStudyFiles+1 {
		t.Errorf("%v after %d members", err, len(u.Arrivals))
	}
}

func TestAFileThatHidesItsSizeIsMeasuredBeforeItIsParsed(t *testing.T) {
	const hidden = 3 << 20
	u := newUpload(t, OfInstances)
	must(0, u.Add("dose", bytes.NewReader(deflated(slices.Concat(head(ClassRTDose, 1, 0), header(0x7FE1_1000, hidden), make([]byte, hidden))))))
	must(0, u.Inspect(t.Context()))
	if a := u.Arrivals[0]; a.UnpackedSize < hidden || a.MemoryBytes < hidden || a.Refusal != nil {
		t.Errorf("it counts as %d bytes, and %d in memory; %v", a.UnpackedSize, a.MemoryBytes, a.Refusal)
	}
}

func TestMemoryEstimates(t *testing.T) {
	u := newUpload(t, OfFiles)
	heap := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	estimate := int64(0)
	for _, file := range must(phantom.Files(phantom.Options{Scale: 2})) {
		must(0, u.Add(file.Name, bytes.NewReader(file.Data)))
	}
	must(0, u.Inspect(t.Context()))
	before := heap()
	var files []record.File
	for _, a := range u.Arrivals {
		estimate += MemoryOf(a.File)
		files = append(files, record.File{Name: a.Name, Data: must(a.Bytes())})
	}
	parsed := must(study.Read(t.Context(), files, nil))
	if used := heap() - before; used > estimate || used < estimate/4 {
		t.Errorf("the study takes %d bytes, and the estimate is %d", used, estimate)
	}
	runtime.KeepAlive(parsed)
}

// Skimming a file must give the verdict and the identity that parsing all of it gives.
func FuzzSkimAgreesWithParse(f *testing.F) {
	image := append(head(classImage, 1, 4), 1, 2, 3, 4)
	const undefined = 0xFFFF_FFFF
	fragments := slices.Concat([]byte("\x08\x00\x16\x00UI\x04\x001.23\xe0\x7f\x10\x00OB\x00\x00"), header(0, undefined)[4:],
		header(0xFFFE_E000, 2), []byte("ab"), header(0xFFFE_E0DD, 0))
	for _, seed := range [][]byte{image, image[:len(image)-1], deflated(image), fragments, fragments[:len(fragments)-8],
		append(slices.Clone(image), header(0xFFFC_FFFC, 2)...), slices.Concat(image, header(0x0010_0020, 2), []byte("id"))} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if !dicom.Is(data) {
			return
		}
		u := OfInstances("", budget.New(1<<30))
		defer u.Close()
		must(0, u.Add("file", bytes.NewReader(data)))
		must(0, u.Inspect(t.Context()))
		got := u.Arrivals[0]
		object, err := dicom.Parse(data)
		if (err == nil) != (got.Refusal == nil) {
			t.Fatalf("skimming gives %v, and parsing %v", got.Refusal, err)
		}
		if err == nil && (got.SOPUID != object.Mended().SOPInstanceUID || got.PatientID != object.PatientID || got.Kind != object.Kind) {
			t.Fatalf("skimming gives %+v, and parsing %+v", got.Identity, object.Identity)
		}
	})
}
