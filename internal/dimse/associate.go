package dimse

import (
	"encoding/binary"
	"fmt"
	"strings"

	"dopsa/internal/codec"
)

const (
	applicationContextUID = "1.2.840.10008.3.1.1.1"
	protocolVersion       = 1
	associateFixedBytes   = 68 // before the items
	maxContexts           = 128
	maxUIDBytes           = 64
)

// The items of an A-ASSOCIATE PDU (PS3.8, sections 9.3.2 and 9.3.3, and PS3.7, annex D.3.3).
const (
	itemApplicationContext = 0x10
	itemProposedContext    = 0x20
	itemAnsweredContext    = 0x21
	itemAbstractSyntax     = 0x30
	itemTransferSyntax     = 0x40
	itemUserInformation    = 0x50
	itemMaximumLength      = 0x51
	itemImplementationUID  = 0x52
	itemImplementationName = 0x55
)

// The answers to a proposed presentation context (PS3.8, table 9-18).
const (
	contextAccepted      = 0
	classNotSupported    = 3
	syntaxesNotSupported = 4
)

// presentationContext pairs a SOP class with the transfer syntaxes proposed for it, or with the one accepted.
type presentationContext struct {
	id, result byte
	class      string
	syntaxes   []string
}

// negotiation is the content of an A-ASSOCIATE request or acceptance.
type negotiation struct {
	version            uint16
	called, calling    string
	applicationContext string
	contexts           []presentationContext
	maxPDUBytes        uint32 // that its sender takes; 0 for any
	implementationUID  string
}

func newNegotiation(called, calling string, contexts []presentationContext) negotiation {
	return negotiation{protocolVersion, called, calling, applicationContextUID, contexts, maxPDUBytes, codec.ImplementationUID}
}

func appendItem[T string | []byte](out []byte, kind byte, value T) []byte {
	return append(binary.BigEndian.AppendUint16(append(out, kind, 0), uint16(len(value))), value...)
}

// encode returns the body of a request or an acceptance, as contextItem is proposed or answered.
func (n negotiation) encode(contextItem byte) []byte {
	out := make([]byte, associateFixedBytes)
	binary.BigEndian.PutUint16(out, n.version)
	copy(out[4:], padded(n.called)+padded(n.calling))
	out = appendItem(out, itemApplicationContext, n.applicationContext)
	for _, context := range n.contexts {
		value := []byte{context.id, 0, context.result, 0}
		if contextItem == itemProposedContext {
			value = appendItem(value, itemAbstractSyntax, context.class)
		}
		for _, syntax := range context.syntaxes {
			value = appendItem(value, itemTransferSyntax, syntax)
		}
		out = appendItem(out, contextItem, value)
	}
	user := appendItem(nil, itemMaximumLength, binary.BigEndian.AppendUint32(nil, n.maxPDUBytes))
	user = appendItem(user, itemImplementationUID, n.implementationUID)
	user = appendItem(user, itemImplementationName, codec.ImplementationName)
	return appendItem(out, itemUserInformation, user)
}

func padded(title string) string { return title + strings.Repeat(" ", titleBytes-len(title)) }

func unpadded(value []byte) string { return strings.Trim(string(value), " \x00") }

// eachItem calls do for each item of a list, and stops at its first error.
func eachItem(list []byte, do func(kind byte, value []byte) error) error {
	const headerBytes = 4
	for len(list) > 0 {
		if len(list) < headerBytes {
			return invalid("an item's header is cut short")
		}
		end := headerBytes + int(binary.BigEndian.Uint16(list[2:]))
		if end > len(list) {
			return invalid("an item does not fit its PDU")
		}
		if err := do(list[0], list[headerBytes:end]); err != nil {
			return err
		}
		list = list[end:]
	}
	return nil
}

// parseNegotiation reads a request or an acceptance. It passes over the options that we do not offer,
// which by PS3.7, annex D.3.3, leaves their defaults: one operation at a time, and the caller as user.
func parseNegotiation(body []byte) (negotiation, error) {
	if len(body) < associateFixedBytes {
		return negotiation{}, invalid("an A-ASSOCIATE PDU is cut short")
	}
	n := negotiation{
		version: binary.BigEndian.Uint16(body),
		called:  unpadded(body[4:][:titleBytes]),
		calling: unpadded(body[4+titleBytes:][:titleBytes]),
	}
	err := eachItem(body[associateFixedBytes:], func(kind byte, value []byte) error {
		switch kind {
		case itemApplicationContext:
			n.applicationContext = unpadded(value)
		case itemProposedContext, itemAnsweredContext:
			return n.addContext(value)
		case itemUserInformation:
			return eachItem(value, n.addUserItem)
		}
		return nil
	})
	return n, err
}

func (n *negotiation) addContext(value []byte) error {
	const fixedBytes = 4
	if len(value) < fixedBytes {
		return invalid("a presentation context is cut short")
	}
	context := presentationContext{id: value[0], result: value[2]}
	if len(n.contexts) == maxContexts || n.context(context.id) != nil {
		return invalid("presentation contexts are too many, or share a number")
	}
	err := eachItem(value[fixedBytes:], func(kind byte, uid []byte) error {
		switch kind {
		case itemAbstractSyntax:
			context.class = unpadded(uid)
		case itemTransferSyntax:
			context.syntaxes = append(context.syntaxes, unpadded(uid))
		}
		return nil
	})
	n.contexts = append(n.contexts, context)
	return err
}

func (n *negotiation) addUserItem(kind byte, value []byte) error {
	if kind == itemImplementationUID && len(value) <= maxUIDBytes {
		n.implementationUID = unpadded(value)
	}
	if kind != itemMaximumLength {
		return nil
	}
	if len(value) != 4 {
		return invalid("its maximum PDU length is unreadable")
	}
	n.maxPDUBytes = binary.BigEndian.Uint32(value)
	if n.maxPDUBytes != 0 && n.maxPDUBytes < minPDUBytes {
		return invalid("its maximum PDU length leaves no room for data")
	}
	return nil
}

// context returns the presentation context with the number, or nil.
func (n *negotiation) context(id byte) *presentationContext {
	for i := range n.contexts {
		if n.contexts[i].id == id {
			return &n.contexts[i]
		}
	}
	return nil
}

// rejection is the content of an A-ASSOCIATE-RJ (PS3.8, table 9-21).
type rejection struct{ result, source, reason byte }

const (
	permanent = 1
	transient = 2
)

var (
	rejectApplicationContext = rejection{permanent, 1, 2}
	rejectCallingTitle       = rejection{permanent, 1, 3}
	rejectCalledTitle        = rejection{permanent, 1, 7}
	rejectVersion            = rejection{permanent, 2, 2}
	rejectCongestion         = rejection{transient, 3, 1}
	rejectLocalLimit         = rejection{transient, 3, 2}
)

func (r rejection) Error() string {
	is := func(known rejection) bool { return r.source == known.source && r.reason == known.reason }
	switch {
	case is(rejectCallingTitle):
		return "the calling AE title is not allowed, or not from this address"
	case is(rejectCalledTitle):
		return "the called AE title is not this node's"
	case is(rejectApplicationContext), is(rejectVersion):
		return "the protocol's version or application context is not supported"
	case is(rejectCongestion), is(rejectLocalLimit):
		return "too many associations are open"
	}
	return fmt.Sprintf("no cause is given (source %d, reason %d)", r.source, r.reason)
}
