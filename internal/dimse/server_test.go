package dimse

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"runtime"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"dopsa/internal/codec"
	"dopsa/internal/fault"
	"dopsa/internal/testenv"
)

func TestFilesArriveWholeWhateverThePDULength(t *testing.T) {
	var received shelf
	_, node := start(t, Config{Store: received.store})
	u := open(t, node)
	rapid.Check(t, func(t *rapid.T) {
		pduBytes := rapid.IntRange(minPDUBytes, maxPDUBytes).Draw(t, "PDU length")
		file := sampleFile("1.2.3", 2*rapid.IntRange(0, min(100*pduBytes, 300_000)).Draw(t, "pixels"))
		u.link.limitPDUs(uint32(pduBytes))
		var result Result
		result.SOPInstanceUID = "1.2.3"
		err := u.store(context.Background(), must(codec.Decode(file)), &result)
		files, _ := received.take()
		if err != nil || result.Err != nil || len(files) != 1 || !bytes.Equal(files[0], file) {
			t.Fatalf("%v, %+v, %d files", err, result, len(files))
		}
	})
}

func TestAHandlersErrorBecomesAStatusAndLeavesNoPatientDetail(t *testing.T) {
	secret := func(kind fault.Kind) error { return fault.New(kind, "some_cause", "of Secret^Name") }
	cases := []struct {
		err    error
		status Status
		code   string
	}{
		{nil, Success, ""},
		{secret(fault.Busy), OutOfResources, codeFailed},
		{secret(fault.Unavailable), OutOfResources, codeFailed},
		{secret(fault.NotFound), OutOfResources, codeFailed},
		{errors.New("Secret^Name"), OutOfResources, codeFailed},
		{context.Canceled, OutOfResources, codeFailed}, // which makes the handler panic
		{secret(fault.Unusable), CannotUnderstand, codeRefused},
		{secret(fault.Conflict), DoesNotMatch, codeRefused},
		{fault.New(fault.Conflict, "uid_conflict", "Secret"), DoesNotMatch, codeRefused},
		{nil, Success, ""},
	}
	var files [][]byte
	errs := map[string]error{}
	for i, c := range cases {
		uid := fmt.Sprint("1.2.7777.", i)
		files = append(files, sampleFile(uid, 600_000)) // which no handler reads
		errs[uid] = c.err
	}
	var log bytes.Buffer
	server, node := start(t, Config{
		Log: slog.New(slog.NewTextHandler(&log, nil)),
		Store: func(_ context.Context, instance Instance) error {
			if errors.Is(errs[instance.SOPInstanceUID], context.Canceled) {
				panic("Secret^Name")
			}
			return errs[instance.SOPInstanceUID]
		},
	})
	results, err := Client{Title: "SENDER"}.Send(t.Context(), node, files...)
	wantFault(t, err, codeRefused, "C000 (cannot understand)", "some cause")
	for i, c := range cases {
		result := results[i]
		if !result.Answered || result.Status != c.status || (result.Err == nil) != (c.code == "") {
			t.Errorf("%v gives %+v", c.err, result)
		} else if c.code != "" {
			wantFault(t, result.Err, c.code)
		}
	}
	failOn(t, server.Shutdown(t.Context()))
	told := log.String() + fmt.Sprint(results[1].Err, results[4].Err, results[6].Err)
	if strings.Contains(told, "Secret") || strings.Contains(told, "1.2.7777") ||
		!strings.Contains(told, "caller=SENDER called=DOPSA stored=2 refused=8") {
		t.Error(told)
	}
}

func TestACutFileNeverReadsAsWhole(t *testing.T) {
	cuts := map[string][]byte{
		"closed between PDUs":   nil,
		"closed within a PDU":   unfinished(make([]byte, 100))[:50],
		"closed within headers": unfinished(make([]byte, 100))[:8],
		"aborted":               {pduAbort, 0, 0, 0, 0, 4, 0, 0, 0, 0},
		"released":              {pduReleaseRequest, 0, 0, 0, 0, 4, 0, 0, 0, 0},
		"another context":       {pduData, 0, 0, 0, 0, 6, 0, 0, 0, 2, 3, lastBit},
		"another command":       {pduData, 0, 0, 0, 0, 6, 0, 0, 0, 2, 1, lastBit | commandBit},
	}
	for name, cut := range cuts {
		t.Run(name, func(t *testing.T) {
			read := make(chan error, 1)
			_, node := start(t, Config{Store: func(_ context.Context, instance Instance) error {
				_, err := io.ReadAll(instance.File)
				read <- err
				return nil // even a careless handler must not earn a success
			}})
			u := open(t, node)
			failOn(t, u.link.writeCommand(1, storeOfCT))
			must(u.stream.Write(append(unfinished(make([]byte, 1000)), cut...)))
			failOn(t, u.socket.Conn.(*net.TCPConn).CloseWrite())
			wantFault(t, <-read, "association_cut")
			if _, response, err := u.link.readCommand(); err == nil {
				t.Errorf("the server answered %+v", response)
			}
		})
	}
}

