package main

import (
	"bytes"
	"context"
	"testing"

	"dopsa/internal/dimse"
)

func TestEchoSaysWhetherANodeAnswers(t *testing.T) {
	caller, err := dimse.ParseCaller("PLANNER@127.0.0.1")
	failOn(t, err)
	server, err := dimse.Listen("127.0.0.1:0", dimse.Config{Title: "PACS", Callers: []dimse.Caller{caller}})
	failOn(t, err)
	defer func() { _ = server.Shutdown(context.Background()) }()
	address := server.Addr().String()
	for _, c := range []struct {
		args  []string
		exit  int
		words string
	}{
		{[]string{"dicom://PACS@" + address, "--ae-title", "PLANNER"}, exitOK, "answered C-ECHO"},
		{[]string{"dicom://PACS@" + address}, exitFailed, "calling AE title is not allowed"},
		{[]string{"dicom://OTHER@" + address, "--ae-title", "PLANNER"}, exitFailed, "called AE title"},
		{[]string{"dicoms://PACS@" + address}, exitFailed, "whether the node uses TLS"},
		{[]string{"dicom://PACS@" + address, "--tls-ca", "ca.pem"}, exitUnusable, "write dicoms://"},
		{[]string{address}, exitUnusable, "dicom://AE@HOST:PORT"},
	} {
		var printed bytes.Buffer
		if exit := run(t.Context(), append([]string{"echo"}, c.args...), &printed, &printed); exit != c.exit {
			t.Errorf("%v: exit %d, want %d", c.args, exit, c.exit)
		}
		wantWords(t, printed.String(), c.words)
	}
}
