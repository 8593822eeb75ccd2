package dimse

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
)

// The types of protocol data unit, or PDU (PS3.8, section 9.3).
const (
	pduAssociateRequest byte = 1 + iota
	pduAssociateAccept
	pduAssociateReject
	pduData
	pduReleaseRequest
	pduReleaseReply
	pduAbort
)

const (
	pduHeaderBytes      = 6
	fragmentHeaderBytes = 6
	// maxPDUBytes is the longest PDU that we take or send. A request with all 128 presentation
	// contexts and 60 transfer syntaxes in each still fits.
	maxPDUBytes = 256 << 10
	// minPDUBytes is the least limit of a peer under which a fragment still carries something.
	minPDUBytes     = fragmentHeaderBytes + 2
	readBufferBytes = 32 << 10

	// The bits of a fragment's control byte (PS3.8, annex E.2).
	commandBit = 1
	lastBit    = 2
)

// The sources and reasons of an A-ABORT (PS3.8, table 9-26).
const (
	abortByUser     = 0
	abortByProvider = 2

	unrecognisedPDU  = 1
	unexpectedPDU    = 2
	invalidParameter = 6
)

var (
	errReleased = errors.New("the peer released the association")
	errAborted  = errors.New("the peer aborted the association")
)

// violation is a breach of the protocol by the peer. Its text never quotes the peer, so it may be logged.
type violation struct {
	abortReason byte
	what        string
}

func (v *violation) Error() string { return "the peer broke the DICOM protocol: " + v.what }

func invalid(what string) error { return &violation{invalidParameter, what} }

// link reads and writes the PDUs of one association. Data passes through it in pieces, so it never
// holds a whole instance.
type link struct {
	in  *bufio.Reader
	out io.Writer

	unreadBytes  int // of the P-DATA PDU that is being read
	sendPDUBytes int // the longest PDU that both sides take
}

func newLink(stream io.ReadWriter) *link {
	return &link{in: bufio.NewReaderSize(stream, readBufferBytes), out: stream, sendPDUBytes: maxPDUBytes}
}

// limitPDUs keeps to the peer's maximum length, of which 0 means none.
func (l *link) limitPDUs(peerBytes uint32) {
	if peerBytes != 0 {
		l.sendPDUBytes = int(min(peerBytes, maxPDUBytes))
	}
}

func (l *link) readHeader() (kind byte, length int, err error) {
	var header [pduHeaderBytes]byte
	if _, err := io.ReadFull(l.in, header[:]); err != nil {
		return 0, 0, err
	}
	announced := binary.BigEndian.Uint32(header[2:])
	switch kind = header[0]; {
	case kind < pduAssociateRequest || kind > pduAbort:
		return 0, 0, &violation{unrecognisedPDU, "what it sent is no PDU; it may expect TLS or HTTP"}
	case kind == pduAbort:
		return 0, 0, errAborted
	case announced > maxPDUBytes:
		return 0, 0, invalid(fmt.Sprintf("a PDU is over the limit of %d KiB", maxPDUBytes>>10))
	}
	return kind, int(announced), nil
}

// readPDU reads a whole PDU, which must be of one of the given kinds.
func (l *link) readPDU(expected ...byte) (kind byte, body []byte, err error) {
	kind, length, err := l.readHeader()
	if err != nil {
		return 0, nil, err
	}
	if !slices.Contains(expected, kind) {
		return 0, nil, &violation{unexpectedPDU, "a PDU is out of turn"}
	}
	body = make([]byte, length)
	_, err = io.ReadFull(l.in, body)
	return kind, body, err
}

func appendPDUHeader(out []byte, kind byte, length int) []byte {
	return binary.BigEndian.AppendUint32(append(out, kind, 0), uint32(length))
}

func (l *link) writePDU(kind byte, body []byte) error {
	_, err := l.out.Write(append(appendPDUHeader(nil, kind, len(body)), body...))
	return err
}

// abort tells the peer, if it still listens, that the association ends because of the error.
func (l *link) abort(cause error) {
	body := []byte{0, 0, abortByUser, 0}
	if breach, ok := errors.AsType[*violation](cause); ok {
		body = []byte{0, 0, abortByProvider, breach.abortReason}
	}
	_ = l.writePDU(pduAbort, body)
}

// fragment is the header of a presentation data value, which is a piece of a command or of a dataset.
type fragment struct {
	contextID     byte
	command, last bool
	length        int
}

// nextFragment reads a fragment's header, and leaves its bytes in l.in for the caller.
func (l *link) nextFragment() (fragment, error) {
	if l.unreadBytes == 0 {
		kind, length, err := l.readHeader()
		switch {
		case err != nil:
			return fragment{}, err
		case kind == pduReleaseRequest:
			return fragment{}, errReleased
		case kind != pduData:
			return fragment{}, &violation{unexpectedPDU, "a PDU is out of turn"}
		}
		l.unreadBytes = length
	}
	if l.unreadBytes < fragmentHeaderBytes {
		return fragment{}, invalid("a PDU ends within a fragment's header")
	}
	var header [fragmentHeaderBytes]byte
	if _, err := io.ReadFull(l.in, header[:]); err != nil {
		return fragment{}, err
	}
	l.unreadBytes -= fragmentHeaderBytes
	length := int64(binary.BigEndian.Uint32(header[:])) - 2 // it counts the context and control bytes
	if length < 0 || length > int64(l.unreadBytes) {
		return fragment{}, invalid("a fragment does not fit its PDU")
	}
	l.unreadBytes -= int(length)
	control := header[5]
	return fragment{header[4], control&commandBit != 0, control&lastBit != 0, int(length)}, nil
}

// writeFragments sends a command or a dataset, with one fragment in each PDU.
func (l *link) writeFragments(contextID, control byte, data []byte) error {
	room := (l.sendPDUBytes - fragmentHeaderBytes) &^ 1 // a fragment's length is even
	var pdu []byte
	for control&lastBit == 0 {
		piece := data[:min(room, len(data))]
		data = data[len(piece):]
		if len(data) == 0 {
			control |= lastBit
		}
		pdu = appendPDUHeader(pdu[:0], pduData, fragmentHeaderBytes+len(piece))
		pdu = binary.BigEndian.AppendUint32(pdu, uint32(2+len(piece)))
		pdu = append(append(pdu, contextID, control), piece...)
		if _, err := l.out.Write(pdu); err != nil {
			return err
		}
	}
	return nil
}

// messagePart reads a command or a dataset across its fragments. It gives io.EOF only after the last
// one, so a part that is cut short never passes for a whole one.
type messagePart struct {
	link    *link
	current fragment // its length counts down as it is read
	err     error
}

func (p *messagePart) Read(into []byte) (int, error) {
	for p.err == nil && p.current.length == 0 {
		if p.current.last {
			return 0, io.EOF
		}
		next, err := p.link.nextFragment()
		if err == nil && (next.contextID != p.current.contextID || next.command != p.current.command) {
			err = invalid("the fragments of two messages are mixed")
		}
		p.current = next
		p.fail(err)
	}
	if p.err != nil {
		return 0, p.err
	}
	count, err := p.link.in.Read(into[:min(len(into), p.current.length)])
	p.current.length -= count
	p.fail(err)
	return count, p.err
}

func (p *messagePart) fail(err error) {
	if errors.Is(err, io.EOF) || errors.Is(err, errReleased) {
		err = io.ErrUnexpectedEOF
	}
	p.err = err
}
