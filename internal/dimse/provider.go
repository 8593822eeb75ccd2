package dimse

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"runtime/debug"

	"dopsa/internal/codec"
	"dopsa/internal/fault"
)

var errShuttingDown = errors.New("the server is shutting down")

// provider is the server's side of one association.
type provider struct {
	server  *Server
	socket  *socket
	link    *link
	address netip.Addr
	log     *slog.Logger

	agreed          negotiation
	life            context.Context // of the association, for its handlers
	inMessage       bool            // a request's data set has begun to arrive, or its answer is yet to leave
	stored, refused int
}

// serve takes a connection from its first byte to its end.
func (s *Server) serve(conn net.Conn, address netip.Addr) {
	defer context.AfterFunc(s.closed, func() { _ = conn.Close() })()
	p := &provider{
		server:  s,
		socket:  &socket{Conn: conn, idle: s.config.IdleTimeout},
		address: address,
		log:     s.config.Log.With("address", address.String()),
	}
	var stream net.Conn = p.socket
	if s.config.TLS != nil {
		stream = tls.Server(p.socket, s.config.TLS)
	}
	defer stream.Close()
	p.link = newLink(stream)
	p.end(p.run())
}

// run returns why the association has ended.
func (p *provider) run() error {
	p.socket.allow(requestTimeout)
	if err := p.awaitPeer(); err != nil {
		return err
	}
	_, body, err := p.link.readPDU(pduAssociateRequest)
	if err != nil {
		return err
	}
	request, err := parseNegotiation(body)
	if err != nil {
		return err
	}
	p.log = p.log.With("caller", request.calling, "called", request.called)
	if err := p.admit(request); err != nil {
		p.reportRejection(request.calling, err)
		return err
	}
	if !take(p.server.associations) {
		return rejectLocalLimit
	}
	defer func() { <-p.server.associations }()

	var ended func(cutOff bool)
	p.life, ended = p.server.config.Associated(p.server.closed)
	err = p.accept(request)
	for err == nil {
		err = p.serveMessage()
	}
	ended(p.inMessage || errors.Is(err, errShuttingDown))
	return err
}

// awaitPeer waits for the peer's next byte. A shutdown ends this wait, and no other.
func (p *provider) awaitPeer() error {
	if p.server.draining.Err() != nil {
		return errShuttingDown
	}
	undisturbed := context.AfterFunc(p.server.draining, p.socket.interrupt)
	_, err := p.link.in.Peek(1)
	if !undisturbed() {
		return errShuttingDown
	}
	return err
}

func (p *provider) admit(request negotiation) error {
	switch {
	case !p.server.allows(request.calling, p.address): // first, so that a stranger cannot probe for our title
		return rejectCallingTitle
	case request.called != p.server.config.Title:
		return rejectCalledTitle
	case request.version&protocolVersion == 0:
		return rejectVersion
	case request.applicationContext != applicationContextUID:
		return rejectApplicationContext
	}
	return nil
}

func (p *provider) reportRejection(caller string, cause error) {
	rejected := p.server.config.Rejected
	if rejected == nil || (!errors.Is(cause, rejectCallingTitle) && !errors.Is(cause, rejectCalledTitle)) {
		return
	}
	if CheckTitle(caller) != nil {
		caller = ""
	}
	rejected(p.server.closed, caller, p.address, cause.Error())
}

func (p *provider) accept(request negotiation) error {
	p.agreed = newNegotiation(request.called, request.calling, request.answers())
	p.link.limitPDUs(request.maxPDUBytes)
	return p.link.writePDU(pduAssociateAccept, p.agreed.encode(itemAnsweredContext))
}

// end sends the last PDU that the cause calls for, and logs it.
func (p *provider) end(cause error) {
	p.socket.allow(lingerTimeout)
	log := p.log.With("stored", p.stored, "refused", p.refused)
	rejected, isRejection := errors.AsType[rejection](cause)
	switch {
	case isRejection:
		p.log.Warn("dicom association rejected", "cause", cause.Error())
		_ = p.link.writePDU(pduAssociateReject, []byte{0, rejected.result, rejected.source, rejected.reason})
	case errors.Is(cause, errReleased):
		log.Info("dicom association released")
		_ = p.link.writePDU(pduReleaseReply, make([]byte, 4))
	case errors.Is(cause, io.EOF) && p.agreed.calling == "":
		return // a monitor that only sees whether the port is open
	case errors.Is(cause, errAborted):
		log.Warn("dicom association aborted", "cause", cause.Error())
		return
	default:
		log.Warn("dicom association aborted", "cause", inWords(cause))
		p.link.abort(cause)
	}
	// Closing with bytes unread resets the connection, and the peer could lose that last PDU.
	_, _ = io.Copy(io.Discard, p.link.in)
}

