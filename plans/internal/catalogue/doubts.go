package catalogue

import (
	"maps"
	"slices"
	"time"

	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/draft/slips"
	"dopsa/plans/record"
)

// Doubts returns what is doubtful in any of the site's files, whether or not a plan uses it.
func (s *Site) Doubts(equipment Equipment, now time.Time) []record.Notice {
	doubts := slices.Concat(slices.Concat(
		Listed(s.Protocols, ProtocolDoubts), Listed(s.Afterloaders, slips.InAfterloader), Listed(s.Templates, slips.InTemplate))...)
	for _, name := range slices.Sorted(maps.Keys(equipment)) {
		doubts = append(doubts, equipment[name].Doubts(now, now)...)
	}
	return append(doubts, draft.SiteZoneDoubts(now.Location())...)
}

// ProtocolDoubts returns the slips that a protocol shows without a study.
func ProtocolDoubts(protocol *record.Protocol) []record.Notice {
	rules, err := draft.Rules(protocol)
	if err != nil {
		return []record.Notice{draft.NoticeOf(err)}
	}
	return slips.InProtocol(protocol, rules)
}
