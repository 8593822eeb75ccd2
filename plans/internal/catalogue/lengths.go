package catalogue

import (
	"regexp"
	"strconv"
	"strings"

	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/sitefile"
)

const (
	// The range refuses a length in centimetres.
	minChannelLengthMM = 300
	maxChannelLengthMM = 3_000
	// The usual range is our assumption. The plans that we have seen state 1234 to 1500 mm.
	lowUsualLengthMM  = 700
	highUsualLengthMM = 1_700
	maxSocket         = 1_000
)

var (
	listMarks  = regexp.MustCompile(`\s*(?:[,;&]|\sand\s)\s*`)
	socketName = regexp.MustCompile(`^(\pL+[ _-]?)?\pN*\pL?$`)
)

// SocketKey makes the spellings of one socket equal, such as 01 and 1, or a and A.
func SocketKey(socket string) string {
	socket = strings.TrimSpace(socket)
	if number, err := strconv.Atoi(socket); err == nil {
		return strconv.Itoa(number)
	}
	return strings.ToUpper(socket)
}

// addLengths refuses what has always been refused. A slip in a list of sockets, which once passed for the name of one,
// is a doubt, so that the file still opens.
func (u *Unit) addLengths(f *sitefile.Form, file string) {
	if u.LengthsMM == nil {
		u.LengthsMM = map[string]float64{}
		u.written = map[string]bool{}
	}
	pairs := f.Pairs("channel_lengths_mm")
	if len(pairs) == 0 {
		f.Fail(0, "channel_lengths_mm needs sockets with their lengths, as in {1-20: 1240}")
	}
	for _, pair := range pairs {
		item := pair[0]
		lengthMM := readLength(f, pair[1])
		doubt := func(code, format string, args ...any) {
			u.lengthDoubts = append(u.lengthDoubts, draft.Notice(code, "%s, line %d: "+format, append([]any{file, item.Line}, args...)...))
		}
		if lengthMM < lowUsualLengthMM || lengthMM > highUsualLengthMM {
			doubt("recorded_length_unusual", "%g mm is unusual for a channel; check its digits, and that it includes "+
				"the transfer tube", lengthMM)
		}
		u.refuseRepeats(f, item)
		sockets, isClear := socketsOf(item.Text)
		if !isClear {
			doubt("socket_unclear", "%q is taken as the name of one socket; if it means several, write them as 1-10, 15", item.Text)
		}
		for _, socket := range sockets {
			if otherMM, taken := u.LengthsMM[socket]; taken && otherMM != lengthMM {
				doubt("socket_has_two_lengths", "socket %s has both %g and %g mm; keep one", socket, otherMM, lengthMM)
			}
			u.LengthsMM[socket] = lengthMM
		}
	}
}

func readLength(f *sitefile.Form, item sitefile.Item) float64 {
	lengthMM, err := sitefile.ParseNumber(strings.TrimSuffix(item.Text, "mm"))
	if err != nil || lengthMM < minChannelLengthMM || lengthMM > maxChannelLengthMM {
		f.Fail(item.Line, "a channel's length is from %d to %d mm, not %q; %s", minChannelLengthMM, maxChannelLengthMM,
			item.Text, sitefile.LikelyMeaning(lengthMM, "mm", lowUsualLengthMM, highUsualLengthMM))
	}
	return lengthMM
}

// refuseRepeats judges the plain spellings: one socket, or two numbers with a hyphen.
func (u *Unit) refuseRepeats(f *sitefile.Form, item sitefile.Item) {
	from, to, _ := strings.Cut(item.Text, "-")
	first, firstErr := strconv.Atoi(strings.TrimSpace(from))
	last, lastErr := strconv.Atoi(strings.TrimSpace(to))
	sockets := []string{SocketKey(item.Text)}
	switch {
	case item.Text == "":
		f.Fail(item.Line, "a length needs its socket")
	case firstErr != nil || lastErr != nil:
	case first > last || last > maxSocket:
		f.Fail(item.Line, "the sockets %q must rise, to %d at most", item.Text, maxSocket)
	default:
		sockets, _ = socketsOf(item.Text)
	}
	for _, socket := range sockets {
		if u.written[socket] {
			f.Fail(item.Line, "socket %s of this afterloader has a length already; keep one", socket)
		}
		u.written[socket] = true
	}
}

// socketsOf reads a list of sockets and ranges. It is not clear if a part of it looks like neither.
func socketsOf(text string) (sockets []string, isClear bool) {
	for _, part := range listMarks.Split(strings.Trim(text, ",;"), -1) {
		names := sitefile.Range(part)
		if names == nil && (part == "" || !socketName.MatchString(part)) {
			return []string{SocketKey(text)}, false
		}
		if names == nil {
			names = []string{part}
		}
		for _, name := range names {
			sockets = append(sockets, SocketKey(name))
		}
	}
	return sockets, true
}
