package dimse

import (
	"slices"
	"strings"

	"dopsa/internal/codec"
)

const (
	classVerification = "1.2.840.10008.1.1"
	standardRoot      = "1.2.840.10008."
	classRTDose       = storageRoot + "481.2"
	storageRoot       = "1.2.840.10008.5.1.4.1.1."

	syntaxRLE      = "1.2.840.10008.1.2.5"
	compressedRoot = "1.2.840.10008.1.2.4." // the JPEG family and video
	syntaxJPEGLS   = compressedRoot + "80"

	// dcmtkRoot starts the implementation UID of DCMTK, and so of Orthanc.
	dcmtkRoot = "1.2.276.0.7230010.3."
)

var (
	// Storage classes of radiotherapy outside storageRoot: the delivery instructions for beams and brachytherapy.
	otherStorageClasses = []string{"1.2.840.10008.5.1.4.34.7", "1.2.840.10008.5.1.4.34.10"}

	plainSyntaxes = []string{codec.ExplicitLittleEndian, codec.ImplicitLittleEndian, codec.ExplicitBigEndian, codec.Deflated}
	// preferredSyntaxes lose nothing and can all be drawn: those, RLE and lossless JPEG. The best comes first.
	preferredSyntaxes = slices.Concat(plainSyntaxes, []string{syntaxRLE, compressedRoot + "70", compressedRoot + "57"})
	// newerLosslessSyntaxes are JPEG XL, and JPEG 2000 in its four forms.
	newerLosslessSyntaxes = []string{
		compressedRoot + "110", compressedRoot + "90", compressedRoot + "92", compressedRoot + "201", compressedRoot + "202",
	}
	// The JPIP syntaxes carry a web address in place of pixels.
	referencedSyntaxes = []string{
		compressedRoot + "94", compressedRoot + "95", compressedRoot + "204", compressedRoot + "205",
	}
)

// isServed reports whether we take a SOP class. A private class counts as storage, since refusing one
// object would fail the sending of a whole study.
func isServed(class string) bool {
	if class == "" || len(class) > maxUIDBytes {
		return false
	}
	return class == classVerification || strings.HasPrefix(class, storageRoot) ||
		slices.Contains(otherStorageClasses, class) || !strings.HasPrefix(class, standardRoot)
}

// chooseSyntax returns the best of the proposed transfer syntaxes, or "". Among the other compressed
// ones it keeps to the sender's order, so that it never asks for an image to lose detail.
func chooseSyntax(proposed []string) string {
	for _, syntax := range preferredSyntaxes {
		if slices.Contains(proposed, syntax) {
			return syntax
		}
	}
	for _, syntax := range proposed {
		compressed := strings.HasPrefix(syntax, compressedRoot) && len(syntax) <= maxUIDBytes
		if compressed && !slices.Contains(referencedSyntaxes, syntax) {
			return syntax
		}
	}
	return ""
}

// answers accepts or refuses each context of a request. A sender uses the syntax in which it keeps a file if that is
// accepted, so one that we cannot read is refused where the sender can turn to another context that we can.
func (n *negotiation) answers() (replies []presentationContext) {
	hasReadable := map[string]bool{}
	for _, proposed := range n.contexts {
		reply := answer(proposed)
		replies = append(replies, reply)
		if reply.result == contextAccepted && isReadable(reply.class, reply.syntaxes[0]) {
			hasReadable[reply.class] = true
		}
	}
	for i, reply := range replies {
		if syntax := reply.syntaxes[0]; hasReadable[reply.class] && !isReadable(reply.class, syntax) && n.canDecompress(syntax) {
			replies[i].result = syntaxesNotSupported
		}
	}
	return replies
}

// canDecompress reports whether the sender can be expected to convert a file. If it cannot, it stops at that image, and
// the plan behind it never arrives. PS3.5, section 10.1, asks that of it for lossless syntaxes only.
//
// Two common senders, both built on DCMTK, offer more than they can do. Orthanc needs a plugin for the newer
// syntaxes. storescu may have no decoder at all; it is known by its one context for both explicit byte orders.
func (n *negotiation) canDecompress(syntax string) bool {
	isOlder := slices.Contains(preferredSyntaxes, syntax) || syntax == syntaxJPEGLS
	if !strings.HasPrefix(n.implementationUID, dcmtkRoot) {
		return isOlder || slices.Contains(newerLosslessSyntaxes, syntax)
	}
	hasBothOrders := func(c presentationContext) bool {
		return slices.Contains(c.syntaxes, codec.ExplicitLittleEndian) && slices.Contains(c.syntaxes, codec.ExplicitBigEndian)
	}
	return isOlder && !slices.ContainsFunc(n.contexts, hasBothOrders)
}

// isReadable reports whether we can use the pixels of a class in a syntax that loses nothing.
func isReadable(class, syntax string) bool {
	if class == classRTDose {
		return slices.Contains(plainSyntaxes, syntax)
	}
	return slices.Contains(preferredSyntaxes, syntax)
}

// answer accepts or refuses a proposed presentation context.
func answer(proposed presentationContext) presentationContext {
	// A refusal too must name a transfer syntax, which its reader ignores.
	reply := presentationContext{id: proposed.id, class: proposed.class, syntaxes: []string{codec.ImplicitLittleEndian}}
	switch syntax := chooseSyntax(proposed.syntaxes); {
	case !isServed(proposed.class):
		reply.result = classNotSupported
	case syntax == "":
		reply.result = syntaxesNotSupported
	default:
		reply.syntaxes[0] = syntax
	}
	return reply
}

// syntaxesToSend returns the transfer syntaxes in which a file can leave, the best first.
func syntaxesToSend(own string) []string {
	switch own {
	case codec.ImplicitLittleEndian:
		return []string{codec.ImplicitLittleEndian, codec.ExplicitLittleEndian}
	case codec.ExplicitLittleEndian, codec.ExplicitBigEndian, codec.Deflated:
		return []string{codec.ExplicitLittleEndian, codec.ImplicitLittleEndian}
	}
	return []string{own}
}
