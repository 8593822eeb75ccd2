package api

import (
	"context"
	"crypto/x509"
	"encoding/pem"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"dopsa/internal/fault"
	"dopsa/internal/phantom"
	"dopsa/internal/testenv"
	"dopsa/plans"
)

func TestWithNoTokenOnlyThisMachineIsServed(t *testing.T) {
	s := idleSite(t)
	for _, host := range []string{"localhost:8080", "LOCALHOST", "127.0.0.2", "[::1]:80", "[::1]"} {
		s.with("Host", host).get("/v1/studies").want(http.StatusOK)
	}
	for _, host := range []string{"rebound.example", "127.0.0.1.example:8080", "localhost.example", "0.0.0.0:8080"} {
		s.with("Host", host).get("/v1/studies").refused(http.StatusForbidden, "host_not_allowed")
	}
	s.with("Host", "probe.example").get("/healthz").want(http.StatusOK)
	s.with("X-Forwarded-For", "192.0.2.1").get("/v1/studies").refused(http.StatusForbidden, "loopback_only")

	// A recorded request, which touches no network, claims to come from 192.0.2.1.
	recorder := httptest.NewRecorder()
	New(s.service, Config{}).ServeHTTP(recorder, httptest.NewRequest(http.MethodGet, "http://localhost/v1/studies", nil))
	response{t, "from afar", recorder.Code, recorder.Header(), recorder.Body.Bytes()}.refused(http.StatusForbidden, "loopback_only")

	s.with("Host", "dopsa.example").bearing(s.token("qa", plans.ScopeRead)).get("/v1/studies").want(http.StatusOK)
	must(t, s.service.RevokeToken(t.Context(), "qa"))
	s.get("/v1/studies").refused(http.StatusUnauthorized, "token_required")
}

func TestCrossSiteWritesAreRefused(t *testing.T) {
	s := idleSite(t)
	files := asForm(phantomFiles(t, phantom.Options{}))
	for _, header := range [][2]string{
		{"Sec-Fetch-Site", "cross-site"}, {"Sec-Fetch-Site", "same-site"}, {"Origin", "http://other.example"}, {"Origin", "null"},
	} {
		s.with(header[0], header[1]).post("/v1/studies", files).refused(http.StatusForbidden, "cross_site_request")
	}
	s.with("Origin", s.url).post("/v1/studies", files).want(http.StatusCreated)
}

func TestSessionEndsBySigningOutOrWithItsToken(t *testing.T) {
	s := idleSite(t)
	if local := decode[session](s.get("/v1/session"), http.StatusOK); local.TokensRequired || local.Name != "local" {
		t.Errorf("with no token: %+v", local)
	}
	token := s.token("anna", plans.ScopeRead)
	s.post("/v1/session", asJSON(object{"token": "wrong"})).refused(http.StatusUnauthorized, "invalid_token")
	signIn := func() site {
		cookie, err := http.ParseSetCookie(s.post("/v1/session", asJSON(object{"token": token + "\n"})).want(http.StatusOK).header.Get("Set-Cookie"))
		must(t, err)
		if !cookie.HttpOnly || cookie.SameSite != http.SameSiteStrictMode || strings.Contains(cookie.Value, token) {
			t.Errorf("the cookie is %s", cookie)
		}
		return s.with("Cookie", cookie.Name+"="+cookie.Value)
	}
	first, second := signIn(), signIn()
	if got := decode[session](first.get("/v1/session"), http.StatusOK); got.Name != "anna" || !slices.Equal(got.Scopes, []plans.Scope{plans.ScopeRead}) {
		t.Errorf("signed in as %+v", got)
	}
	first.get("/v1/audit").refused(http.StatusForbidden, "scope_required")
	first.send(http.MethodDelete, "/v1/session", payload{}).want(http.StatusNoContent)
	first.get("/v1/studies").refused(http.StatusUnauthorized, "invalid_token")
	second.get("/v1/studies").want(http.StatusOK)
	must(t, s.service.RevokeToken(t.Context(), "anna"))
	second.get("/v1/studies").refused(http.StatusUnauthorized, "invalid_token")
}

