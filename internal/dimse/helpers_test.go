package dimse

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"io"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

const (
	classCT   = "1.2.840.10008.5.1.4.1.1.2"
	classPlan = "1.2.840.10008.5.1.4.1.1.481.5"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func failOn(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func wantFault(t *testing.T, err error, code string, words ...string) {
	t.Helper()
	found := fault.As(err)
	if found == nil || found.Code != code {
		t.Fatalf("got %v, want the fault %s", err, code)
	}
	for _, word := range words {
		if !strings.Contains(found.Message, word) {
			t.Errorf("no %q in: %v", word, err)
		}
	}
}

func sampleDataset(class, instance string, pixelBytes int) (d codec.Dataset) {
	d.Set(tag.SOPClassUID, class)
	d.Set(tag.SOPInstanceUID, instance)
	d.Set(tag.PatientName, "Secret^Name")
	var item codec.Dataset
	item.Set(tag.ROIName, "odd")
	d.SetItems(tag.StructureSetROISequence, item, codec.Dataset{})
	d.SetBytes(tag.PixelData, bytes.Repeat([]byte{1, 2, 3, 4, 5, 6, 7}, pixelBytes/7+1)[:pixelBytes])
	return d
}

func sampleFile(instance string, pixelBytes int) []byte {
	return codec.Encode(sampleDataset(classCT, instance, pixelBytes))
}

func sameContent(a, b []byte) bool {
	return bytes.Equal(must(codec.Decode(a)).Dataset.Digest(), must(codec.Decode(b)).Dataset.Digest())
}

// shelf is a handler that keeps what has arrived whole.
type shelf struct {
	mutex     sync.Mutex
	files     [][]byte
	instances []Instance
}

func (s *shelf) store(_ context.Context, instance Instance) error {
	file, err := io.ReadAll(instance.File)
	if err != nil {
		return err
	}
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.files = append(s.files, file)
	s.instances = append(s.instances, instance)
	return nil
}

// take empties the shelf.
func (s *shelf) take() (files [][]byte, instances []Instance) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	files, s.files = s.files, nil
	instances, s.instances = s.instances, nil
	return files, instances
}

func start(tb testing.TB, config Config) (*Server, Node) {
	tb.Helper()
	server, err := Listen("127.0.0.1:0", config)
	failOn(tb, err)
	tb.Cleanup(func() {
		now, cancel := context.WithCancel(context.Background())
		cancel()
		_ = server.Shutdown(now)
	})
	return server, Node{Title: server.config.Title, Address: server.Addr().String(), TLS: config.TLS != nil}
}

// open returns an association whose presentation context 1 is CT in explicit VR, for a test to misbehave on.
func open(tb testing.TB, node Node) *user {
	tb.Helper()
	u, err := Client{}.associate(tb.Context(), node, []offer{{classCT, codec.ExplicitLittleEndian}})
	failOn(tb, err)
	u.socket.allow(time.Minute)
	tb.Cleanup(func() { _ = u.stream.Close() })
	return u
}

var storeOfCT = command{field: storeRequest, messageID: 7, class: classCT, instance: "1.2.3", hasDataset: true}

// unfinished returns a PDU with a fragment of a dataset that is not its last.
func unfinished(data []byte) []byte {
	var pdu bytes.Buffer
	_ = newLink(&pdu).writeFragments(1, 0, data)
	pdu.Bytes()[pduHeaderBytes+fragmentHeaderBytes-1] = 0
	return pdu.Bytes()
}

// selfSigned returns the files of a certificate for 127.0.0.1 that is its own authority.
func selfSigned(t *testing.T) TLSFiles {
	t.Helper()
	key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), Subject: pkix.Name{CommonName: rand.Text()},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageCertSign,
		IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
	}
	write := func(kind string, der []byte) string {
		path := filepath.Join(t.TempDir(), "file.pem")
		failOn(t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}), 0o600))
		return path
	}
	certificate := write("CERTIFICATE", must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)))
	return TLSFiles{certificate, write("PRIVATE KEY", must(x509.MarshalPKCS8PrivateKey(key))), certificate}
}
