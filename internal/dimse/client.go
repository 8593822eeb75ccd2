package dimse

import (
	"cmp"
	"context"
	"crypto/tls"
	"fmt"
	"slices"
	"time"

	"dopsa/internal/codec"
	"dopsa/internal/fault"
)

// The codes of a client's faults are those of a DICOMweb destination, so that both are retried alike.
const (
	codeUnreachable = "destination_unreachable"
	codeFailed      = "destination_failed"  // trying again may help
	codeRefused     = "destination_refused" // the files themselves are refused, so it will not
)

// Client calls other nodes. Its zero value is ready, and it is safe for concurrent use.
type Client struct {
	Title   string        // our own; DefaultTitle
	TLS     *tls.Config   // for the nodes that use TLS; nil trusts the system's authorities
	Timeout time.Duration // the longest wait for the node at any one step; a minute
	// InOrder sends a file only if the node has all those before it. The results of the others stay empty.
	InOrder bool
}

// Result is what became of one file that was to be sent.
type Result struct {
	SOPInstanceUID    string
	TransferSyntaxUID string // in which it was sent; empty if it was not
	Answered          bool   // whether Status holds the node's answer
	Status            Status
	Comment           string // the node's Error Comment, which may quote the file
	Err               error  // a fault; nil only if the node has stored the file, perhaps with a warning
}

// Echo tests a node with C-ECHO. Its errors are faults, or that of ctx.
func (c Client) Echo(ctx context.Context, node Node) error {
	wanted := []offer{{classVerification, codec.ImplicitLittleEndian}}
	u, err := c.associate(ctx, node, wanted)
	if err != nil {
		return err
	}
	defer u.close()
	contextID, accepted := u.accepted[wanted[0]]
	if !accepted {
		return fault.New(fault.Unavailable, codeFailed, "the node accepts the association, but does not offer C-ECHO")
	}
	response, err := u.request(ctx, contextID, command{field: echoRequest, class: classVerification}, nil)
	if err == nil && response.status != Success {
		return fault.New(fault.Unavailable, codeFailed, "the node answered C-ECHO with %s", describe(response))
	}
	return err
}

// Send stores DICOM files on a node by C-STORE, in order and in one association, and returns a result for each.
// An uncompressed file goes in explicit or implicit VR little endian, whichever the node takes.
//
// The error is nil only if the node has stored them all. Otherwise it is the first refusal that trying
// again cannot mend, with the code destination_refused, or else the first failure.
func (c Client) Send(ctx context.Context, node Node, files ...[]byte) ([]Result, error) {
	results := make([]Result, len(files))
	decoded := make([]*codec.File, len(files))
	var wanted []offer
	for i, data := range files {
		decoded[i], results[i].Err = sendable(data)
		if results[i].Err != nil {
			continue
		}
		_, results[i].SOPInstanceUID = decoded[i].UIDs()
		for _, way := range offersFor(decoded[i]) {
			if len(wanted) < maxContexts && !slices.Contains(wanted, way) {
				wanted = append(wanted, way)
			}
		}
	}
	if len(wanted) == 0 {
		return results, worst(results)
	}
	u, err := c.associate(ctx, node, wanted)
	if err == nil {
		defer u.close()
	}
	for i, file := range decoded {
		switch {
		case file == nil:
		case err != nil:
			results[i].Err = err
		default:
			err = u.store(ctx, file, &results[i])
		}
		if c.InOrder && results[i].Err != nil && results[i].Status != DuplicateInstance {
			break
		}
	}
	return results, worst(results)
}

func sendable(data []byte) (*codec.File, error) {
	file, err := codec.Decode(data)
	if err != nil {
		return nil, fault.New(fault.Unusable, codeRefused, "a file cannot be sent: %v", err)
	}
	class, instance := file.UIDs()
	for _, uid := range []string{class, instance, file.TransferSyntax} {
		if uid == "" || len(uid) > maxUIDBytes {
			return nil, fault.New(fault.Unusable, codeRefused,
				"a file cannot be sent: its SOP class, SOP instance or transfer syntax UID is missing or too long")
		}
	}
	return file, nil
}

// offersFor returns the ways to send a file, the best first.
func offersFor(file *codec.File) (offers []offer) {
	class, _ := file.UIDs()
	for _, syntax := range syntaxesToSend(file.TransferSyntax) {
		offers = append(offers, offer{class, syntax})
	}
	return offers
}

// store sends one file and fills in its result. It returns an error only if the association is lost.
func (u *user) store(ctx context.Context, file *codec.File, result *Result) error {
	offers := offersFor(file)
	best := slices.IndexFunc(offers, func(way offer) bool { return u.accepted[way] != 0 })
	if best < 0 {
		result.Err = fault.New(fault.Conflict, codeRefused,
			"the node does not take the SOP class %s in the transfer syntax %s; see its conformance statement",
			offers[0].class, offers[0].syntax)
		return nil
	}
	way := offers[best]
	result.TransferSyntaxUID = way.syntax
	encode := file.Dataset.AppendExplicit
	if way.syntax == codec.ImplicitLittleEndian {
		encode = file.Dataset.AppendImplicit
	}
	request := command{field: storeRequest, class: way.class, instance: result.SOPInstanceUID, hasDataset: true}
	response, err := u.request(ctx, u.accepted[way], request, encode(nil))
	if err != nil {
		result.Err = err
		return err
	}
	result.Answered = true
	result.Status = response.status
	result.Comment = response.comment
	switch {
	case response.status == Success || response.status.IsWarning():
	case response.status.mayPass():
		result.Err = fault.New(fault.Unavailable, codeFailed,
			"the node could not store a file, and gave %s; see its log", describe(response))
	default:
		result.Err = fault.New(fault.Conflict, codeRefused,
			"the node refused a file with %s; see its log", describe(response))
	}
	return nil
}

func describe(response command) string {
	if response.comment == "" {
		return fmt.Sprintf("DICOM status %v", response.status)
	}
	return fmt.Sprintf("DICOM status %v and the comment %.*q", response.status, maxCommentBytes, response.comment)
}

func worst(results []Result) (first error) {
	for _, result := range results {
		if refusal := fault.As(result.Err); refusal != nil && refusal.Code == codeRefused {
			return result.Err
		}
		first = cmp.Or(first, result.Err)
	}
	return first
}
