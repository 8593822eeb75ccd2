package replan

import (
	"bytes"
	"cmp"
	"encoding/json"
	"strings"

	"dopsa/plans/internal/catalogue"
	"dopsa/plans/record"
)

const (
	changedMark = "-changed"
	// maxStemRunes leaves room for the mark in a protocol's name.
	maxStemRunes = 64 - len(changedMark)
)

// protocolOf returns the protocol that a request asks for. It is nil if neither the request nor the plan has one.
func protocolOf(site *catalogue.Site, own *record.Protocol, request record.ReplanRequest) (given *record.Protocol, err error) {
	given = cmp.Or(request.Protocol.Inline, own)
	if request.Protocol.Inline == nil && request.Protocol.Name != "" {
		given, err = site.Protocols.Find(request.Protocol.Name)
		own = given
	}
	if err != nil || given == nil {
		return nil, err
	}
	original := own
	if own == nil || own.Name != given.Name {
		original = given
		if listed, err := site.Protocols.Find(given.Name); err == nil {
			original = listed
		}
	}
	return changedProtocol(original, *given, request), nil
}

// changedProtocol gives changed figures another name, since they are no longer the cited ones.
func changedProtocol(original *record.Protocol, changed record.Protocol, request record.ReplanRequest) *record.Protocol {
	if request.Limits != nil {
		changed.Limits = request.Limits
	}
	if request.Priorities != nil {
		changed.Priorities = request.Priorities
	}
	if len(changed.Priorities) == 0 {
		changed.Priorities = nil
	} else {
		changed.Maximize = ""
	}
	if isSame(&changed, original) {
		return original
	}
	changed.Name = stemOf(original.Name) + changedMark
	changed.Description = ""
	changed.Citation = ""
	changed.Confirmation = ""
	return &changed
}

func stemOf(name string) string {
	stem := []rune(strings.TrimSuffix(name, changedMark))
	return string(stem[:min(len(stem), maxStemRunes)])
}

// isSame compares what two protocols state, and not where their files state it.
func isSame(a, b *record.Protocol) bool {
	first, firstErr := json.Marshal(a)
	second, secondErr := json.Marshal(b)
	return firstErr == nil && secondErr == nil && bytes.Equal(first, second)
}
