//go:build linux

package systemtest

import (
	"archive/zip"
	"bytes"
	"compress/flate"
	"encoding/binary"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"dopsa/internal/testenv"
)

const (
	mib = 1 << 20

	classImage        = "1.2.840.10008.5.1.4.1.1.2"
	classDose         = "1.2.840.10008.5.1.4.1.1.481.2"
	classStructureSet = "1.2.840.10008.5.1.4.1.1.481.3"
)

// header is that of an element in implicit VR little endian.
func header(tag uint32, length int) []byte {
	return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, tag<<16|tag>>16), uint32(length))
}

func element(tag uint32, value ...[]byte) []byte {
	joined := slices.Concat(value...)
	joined = append(joined, make([]byte, len(joined)%2)...)
	return append(header(tag, len(joined)), joined...)
}

func identity(class string, study, number int) []byte {
	return slices.Concat(element(0x0008_0016, []byte(class)), element(0x0008_0018, fmt.Appendf(nil, "2.25.%d.%d", study, number)),
		element(0x0010_0020, []byte("LARGE")), element(0x0020_000D, fmt.Appendf(nil, "2.25.%d", study)))
}

type zeros struct{}

func (zeros) Read(buffer []byte) (int, error) {
	clear(buffer)
	return len(buffer), nil
}

func withPixels(class string, study, number, pixelBytes int) io.Reader {
	head := append(identity(class, study, number), header(0x7FE0_0010, pixelBytes)...)
	return io.MultiReader(bytes.NewReader(head), io.LimitReader(zeros{}, int64(pixelBytes)))
}

const deflatedPixelBytes = 255 * mib

// deflatedZeros ends a deflate stream.
var deflatedZeros = sync.OnceValue(func() []byte {
	var packed bytes.Buffer
	writer := must(flate.NewWriter(&packed, flate.BestSpeed))
	must(io.CopyN(writer, zeros{}, deflatedPixelBytes))
	must(0, writer.Close())
	return packed.Bytes()
})

func deflated(class string, study, number int) io.Reader {
	packed := bytes.NewBuffer(make([]byte, 128))
	packed.WriteString("DICM\x02\x00\x10\x00UI\x16\x001.2.840.10008.1.2.1.99")
	writer := must(flate.NewWriter(packed, flate.BestSpeed))
	must(writer.Write(append(identity(class, study, number), header(0x7FE0_0010, deflatedPixelBytes)...)))
	must(0, writer.Flush())
	return io.MultiReader(packed, bytes.NewReader(deflatedZeros()))
}