func TestOnlyDICOMwebAsksForBasic(t *testing.T) {
	s := idleSite(t)
	s.token("pacs", plans.ScopeStore)
	for path, want := range map[string]bool{"/dicomweb/studies": true, "/v1/session": false} {
		challenges := strings.Join(s.get(path).header.Values("WWW-Authenticate"), ", ")
		if strings.Contains(challenges, "Basic") != want {
			t.Errorf("%s challenges with %s", path, challenges)
		}
	}
}

func TestListenRefusesAnUnsafeOrBrokenConfiguration(t *testing.T) {
	service := idleSite(t).service
	for config, code := range map[Config]string{
		{Address: ":0"}:        "token_required",
		{Address: "0.0.0.0:0"}: "token_required",
		{Address: "8080"}:      "invalid_address",
		{Address: "127.0.0.1:0", TLSCertFile: "absent.pem"}:                           "invalid_tls",
		{Address: "127.0.0.1:0", TLSCertFile: "absent.pem", TLSKeyFile: "absent.key"}: "invalid_tls",
	} {
		if _, err := Listen(t.Context(), service, config); fault.As(err) == nil || fault.As(err).Code != code {
			t.Errorf("%+v: got %v, want %s", config, err, code)
		}
	}
}

// tlsFiles borrows httptest's certificate for 127.0.0.1, and a client that trusts it.
func tlsFiles(t *testing.T) (Config, *http.Client) {
	lender := httptest.NewTLSServer(nil)
	lender.Close()
	pair := lender.TLS.Certificates[0]
	key, err := x509.MarshalPKCS8PrivateKey(pair.PrivateKey)
	must(t, err)
	config := Config{Address: "127.0.0.1:0", TLSCertFile: filepath.Join(t.TempDir(), "cert.pem"), TLSKeyFile: filepath.Join(t.TempDir(), "key.pem")}
	must(t, os.WriteFile(config.TLSCertFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]}), 0o600))
	must(t, os.WriteFile(config.TLSKeyFile, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key}), 0o600))
	return config, lender.Client()
}

func TestServerSpeaksTLSAndFinishesAnUploadWhileShuttingDown(t *testing.T) {
	config, client := tlsFiles(t)
	server, err := Listen(t.Context(), idleSite(t).service, config)
	must(t, err)
	ctx, shutDown := context.WithCancel(t.Context())
	defer shutDown()
	served := make(chan error, 1)
	go func() { served <- server.Serve(ctx) }()
	fetch := func(path string) (string, error) {
		reply, err := client.Get(server.URL() + path)
		if err != nil {
			return "", err
		}
		defer reply.Body.Close()
		text, err := io.ReadAll(reply.Body)
		return string(text), err
	}

	files := asForm(phantomFiles(t, phantom.Options{}))
	body, sender := io.Pipe()
	uploaded := make(chan response, 1)
	go func() {
		got := response{t: t, what: "the upload"}
		if reply, err := client.Post(server.URL()+"/v1/studies", files.contentType, body); err == nil {
			got.status, got.header = reply.StatusCode, reply.Header
			reply.Body.Close()
		}
		uploaded <- got
	}()
	_, err = sender.Write(files.data[:1000])
	must(t, err)
	testenv.Eventually(t, "the upload is under way", func() bool {
		text, _ := fetch("/metrics")
		return strings.Contains(text, "dopsa_http_requests_in_flight 2")
	})
	shutDown()
	testenv.Eventually(t, "new requests are turned away", func() bool {
		_, err := fetch("/healthz")
		return err != nil
	})
	_, err = sender.Write(files.data[1000:])
	must(t, err)
	sender.Close()
	if got := (<-uploaded).want(http.StatusCreated); got.header.Get("Strict-Transport-Security") == "" {
		t.Error("no Strict-Transport-Security under TLS")
	}
	must(t, <-served)
}
