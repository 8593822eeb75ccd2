package dimse

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/netip"
	"reflect"
	"testing"
	"time"

	"dopsa/internal/codec"
)

// script is a connection whose peer has said all that it will.
type script struct {
	net.Conn
	said    io.Reader
	replies bytes.Buffer
}

func (s *script) Read(into []byte) (int, error)    { return s.said.Read(into) }
func (s *script) Write(data []byte) (int, error)   { return s.replies.Write(data) }
func (s *script) Close() error                     { return nil }
func (s *script) SetReadDeadline(time.Time) error  { return nil }
func (s *script) SetWriteDeadline(time.Time) error { return nil }

// conversation returns all that a caller says to echo and store once, and all that the server replies.
func conversation() (said, replies []byte) {
	var out bytes.Buffer
	l := newLink(&out)
	contexts := []presentationContext{{id: 1, class: classCT, syntaxes: []string{codec.ExplicitLittleEndian}}}
	_ = l.writePDU(pduAssociateRequest, newNegotiation(DefaultTitle, "A", contexts).encode(itemProposedContext))
	l.limitPDUs(80)
	_ = l.writeCommand(1, storeOfCT)
	_ = l.writeFragments(1, 0, sampleDataset(classCT, "1.2.3", 20).AppendExplicit(nil))
	_ = l.writeCommand(1, command{field: echoRequest, class: classVerification})
	_ = l.writePDU(pduReleaseRequest, make([]byte, 4))
	return out.Bytes(), play(out.Bytes(), new(shelf).store)
}

func play(said []byte, store Handler) (replies []byte) {
	conn := &script{said: bytes.NewReader(said)}
	must(newServer(Config{Store: store})).serve(conn, netip.IPv6Loopback())
	return conn.replies.Bytes()
}

func FuzzProvider(f *testing.F) {
	said, _ := conversation()
	f.Add(said)
	f.Add(said[:len(said)-150])
	f.Add([]byte("GET / HTTP/1.1\r\n\r\n"))
	f.Fuzz(func(t *testing.T, said []byte) {
		whole := 0
		replies := newLink(bytes.NewBuffer(play(said, func(_ context.Context, instance Instance) error {
			file, err := io.ReadAll(instance.File)
			if err == nil && codec.Sniff(file) {
				whole++
			}
			return nil
		})))
		successes := 0
		if _, _, err := replies.readPDU(pduAssociateAccept); err == nil {
			for _, c, err := replies.readCommand(); err == nil; _, c, err = replies.readCommand() {
				if c.field == storeRequest|responseBit && c.status == Success {
					successes++
				}
			}
		}
		if successes != whole {
			t.Errorf("%d successes for %d whole files", successes, whole)
		}
	})
}

func FuzzUser(f *testing.F) {
	_, replies := conversation()
	f.Add(replies)
	f.Add([]byte{pduAssociateReject, 0, 0, 0, 0, 4, 0, 1, 1, 7})
	file := must(codec.Decode(sampleFile("1.2.3", 20)))
	f.Fuzz(func(t *testing.T, replies []byte) {
		conn := &script{said: bytes.NewReader(replies)}
		u := &user{socket: &socket{Conn: conn}, link: newLink(conn), lastMessageID: storeOfCT.messageID - 1}
		if u.negotiate("A", "B", offersFor(file)) != nil {
			return
		}
		var result Result
		err := u.store(t.Context(), file, &result)
		stored := err == nil && result.Answered && (result.Status == Success || result.Status.IsWarning())
		if stored != (result.Err == nil) {
			t.Errorf("%v, %+v", err, result)
		}
	})
}

func FuzzNegotiation(f *testing.F) {
	contexts := []presentationContext{{id: 1, class: classCT, syntaxes: preferredSyntaxes}, {id: 3}}
	f.Add(newNegotiation("A", "B", contexts).encode(itemProposedContext))
	f.Fuzz(func(t *testing.T, body []byte) {
		first, err := parseNegotiation(body)
		if err != nil || len(body) > 60_000 { // beyond that, an item that we add to may outgrow its length field
			return
		}
		if again, err := parseNegotiation(first.encode(itemProposedContext)); !reflect.DeepEqual(again, first) {
			t.Errorf("%+v became %+v, %v", first, again, err)
		}
	})
}

func FuzzCommand(f *testing.F) {
	f.Add(storeOfCT.encode())
	f.Add(storeOfCT.response(OutOfResources, "odd").encode())
	f.Fuzz(func(t *testing.T, data []byte) {
		first, err := parseCommand(data)
		if err != nil {
			return
		}
		if again, err := parseCommand(first.encode()); again != first {
			t.Errorf("%+v became %+v, %v", first, again, err)
		}
	})
}

func FuzzNodeAndCaller(f *testing.F) {
	f.Add("dicoms://A%20B@[::1]:2762")
	f.Add("*@192.0.2.0/28")
	f.Fuzz(func(t *testing.T, text string) {
		if caller, err := ParseCaller(text); err == nil && !caller.Network.IsValid() {
			t.Errorf("%q allows nobody", text)
		}
		node, err := ParseNode(text)
		if err != nil {
			return
		}
		if again, err := ParseNode(node.String()); again != node {
			t.Errorf("%+v became %+v, %v", node, again, err)
		}
	})
}