func TestAFileOverTheLimitIsRefusedAndTheNextIsTaken(t *testing.T) {
	var received shelf
	atLimit := sampleFile("1.2", 100_000)
	_, node := start(t, Config{Store: received.store, MaxInstanceBytes: int64(len(atLimit))})
	results, err := Client{}.Send(t.Context(), node, sampleFile("1.1", 100_002), atLimit)
	wantFault(t, err, codeFailed, "A700", "file too large")
	if files, _ := received.take(); len(files) != 1 || results[1].Err != nil {
		t.Errorf("%d files, %+v", len(files), results)
	}
}

func TestRequestsThatAreNoProperStoreGetAStatus(t *testing.T) {
	var received shelf
	_, node := start(t, Config{Store: received.store})
	u := open(t, node)
	const findRequest = 0x0020
	for request, want := range map[command]Status{
		{field: findRequest, class: classCT, hasDataset: true}:                     UnrecognizedOperation,
		{field: storeRequest, class: classPlan, instance: "1.2", hasDataset: true}: DoesNotMatch,
		{field: storeRequest, class: classCT, hasDataset: true}:                    CannotUnderstand,
		{field: storeRequest, class: classCT, instance: "1.2"}:                     CannotUnderstand,
	} {
		if response := must(u.request(t.Context(), 1, request, make([]byte, 8))); response.status != want {
			t.Errorf("%+v gives %v", request, response.status)
		}
	}
	if files, _ := received.take(); files != nil {
		t.Error("something was stored")
	}
}

func TestContextsAreAnsweredWithUncompressedSyntaxesFirst(t *testing.T) {
	const baseline, lossless = compressedRoot + "50", compressedRoot + "70"
	for _, c := range []struct {
		class    string
		proposed []string
		result   byte
		want     string
	}{
		{classCT, []string{baseline, syntaxRLE, codec.ImplicitLittleEndian}, contextAccepted, codec.ImplicitLittleEndian},
		{classCT, []string{codec.ExplicitBigEndian, codec.ExplicitLittleEndian}, contextAccepted, codec.ExplicitLittleEndian},
		{classCT, []string{lossless, baseline}, contextAccepted, lossless},
		{"1.3.12.2.1107.5.9.1", []string{baseline, syntaxRLE}, contextAccepted, syntaxRLE},
		{classCT, []string{"1.2.3", compressedRoot + "94"}, syntaxesNotSupported, ""},
		{"1.2.840.10008.5.1.4.1.2.2.1", []string{codec.ImplicitLittleEndian}, classNotSupported, ""},
	} {
		got := answer(presentationContext{class: c.class, syntaxes: c.proposed})
		if got.result != c.result || (c.want != "" && got.syntaxes[0] != c.want) {
			t.Errorf("%s in %v: %+v", c.class, c.proposed, got)
		}
	}
}

func TestAssociationsAreBounded(t *testing.T) {
	_, node := start(t, Config{MaxAssociations: 2})
	first := open(t, node)
	open(t, node)
	wantFault(t, Client{}.Echo(t.Context(), node), codeFailed, "too many associations")
	first.close()
	failOn(t, Client{}.Echo(t.Context(), node))
}

func TestSilentConnectionsAreBounded(t *testing.T) {
	_, node := start(t, Config{MaxAssociations: 1})
	for range 1 + spareConnections {
		defer must(net.Dial("tcp", node.Address)).Close()
	}
	wantFault(t, Client{}.Echo(t.Context(), node), codeUnreachable)
}

