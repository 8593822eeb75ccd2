package delivery

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"

	"dopsa/internal/dimse"
	"dopsa/internal/fault"
)

// node sends by C-STORE.
type node struct {
	client  dimse.Client
	address dimse.Node
}

// NewNode returns a sender to dicom://AE@HOST:PORT, or to dicoms://AE@HOST:PORT with TLS.
func NewNode(url, callingTitle string, encryption *tls.Config) (Sender, error) {
	address, err := dimse.ParseNode(url)
	if err != nil {
		return nil, err
	}
	if encryption != nil && !address.TLS {
		return nil, errors.New("dicom:// is not encrypted; write dicoms:// to use the TLS files")
	}
	client := dimse.Client{Title: cmp.Or(callingTitle, dimse.DefaultTitle), TLS: encryption, InOrder: true}
	return node{client, address}, dimse.CheckTitle(client.Title)
}

func (n node) Send(ctx context.Context, instances []Instance) []Result {
	files := make([][]byte, len(instances))
	for i, instance := range instances {
		files[i] = instance.Data
	}
	answers, _ := n.client.Send(ctx, n.address, files...) // each answer has its own error
	results := make([]Result, len(answers))
	for i, answer := range answers {
		results[i] = NotSent
		if i == 0 || results[i-1].HasArrived() {
			results[i] = resultOf(answer)
		}
	}
	return results
}

func resultOf(answer dimse.Result) Result {
	result := Result{Outcome: Failed, Status: int(answer.Status), Err: answer.Err}
	found := fault.As(answer.Err)
	switch {
	case answer.Err == nil:
		result.Outcome = Stored
		result.Comment = answer.Comment
	case answer.Status == dimse.DuplicateInstance:
		return OfFailure(result.Status)
	case found == nil:
		return Unreachable(answer.Err)
	case found.Code == CodeRefused:
		result.Outcome = Refused
	}
	return result
}
