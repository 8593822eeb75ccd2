package dimse

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"slices"

	"dopsa/internal/fault"
)

// offer is a SOP class in one transfer syntax. Each gets a presentation context of its own, so that we
// choose among those that the node accepts.
type offer struct{ class, syntax string }

// user is the client's side of one association.
type user struct {
	socket *socket
	stream net.Conn // the socket, or TLS over it
	link   *link
	detach func() bool // from the caller's context

	accepted      map[offer]byte // the numbers of the presentation contexts, which are odd
	lastMessageID uint16
	ended         bool
}

func (c Client) associate(ctx context.Context, node Node, offers []offer) (*user, error) {
	title := cmp.Or(c.Title, DefaultTitle)
	if err := cmp.Or(CheckTitle(title), CheckTitle(node.Title)); err != nil {
		return nil, err
	}
	timeout := cmp.Or(c.Timeout, defaultIdleTimeout)
	conn, err := (&net.Dialer{Timeout: timeout}).DialContext(ctx, "tcp", node.Address)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), fault.New(fault.Unavailable, codeUnreachable, "the node cannot be reached: %v", err))
	}
	u := &user{socket: &socket{Conn: conn, idle: timeout}}
	u.detach = context.AfterFunc(ctx, func() { _ = conn.Close() })
	u.stream = u.socket
	if node.TLS {
		u.stream = tls.Client(u.socket, c.tlsFor(node))
	}
	u.link = newLink(u.stream)
	u.socket.allow(timeout)
	if err := u.negotiate(node.Title, title, offers); err != nil {
		defer u.close()
		if rejected, ok := errors.AsType[rejection](err); ok {
			u.ended = true
			return nil, fault.New(fault.Unavailable, codeFailed,
				"the node rejected the association from %q to %q: %v", title, node.Title, rejected)
		}
		return nil, u.lose(ctx, "no association came about; check the port, and whether the node uses TLS", err)
	}
	return u, nil
}

func (c Client) tlsFor(node Node) *tls.Config {
	config := cmp.Or(c.TLS.Clone(), &tls.Config{MinVersion: tls.VersionTLS12})
	if config.ServerName == "" {
		config.ServerName, _, _ = net.SplitHostPort(node.Address) // it has been dialled, so it splits
	}
	return config
}

func (u *user) negotiate(called, calling string, offers []offer) error {
	request := newNegotiation(called, calling, nil)
	for i, way := range offers {
		proposed := presentationContext{id: byte(2*i + 1), class: way.class, syntaxes: []string{way.syntax}}
		request.contexts = append(request.contexts, proposed)
	}
	if err := u.link.writePDU(pduAssociateRequest, request.encode(itemProposedContext)); err != nil {
		return err
	}
	kind, body, err := u.link.readPDU(pduAssociateAccept, pduAssociateReject)
	if err != nil {
		return err
	}
	if kind == pduAssociateReject {
		if len(body) != 4 {
			return invalid("a rejection is unreadable")
		}
		return rejection{result: body[1], source: body[2], reason: body[3]}
	}
	reply, err := parseNegotiation(body)
	if err != nil {
		return err
	}
	u.link.limitPDUs(reply.maxPDUBytes)
	u.accepted = map[offer]byte{}
	for i, proposed := range request.contexts {
		answered := reply.context(proposed.id)
		if answered != nil && answered.result == contextAccepted && slices.Equal(answered.syntaxes, proposed.syntaxes) {
			u.accepted[offers[i]] = proposed.id
		}
	}
	return nil
}

// request sends a message and waits for its response. After an error the association is lost.
func (u *user) request(ctx context.Context, contextID byte, request command, dataset []byte) (command, error) {
	u.socket.allow(messageTimeout)
	u.lastMessageID++
	request.messageID = u.lastMessageID
	response, err := u.exchange(contextID, request, dataset)
	if err != nil {
		return command{}, u.lose(ctx, "the association ended before the node had answered", err)
	}
	return response, nil
}

func (u *user) exchange(contextID byte, request command, dataset []byte) (command, error) {
	if err := u.link.writeCommand(contextID, request); err != nil {
		return command{}, err
	}
	if request.hasDataset {
		if err := u.link.writeFragments(contextID, 0, dataset); err != nil {
			return command{}, err
		}
	}
	repliedOn, response, err := u.link.readCommand()
	if err != nil {
		return command{}, err
	}
	if response.field != request.field|responseBit || response.messageID != request.messageID {
		return command{}, invalid("it answered another request")
	}
	_, err = io.Copy(io.Discard, u.link.dataset(repliedOn, response))
	return response, err
}

// lose gives up the association, and returns the error for the caller.
func (u *user) lose(ctx context.Context, what string, cause error) error {
	u.ended = true
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if !errors.Is(cause, errAborted) {
		u.socket.allow(lingerTimeout)
		u.link.abort(cause)
	}
	return fault.New(fault.Unavailable, codeUnreachable, "%s: %s", what, inWords(cause))
}

// close releases the association. Every answer is in by then, so a failure to release changes nothing.
func (u *user) close() {
	u.socket.allow(requestTimeout)
	if !u.ended && u.link.writePDU(pduReleaseRequest, make([]byte, 4)) == nil {
		_, _, _ = u.link.readPDU(pduReleaseReply)
	}
	u.detach()
	_ = u.stream.Close()
}