func TestIdleAndOversizedPeersAreAborted(t *testing.T) {
	_, impatient := start(t, Config{IdleTimeout: 300 * time.Millisecond})
	_, patient := start(t, Config{IdleTimeout: time.Hour})
	oversized := open(t, patient)
	must(oversized.stream.Write(appendPDUHeader(nil, pduData, maxPDUBytes+1)))
	for name, u := range map[string]*user{"idle": open(t, impatient), "oversized": oversized} {
		if _, _, err := u.link.readCommand(); !errors.Is(err, errAborted) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestBeyondLoopbackCallersMustBeListed(t *testing.T) {
	if !testenv.OnLoopbackAlone(t) { // in case the guard is broken
		return
	}
	for _, address := range []string{":0", "0.0.0.0:0", "[::]:0"} {
		_, err := Listen(address, Config{})
		wantFault(t, err, "dicom_callers_needed")
	}
}

func TestShutdownFinishesTheFileThatIsArriving(t *testing.T) {
	var received shelf
	began := make(chan struct{})
	server, node := start(t, Config{Store: func(ctx context.Context, instance Instance) error {
		close(began)
		return received.store(ctx, instance)
	}})
	idle, busy := open(t, node), open(t, node)
	dataset := sampleDataset(classCT, storeOfCT.instance, 1000).AppendExplicit(nil)
	failOn(t, busy.link.writeCommand(1, storeOfCT))
	must(busy.stream.Write(unfinished(dataset[:500])))
	<-began
	ended := make(chan error)
	go func() { ended <- server.Shutdown(t.Context()) }()
	if _, _, err := idle.link.readCommand(); !errors.Is(err, errAborted) {
		t.Errorf("the idle association: %v", err)
	}
	failOn(t, busy.link.writeFragments(1, 0, dataset[500:]))
	_, response, err := busy.link.readCommand()
	failOn(t, err)
	if _, _, err := busy.link.readCommand(); !errors.Is(err, errAborted) {
		t.Errorf("after the file: %v", err)
	}
	_ = busy.stream.Close()
	failOn(t, <-ended)
	files, _ := received.take()
	if response.status != Success || len(files) != 1 || !bytes.HasSuffix(files[0], dataset) {
		t.Errorf("%v, %d files", response.status, len(files))
	}
}

func TestShutdownAndCancellationEndAStuckStore(t *testing.T) {
	began := make(chan struct{})
	server, node := start(t, Config{Store: func(ctx context.Context, _ Instance) error {
		close(began)
		<-ctx.Done()
		return ctx.Err()
	}})
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		<-began
		cancel()
	}()
	results, err := Client{}.Send(ctx, node, sampleFile("1.1", 10), sampleFile("1.2", 10))
	if !errors.Is(err, context.Canceled) || results[0].Answered || results[1].Err == nil {
		t.Errorf("%v, %+v", err, results)
	}
	if err := server.Shutdown(ctx); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestAnInstanceIsStreamedRatherThanHeld(t *testing.T) {
	const pieces, pieceBytes = 512, 128 << 10
	counted := make(chan int64, 1)
	_, node := start(t, Config{Store: func(_ context.Context, instance Instance) error {
		count, err := io.Copy(io.Discard, instance.File)
		counted <- count
		return err
	}})
	u, piece := open(t, node), unfinished(make([]byte, pieceBytes))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	failOn(t, u.link.writeCommand(1, storeOfCT))
	for range pieces {
		must(u.stream.Write(piece))
	}
	failOn(t, u.link.writeFragments(1, 0, nil))
	count := <-counted
	runtime.ReadMemStats(&after)
	if allocated := after.TotalAlloc - before.TotalAlloc; count < pieces*pieceBytes || allocated > pieces*pieceBytes/20 {
		t.Errorf("%d bytes were allocated to receive %d", allocated, count)
	}
}

func TestTLSChecksBothSides(t *testing.T) {
	trusted, other := selfSigned(t), selfSigned(t)
	_, node := start(t, Config{TLS: must(trusted.Load())})
	failOn(t, Client{TLS: must(trusted.Load())}.Echo(t.Context(), node))
	for _, files := range []TLSFiles{
		{Authority: trusted.Authority},
		{other.Certificate, other.Key, trusted.Authority},
		{trusted.Certificate, trusted.Key, other.Authority},
		{},
	} {
		wantFault(t, Client{TLS: must(files.Load())}.Echo(t.Context(), node), codeUnreachable)
	}
	node.TLS = false
	wantFault(t, Client{}.Echo(t.Context(), node), codeUnreachable, "TLS")

	_, err := TLSFiles{Certificate: trusted.Certificate, Key: other.Key}.Load()
	wantFault(t, err, "invalid_tls")
	_, err = TLSFiles{Authority: trusted.Key}.Load()
	wantFault(t, err, "invalid_tls", "no certificate")
}

func TestAFileThatCannotBeSentDoesNotStopTheOthers(t *testing.T) {
	var received shelf
	_, node := start(t, Config{Store: received.store})
	notStorage := codec.Encode(sampleDataset("1.2.840.10008.1.3.10", "1.1", 2))
	results, err := Client{}.Send(t.Context(), node, []byte("no DICOM"), notStorage, sampleFile("1.2", 2))
	wantFault(t, err, codeRefused, "not a DICOM file")
	wantFault(t, results[1].Err, codeRefused, "does not take the SOP class 1.2.840.10008.1.3.10")
	if files, _ := received.take(); len(files) != 1 || results[2].Err != nil || results[2].SOPInstanceUID != "1.2" {
		t.Errorf("%d files, %+v", len(files), results)
	}
}

// BenchmarkSeries sends 300 images of 512 by 512 pixels. Its memory is the client's, which encodes each once.
func BenchmarkSeries(b *testing.B) {
	_, node := start(b, Config{Store: func(_ context.Context, instance Instance) error {
		_, err := io.Copy(io.Discard, instance.File)
		return err
	}})
	files := make([][]byte, 300)
	for i := range files {
		files[i] = sampleFile(fmt.Sprint("1.2.", i), 2*512*512)
	}
	b.SetBytes(int64(len(files) * len(files[0])))
	for b.Loop() {
		must(Client{}.Send(b.Context(), node, files...))
	}
}
