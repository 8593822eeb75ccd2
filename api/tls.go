package api

import (
	"crypto/tls"
	"sync/atomic"

	"dopsa/internal/fault"
)

// certificate is the server's, as last read from its files.
type certificate struct {
	certFile, keyFile string
	current           atomic.Pointer[tls.Certificate]
}

// loadCertificate returns nil if the configuration asks for plain HTTP.
func loadCertificate(config Config) (*certificate, error) {
	if config.TLSCertFile == "" && config.TLSKeyFile == "" {
		return nil, nil
	}
	if config.TLSCertFile == "" || config.TLSKeyFile == "" {
		return nil, fault.Input("invalid_tls", "TLS needs both a certificate file and a key file")
	}
	c := &certificate{certFile: config.TLSCertFile, keyFile: config.TLSKeyFile}
	return c, c.read()
}

func (c *certificate) read() error {
	pair, err := tls.LoadX509KeyPair(c.certFile, c.keyFile)
	if err != nil {
		return fault.Input("invalid_tls", "cannot load the TLS certificate and key (%v); give a matching pair of PEM files", err)
	}
	c.current.Store(&pair)
	return nil
}

func (c *certificate) tlsConfig() *tls.Config {
	return &tls.Config{
		MinVersion:     tls.VersionTLS12,
		GetCertificate: func(*tls.ClientHelloInfo) (*tls.Certificate, error) { return c.current.Load(), nil },
	}
}

// ReloadCertificate reads the certificate and its key again, for the connections to come. After an error
// the server keeps the pair that it had. Without TLS it does nothing.
func (s *Server) ReloadCertificate() error {
	if s.certificate == nil {
		return nil
	}
	return s.certificate.read()
}
