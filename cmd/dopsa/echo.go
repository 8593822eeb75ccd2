package main

import (
	"context"
	"time"

	"dopsa/internal/dimse"
	"dopsa/internal/fault"
)

type echoCommand struct {
	Node    string        `arg:"" help:"dicom://AE@HOST:PORT, or dicoms://AE@HOST:PORT for TLS."`
	AETitle string        `name:"ae-title" env:"DOPSA_AE_TITLE" default:"DOPSA" placeholder:"TITLE" help:"Our own AE title, which the node may have to know (default: DOPSA)."`
	Timeout time.Duration `default:"10s" help:"How long to wait for the node at each step."`

	TLSCA   string `name:"tls-ca" group:"TLS" placeholder:"FILE" help:"Certificate of the authority that signed the node's (default: the system's authorities)."`
	TLSCert string `name:"tls-cert" group:"TLS" placeholder:"FILE" help:"Our certificate, if the node asks for one."`
	TLSKey  string `name:"tls-key" group:"TLS" placeholder:"FILE" help:"The key of our certificate."`
}

func (c *echoCommand) Run(ctx context.Context, term *terminal) error {
	node, err := dimse.ParseNode(c.Node)
	if err != nil {
		return err
	}
	files := dimse.TLSFiles{Certificate: c.TLSCert, Key: c.TLSKey, Authority: c.TLSCA}
	if !node.TLS && files != (dimse.TLSFiles{}) {
		return fault.Input("invalid_tls", "%s is not encrypted; write dicoms:// to use the TLS files", node)
	}
	if c.Timeout <= 0 {
		return fault.Invalid("--timeout must be above zero, such as 10s")
	}
	config, err := files.Load()
	if err != nil {
		return err
	}
	started := time.Now()
	client := dimse.Client{Title: c.AETitle, TLS: config, Timeout: c.Timeout}
	if err := client.Echo(ctx, node); err != nil {
		return err
	}
	term.linef("%s answered C-ECHO in %d ms.", node, time.Since(started).Milliseconds())
	return nil
}
