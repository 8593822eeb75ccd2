package naming

import "strconv"

// Count writes a number before its noun, as in "1 pair" and "2 pairs". The noun's plural must end in an added s.
func Count(number int, noun string) string {
	if number != 1 {
		noun += "s"
	}
	return strconv.Itoa(number) + " " + noun
}
