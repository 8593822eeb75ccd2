package dimse

import (
	"slices"
	"strings"

	"dopsa/internal/codec"
)

const (
	classVerification = "1.2.840.10008.1.1"
	standardRoot      = "1.2.840.10008."
	storageRoot       = "1.2.840.10008.5.1.4.1.1."

	syntaxRLE      = "1.2.840.10008.1.2.5"
	compressedRoot = "1.2.840.10008.1.2.4." // the JPEG family and video
)

var (
	// Storage classes of radiotherapy outside storageRoot: the delivery instructions for beams and brachytherapy.
	otherStorageClasses = []string{"1.2.840.10008.5.1.4.34.7", "1.2.840.10008.5.1.4.34.10"}

	// preferredSyntaxes lose nothing and can all be drawn. The best comes first.
	preferredSyntaxes = []string{
		codec.ExplicitLittleEndian, codec.ImplicitLittleEndian, codec.ExplicitBigEndian, codec.Deflated, syntaxRLE,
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
