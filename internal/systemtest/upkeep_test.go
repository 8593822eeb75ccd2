//go:build linux

package systemtest

import (
	"bytes"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"math/big"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"dopsa/internal/dimse"
	"dopsa/internal/testenv/postgres"
)

// writeCertificate writes one for 127.0.0.1, and returns the settings of a client that trusts no other.
func writeCertificate(certFile, keyFile string) *tls.Config {
	public, private, err := ed25519.GenerateKey(nil)
	must(0, err)
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{{127, 0, 0, 1}}}
	certificate := must(x509.CreateCertificate(rand.Reader, template, template, public, private))
	must(0, os.WriteFile(certFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), 0o600))
	must(0, os.WriteFile(keyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))}), 0o600))
	roots := x509.NewCertPool()
	roots.AddCert(must(x509.ParseCertificate(certificate)))
	return &tls.Config{RootCAs: roots}
}

func TestSIGHUPReloadsTheCertificate(t *testing.T) {
	t.Parallel()
	// Each starts a server with the files, and returns whether a client can then be served.
	for name, begin := range map[string]func(t *testing.T, certFile, keyFile string) (*node, func(*tls.Config) bool){
		"HTTPS": func(t *testing.T, certFile, keyFile string) (*node, func(*tls.Config) bool) {
			n := serve(t, storage(t.TempDir(), ""), "--tls-cert="+certFile, "--tls-key="+keyFile)
			return n, func(trust *tls.Config) bool {
				client := &http.Client{Transport: &http.Transport{TLSClientConfig: trust, DisableKeepAlives: true}}
				response, err := client.Head(n.url + "/healthz")
				return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK
			}
		},
		"DICOM": func(t *testing.T, certFile, keyFile string) (*node, func(*tls.Config) bool) {
			n, receiver := receive(t, storage(t.TempDir(), ""), "--dicom-tls-cert="+certFile, "--dicom-tls-key="+keyFile)
			return n, func(trust *tls.Config) bool { return dimse.Client{TLS: trust}.Echo(t.Context(), receiver) == nil }
		},
	} {
		t.Run(name, func(t *testing.T) {
			certFile, keyFile := filepath.Join(t.TempDir(), "cert.pem"), filepath.Join(t.TempDir(), "key.pem")
			first := writeCertificate(certFile, keyFile)
			n, serves := begin(t, certFile, keyFile)
			hangUp := func(message string) {
				must(0, n.cmd.Process.Signal(syscall.SIGHUP))
				eventually(t, "the log says: "+message, func() bool { return n.log.count(message) > 0 })
			}
			must(0, os.WriteFile(keyFile, []byte("half written"), 0o600))
			hangUp("the old certificate stays")
			if !serves(first) {
				t.Error("a broken key has ended the service")
			}
			second := writeCertificate(certFile, keyFile)
			hangUp("reloaded")
			if serves(first) || !serves(second) {
				t.Error("the server does not use the new certificate")
			}
		})
	}
}

func TestATokenMadeInTheWrongPlaceShows(t *testing.T) {
	t.Parallel()
	n, wrong := serve(t, storage(t.TempDir(), "")), filepath.Join(t.TempDir(), "elsewhere")
	var notes bytes.Buffer
	create := command("token", "create", "pacs", "--scope=store", "--expires=90d", storage(wrong, ""))
	create.Stderr = &notes
	n.token = strings.TrimSpace(string(must(create.Output())))
	if !strings.Contains(notes.String(), "NEW") || !strings.Contains(notes.String(), wrong) {
		t.Errorf("token create says: %s", &notes)
	}
	if _, err := n.send(request{path: "/v1/audit"}); err == nil || !strings.Contains(err.Error(), "invalid_token") {
		t.Errorf("the server's answer to that token is %v", err)
	}
	if listed := run(t, "token", "list", storage(wrong, "")); strings.Contains(listed, "never") || !strings.Contains(listed, "Expires") {
		t.Errorf("the token does not expire:\n%s", listed)
	}
}

func TestTheLogHasTheCauseOfA503(t *testing.T) {
	t.Parallel()
	url := postgres.NewDatabase(t)
	serve(t, storage("", url), "--workers=0").shutDown(t)
	conn := must(pgx.Connect(t.Context(), url))
	defer conn.Close(t.Context())
	must(conn.Exec(t.Context(), "ALTER DATABASE "+conn.Config().Database+" SET default_transaction_read_only = on"))

	n := serve(t, storage("", url), "--workers=0")
	for _, asked := range []request{upload(smallPhantom(1), true), upload(smallPhantom(1), false), {path: "/readyz"}} {
		if _, err := n.send(asked); err == nil || !strings.HasPrefix(err.Error(), "503") {
			t.Errorf("%s: %v", asked.path, err)
		}
	}
	eventually(t, "both uploads and the probe have their cause", func() bool {
		n.log.Lock()
		defer n.log.Unlock()
		explained := 0
		for line := range bytes.Lines(n.log.text) {
			if bytes.Contains(line, []byte("request_id")) && bytes.Contains(line, []byte("read-only")) {
				explained++
			}
		}
		return explained >= 3
	})
}
