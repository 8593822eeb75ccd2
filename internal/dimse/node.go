// Package dimse speaks DICOM's own network protocol: the upper layer of PS3.8, and C-ECHO and C-STORE
// of PS3.7. A [Server] receives instances and a [Client] sends them. Both deal in whole DICOM files and
// know nothing of studies or plans.
package dimse

import (
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"dopsa/internal/fault"
)

// DefaultTitle is our application entity title unless a site chooses another.
const DefaultTitle = "DOPSA"

const (
	titleBytes = 16
	anyTitle   = "*"

	plainScheme = "dicom://"
	tlsScheme   = "dicoms://"
)

// CheckTitle returns a fault unless the text is an application entity title (PS3.5, table 6.2-1).
func CheckTitle(title string) error {
	forbidden := func(r rune) bool { return r < ' ' || r > '~' || r == '\\' }
	if title == "" || len(title) > titleBytes || strings.ContainsFunc(title, forbidden) ||
		title != strings.TrimSpace(title) {
		return fault.Input("invalid_ae_title",
			"%q is no AE title, which has 1 to %d ASCII characters, no backslash, and no space at either end",
			title, titleBytes)
	}
	return nil
}

// Node is another system's DICOM service.
type Node struct {
	Title   string
	Address string // HOST:PORT
	TLS     bool
}

// IsNode reports whether an address is meant for [ParseNode], rather than for DICOMweb.
func IsNode(address string) bool {
	return strings.HasPrefix(address, plainScheme) || strings.HasPrefix(address, tlsScheme)
}

// ParseNode reads dicom://AE@HOST:PORT, or dicoms://AE@HOST:PORT for TLS. The title may be
// percent-encoded, as in a URL.
func ParseNode(text string) (Node, error) {
	wrong := func(cause string) error {
		return fault.Input("invalid_dicom_node",
			"the DICOM node %q %s; write dicom://AE@HOST:PORT, or dicoms://AE@HOST:PORT for TLS", text, cause)
	}
	if !IsNode(text) {
		return Node{}, wrong("does not start with dicom://")
	}
	_, rest, _ := strings.Cut(text, "://")
	escaped, address, found := cutAtLastAt(strings.TrimSuffix(rest, "/"))
	if !found {
		return Node{}, wrong("has no AE title")
	}
	title, err := url.PathUnescape(escaped)
	if err != nil {
		return Node{}, wrong("has a bare % in its AE title, where %25 belongs")
	}
	if err := CheckTitle(title); err != nil {
		return Node{}, err
	}
	host, port, err := net.SplitHostPort(address)
	if err != nil || host == "" || strings.ContainsAny(host, "/?# ") {
		return Node{}, wrong("needs a host and a port")
	}
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return Node{}, wrong("needs a port from 1 to 65535")
	}
	return Node{Title: title, Address: address, TLS: strings.HasPrefix(text, tlsScheme)}, nil
}

// String returns what [ParseNode] reads.
func (n Node) String() string {
	scheme := plainScheme
	if n.TLS {
		scheme = tlsScheme
	}
	return scheme + url.PathEscape(n.Title) + "@" + n.Address
}

// Caller is a system that may open an association: one with this title, from this network.
type Caller struct {
	Title   string // "*" stands for any
	Network netip.Prefix
}

// ParseCaller reads AE@ADDRESS or AE@ADDRESS/BITS. It takes no host name, since then whoever answers
// for that name would decide who may store.
func ParseCaller(text string) (Caller, error) {
	title, address, found := cutAtLastAt(text)
	network, err := netip.ParsePrefix(address)
	if single, singleErr := netip.ParseAddr(address); singleErr == nil {
		single = single.Unmap()
		network, err = single.Prefix(single.BitLen())
	}
	if !found || err != nil {
		return Caller{}, fault.Input("invalid_dicom_caller",
			"the DICOM caller %q needs an AE title and an IP address or network, as in PACS@192.0.2.7 or *@192.0.2.0/28",
			text)
	}
	if err := CheckTitle(title); err != nil {
		return Caller{}, err
	}
	return Caller{Title: title, Network: network.Masked()}, nil
}

// cutAtLastAt splits a title from an address. A title may itself hold an @.
func cutAtLastAt(text string) (title, address string, found bool) {
	at := strings.LastIndexByte(text, '@')
	return text[:max(at, 0)], text[at+1:], at >= 0
}
