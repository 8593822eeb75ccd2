package main

import (
	"log/slog"

	"dopsa/api"
	"dopsa/plans"
)

// dicomFlags set up C-ECHO and C-STORE.
type dicomFlags struct {
	DICOMListen  string   `group:"C-STORE" env:"DOPSA_DICOM_LISTEN" name:"dicom-listen" placeholder:"HOST:PORT" help:"Receive by C-STORE here (default: off). Any address but loopback needs --dicom-caller."`
	DICOMCaller  []string `group:"C-STORE" env:"DOPSA_DICOM_CALLER" name:"dicom-caller" placeholder:"AE@ADDRESS" help:"A system that may store; AE may be *, and the address is numeric and may end in /BITS. Repeatable."`
	DICOMTLSCert string   `group:"C-STORE" env:"DOPSA_DICOM_TLS_CERT" name:"dicom-tls-cert" placeholder:"FILE" help:"Certificate chain in PEM, to receive over TLS only."`
	DICOMTLSKey  string   `group:"C-STORE" env:"DOPSA_DICOM_TLS_KEY" name:"dicom-tls-key" placeholder:"FILE" help:"The certificate's private key in PEM."`
	DICOMTLSCA   string   `group:"C-STORE" env:"DOPSA_DICOM_TLS_CA" name:"dicom-tls-ca" placeholder:"FILE" help:"Take only callers with a certificate from this authority."`
}

// listenDICOM returns nil if the site has not asked for C-STORE.
func (c *serveCommand) listenDICOM(service *plans.Service, logger *slog.Logger) (*api.Receiver, error) {
	if c.DICOMListen == "" {
		if len(c.DICOMCaller) > 0 || c.DICOMTLSCert+c.DICOMTLSKey+c.DICOMTLSCA != "" {
			return nil, badSetting("--dicom-caller and the --dicom-tls flags need --dicom-listen HOST:PORT")
		}
		return nil, nil
	}
	return api.Receive(service, api.ReceiverConfig{
		Address: c.DICOMListen, Title: c.AETitle, Callers: c.DICOMCaller,
		TLSCertFile: c.DICOMTLSCert, TLSKeyFile: c.DICOMTLSKey, TLSCallerCAFile: c.DICOMTLSCA,
		MaxFileBytes: c.MaxUploadMiB << 20, Logger: logger,
	})
}
