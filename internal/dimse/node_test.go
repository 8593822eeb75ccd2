package dimse

import (
	"net/netip"
	"testing"
)

func TestParseNode(t *testing.T) {
	for text, want := range map[string]Node{
		"dicom://PACS@pacs.example:104":    {"PACS", "pacs.example:104", false},
		"dicoms://A%20B@[::1]:2762/":       {"A B", "[::1]:2762", true},
		"dicom://a@b:c/d@127.0.0.1:65535":  {"a@b:c/d", "127.0.0.1:65535", false},
		"dicom://SIXTEEN_LETTERS_@host:11": {"SIXTEEN_LETTERS_", "host:11", false},
	} {
		if node, err := ParseNode(text); node != want || err != nil {
			t.Errorf("%s: %+v, %v", text, node, err)
		}
	}
	for text, cause := range map[string]string{
		"http://A@host:104": "does not start", "dicom://host:104": "no AE title", "dicom://A@host": "host and a port",
		"dicom://A@:104": "host and a port", "dicom://A@host:0": "port from", "dicom://A@host:104/x": "port from",
		"dicom://A@host:65536": "port from", "dicom://5%@host:104": "bare %",
	} {
		_, err := ParseNode(text)
		wantFault(t, err, "invalid_dicom_node", cause)
	}
	for _, title := range []string{"", "SEVENTEEN_LETTERS", `A\B`, "A%0A", "%20A", "Ä"} {
		_, err := ParseNode("dicom://" + title + "@host:104")
		wantFault(t, err, "invalid_ae_title")
	}
}

func TestCallersAreKnownByTitleAndAddress(t *testing.T) {
	listed := must(newServer(Config{Callers: []Caller{
		must(ParseCaller("PACS@192.0.2.7")), must(ParseCaller("*@198.51.100.9/28")),
		must(ParseCaller("TPS@2001:db8::/64")), must(ParseCaller("OLD@::ffff:192.0.2.9")),
	}}))
	unlisted := must(newServer(Config{}))
	for _, c := range []struct {
		server         *Server
		title, address string
		want           bool
	}{
		{listed, "PACS", "192.0.2.7", true}, {listed, "PACS", "192.0.2.8", false}, {listed, "pacs", "192.0.2.7", false},
		{listed, "TPS", "192.0.2.7", false}, {listed, "TPS", "2001:db8::5", true}, {listed, "OLD", "192.0.2.9", true},
		{listed, "ANY", "198.51.100.15", true}, {listed, "ANY", "198.51.100.16", false},
		{listed, "A\nB", "198.51.100.15", false}, {listed, "PACS", "127.0.0.1", false},
		{unlisted, "ANY", "127.0.0.1", true}, {unlisted, "ANY", "::1", true}, {unlisted, "ANY", "192.0.2.7", false},
	} {
		if c.server.allows(c.title, netip.MustParseAddr(c.address)) != c.want {
			t.Errorf("%q from %s: want %v", c.title, c.address, c.want)
		}
	}
	for _, text := range []string{"PACS", "192.0.2.7", "PACS@pacs.example", "PACS@192.0.2.7:104", "PACS@192.0.2.7/33"} {
		_, err := ParseCaller(text)
		wantFault(t, err, "invalid_dicom_caller")
	}
}