// mostContours is the part of a structure set that holds nearly as many points as the default budget allows.
var mostContours = sync.OnceValue(func() []byte {
	const item, planes, points = 0xFFFE_E000, 1480, 4000
	var contours []byte
	for plane := range planes {
		var numbers []string
		for i := range points / 2 { // a comb, whose teeth do not simplify
			numbers = append(numbers, fmt.Sprintf(`%d\%d\%d`, i, 50+i%2, plane))
		}
		for i := points/2 - 1; i >= 0; i-- {
			numbers = append(numbers, fmt.Sprintf(`%d\%d\%d`, i, i%2, plane))
		}
		text := strings.Join(numbers, `\`)
		contours = append(contours, element(item, element(0x3006_0042, []byte("CLOSED_PLANAR ")),
			element(0x3006_0050, []byte(text+" "[:len(text)%2])))...)
	}
	one := []byte("1 ")
	return slices.Concat(element(0x3006_0020, element(item, element(0x3006_0022, one), element(0x3006_0026, []byte("Prostate")))),
		element(0x3006_0039, element(item, element(0x3006_0040, contours), element(0x3006_0084, one))))
})

// post streams files to a route, and returns the status and the body of the answer.
func (n *node) post(path string, files ...io.Reader) (int, string, error) {
	var parts []io.Reader
	for _, file := range files {
		parts = append(parts, strings.NewReader("--cut\r\nContent-Type: application/dicom\r\n\r\n"), file, strings.NewReader("\r\n"))
	}
	body := io.MultiReader(append(parts, strings.NewReader("--cut--\r\n"))...)
	response, err := http.Post(n.url+path, `multipart/related; type="application/dicom"; boundary=cut`, body)
	if err != nil {
		return 0, "", err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	return response.StatusCode, string(answer), err
}

func several(count int, file func(number int) io.Reader) (files []io.Reader) {
	for number := range count {
		files = append(files, file(number))
	}
	return files
}

// The server may have the documented budget and a quarter more. Its jobs get next to none of that, so that
// the uploads cannot use theirs.
func TestEightOfTheLargestUploadsAtOnce(t *testing.T) {
	testenv.Long(t)
	const jobsMiB, transfersMiB, overheadMiB = 64, 1024, 512
	const capMiB = (jobsMiB + transfersMiB + overheadMiB) * 5 / 4
	const largest = 512*mib - 1024
	for name, files := range map[string]func(study int) []io.Reader{
		"images": func(study int) []io.Reader { // 2 GiB
			return several(4, func(number int) io.Reader { return withPixels(classImage, study, number, largest) })
		},
		"doses": func(study int) []io.Reader { // all that one study may take of the budget
			return []io.Reader{withPixels(classDose, study, 1, largest), withPixels(classDose, study, 2, 383*mib)}
		},
		"deflated": func(study int) []io.Reader {
			return several(3, func(number int) io.Reader { return deflated(classDose, study, number) })
		},
		"contours": func(study int) []io.Reader {
			return []io.Reader{io.MultiReader(bytes.NewReader(identity(classStructureSet, study, 1)), bytes.NewReader(mostContours()))}
		},
	} {
		t.Run(name, func(t *testing.T) {
			n := serve(t, storage(t.TempDir(), ""), fmt.Sprint("--memory-mib=", jobsMiB))
			must(0, unix.Prlimit(n.cmd.Process.Pid, unix.RLIMIT_DATA, &unix.Rlimit{Cur: capMiB * mib, Max: capMiB * mib}, nil))
			statuses := make([]int, 8)
			var senders sync.WaitGroup
			for i := range statuses {
				body := files(i + 1)
				senders.Go(func() {
					status, answer, err := n.post("/dicomweb/studies", body...)
					statuses[i] = status
					if status != http.StatusOK && status != http.StatusTooManyRequests {
						t.Errorf("status %d, %v: %.300s", status, err, answer)
					}
				})
			}
			senders.Wait()
			n.get("/readyz")
			n.shutDown(t)
			if !slices.Contains(statuses, http.StatusOK) {
				t.Error("none was stored")
			}
			peakMiB := n.cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss >> 10
			t.Logf("the answers were %v, and the peak %d MiB under a cap of %d MiB", statuses, peakMiB, capMiB)
		})
	}
}

func zipOf(members, bytesEach int) []byte {
	var packed bytes.Buffer
	archive := zip.NewWriter(&packed)
	for i := range members {
		member := must(archive.CreateHeader(&zip.FileHeader{Name: fmt.Sprint(i, ".txt")}))
		must(fmt.Fprintf(member, "%*d", bytesEach, i))
	}
	must(0, archive.Close())
	return packed.Bytes()
}

// BenchmarkRefusals gives the seconds until input past each limit is refused, and fails above two.
func BenchmarkRefusals(b *testing.B) {
	n := serve(b, storage(b.TempDir(), ""))
	notes, tooManyMembers := zipOf(19_000, 8), zipOf(300_000, 1)
	deflatedZeros()
	for b.Loop() {
		for name, c := range map[string]struct {
			path  string
			files []io.Reader
		}{
			"inputs":          {"/v1/studies", []io.Reader{bytes.NewReader(notes)}},
			"zip-members":     {"/v1/studies", []io.Reader{bytes.NewReader(tooManyMembers)}},
			"parts":           {"/dicomweb/studies", several(20_001, func(i int) io.Reader { return withPixels(classImage, 1, i, 2) })},
			"deflated-doses":  {"/dicomweb/studies", several(14, func(i int) io.Reader { return deflated(classDose, 1, i) })},
			"deflated-images": {"/dicomweb/studies", several(40, func(i int) io.Reader { return deflated(classImage, 1, i) })},
			"file":            {"/dicomweb/studies", []io.Reader{withPixels(classImage, 1, 1, 600*mib)}},
		} {
			began := time.Now()
			status, answer, err := n.post(c.path, c.files...)
			took := time.Since(began)
			b.ReportMetric(took.Seconds(), name+"-s")
			if status != http.StatusRequestEntityTooLarge || took > 2*time.Second {
				b.Errorf("%s: status %d after %v, %v: %.200s", name, status, took, err, answer)
			}
		}
	}
}
