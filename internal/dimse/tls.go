package dimse

import (
	"crypto/tls"
	"crypto/x509"
	"os"

	"dopsa/internal/fault"
)

// TLSFiles names the PEM files of one side of an encrypted association.
type TLSFiles struct {
	Certificate, Key string // our own; a client needs them only if the node asks
	// Authority has signed the other side's certificate. Without it a client trusts the system's
	// authorities, and a server asks its callers for no certificate.
	Authority string
}

// Load returns a configuration that suits a [Server] and a [Client] alike. It allows TLS 1.2 and later.
func (f TLSFiles) Load() (*tls.Config, error) {
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if f.Certificate != "" || f.Key != "" {
		pair, err := tls.LoadX509KeyPair(f.Certificate, f.Key)
		if err != nil {
			return nil, fault.Input("invalid_tls", "the certificate %q with the key %q cannot be used: %v",
				f.Certificate, f.Key, err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	if f.Authority == "" {
		return config, nil
	}
	text, err := os.ReadFile(f.Authority)
	if err != nil {
		return nil, fault.Input("invalid_tls", "the authority's certificate cannot be read: %v", err)
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(text) {
		return nil, fault.InFile(f.Authority, fault.Input("invalid_tls", "the file holds no certificate in PEM form"))
	}
	config.RootCAs = pool
	config.ClientCAs = pool
	config.ClientAuth = tls.RequireAndVerifyClientCert
	return config, nil
}
