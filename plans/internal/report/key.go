package report

import (
	"fmt"
	"slices"
	"strings"
)

// Key tells a line from the others, in the DVH and on the slices alike.
type Key struct {
	Label string
	Style string // classes of report.css
}

// Keys hands out the keys of a plan's structures, in their order. No two of the first 49 look alike.
type Keys struct {
	Fixed        []string // roles that have the same colour and dashes in every plan
	given, other int
}

// Next returns the key of the next structure.
func (k *Keys) Next(role string) Key {
	const styles, letters = 7, 26
	style := slices.Index(k.Fixed, role)
	if style < 0 {
		style = len(k.Fixed) + k.other
		k.other++
	}
	label := strings.Repeat(string(rune('a'+k.given%letters)), 1+k.given/letters)
	k.given++
	return Key{label, fmt.Sprintf("structure c%d d%d", style%styles, (style+style/styles)%styles)}
}