// inWords explains the network's errors.
func inWords(err error) string {
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return "the peer was silent for too long"
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return "the peer closed the connection"
	}
	return err.Error()
}

// serveMessage answers one request. An error ends the association.
func (p *provider) serveMessage() error {
	p.socket.allow(messageTimeout)
	if err := p.awaitPeer(); err != nil {
		return err
	}
	contextID, request, err := p.link.readCommand()
	if err != nil {
		return err
	}
	agreed := p.agreed.context(contextID)
	if agreed == nil || agreed.result != contextAccepted || request.isResponse() {
		return invalid("a message is no request on an accepted presentation context")
	}
	p.inMessage = true
	dataset := p.link.dataset(contextID, request)
	status, comment := p.perform(request, agreed, dataset)
	// The sender listens only once it has sent everything. Reading on also shows whether it all came.
	if _, err := io.Copy(io.Discard, dataset); err != nil {
		return err
	}
	switch {
	case request.field == cancelRequest: // it has no response
		p.inMessage = false
		return nil
	case status != Success && !status.IsWarning():
		p.refused++
		p.log.Warn("dicom request refused", "status", status.String(), "cause", comment)
	case request.field == storeRequest:
		p.stored++
	}
	err = p.link.writeCommand(contextID, request.response(status, comment))
	p.inMessage = err != nil
	return err
}

func (p *provider) perform(request command, agreed *presentationContext, dataset io.Reader) (Status, string) {
	switch {
	case request.field == echoRequest:
		return Success, ""
	case request.field != storeRequest:
		return UnrecognizedOperation, "only C-ECHO and C-STORE are served"
	case request.class != agreed.class || request.class == classVerification:
		return DoesNotMatch, "the SOP class is not that of the presentation context"
	case request.instance == "" || len(request.instance) > maxUIDBytes:
		return CannotUnderstand, "the SOP instance UID is missing or too long"
	case !request.hasDataset:
		return CannotUnderstand, "the request has no data set"
	}
	syntax := agreed.syntaxes[0]
	start := codec.FileStart(request.class, request.instance, syntax)
	file := &arrivingFile{
		source:     io.MultiReader(bytes.NewReader(start), dataset),
		limitBytes: p.server.config.MaxInstanceBytes,
	}
	err := p.store(Instance{
		Caller: p.agreed.calling, Address: p.address,
		SOPClassUID: request.class, SOPInstanceUID: request.instance, TransferSyntaxUID: syntax,
		File: file,
	})
	if file.err != nil { // whatever the handler made of it
		err = file.err
	}
	return statusOf(err)
}

// store calls the handler. A panic fails one instance, and not the whole service.
func (p *provider) store(instance Instance) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			// The value could quote the instance; its type and the stack cannot.
			p.log.Error("dicom handler panicked", "type", fmt.Sprintf("%T", cause), "stack", string(debug.Stack()))
			err = errors.New("the handler panicked")
		}
	}()
	return p.server.config.Store(p.life, instance)
}

// arrivingFile is what a handler reads. It ends in a fault if the instance is cut short or too large.
type arrivingFile struct {
	source                io.Reader
	readBytes, limitBytes int64
	err                   error
}

func (f *arrivingFile) Read(into []byte) (int, error) {
	if f.err != nil {
		return 0, f.err
	}
	count, err := f.source.Read(into)
	f.readBytes += int64(count)
	switch {
	case f.readBytes > f.limitBytes:
		f.err = fault.Oversize("file_too_large", "the file is over the limit of %d bytes", f.limitBytes)
	case err != nil && !errors.Is(err, io.EOF):
		f.err = fault.New(fault.Malformed, "association_cut",
			"the association ended in the middle of a file, because %s; send it again", inWords(err))
	default:
		return count, err
	}
	return 0, f.err
}
