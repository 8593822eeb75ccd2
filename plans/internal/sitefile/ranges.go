package sitefile

import (
	"regexp"
	"strconv"
)

// maxRange bounds the names that one range stands for.
const maxRange = 1000

var (
	rangeParts = regexp.MustCompile(`(?i)^([a-z]*?)(\d{1,4}|[a-z])\s*(?:[-‐‑‒–—−~…]|--|\.{2,3}|\sto\s|\sthrough\s|\sbis\s)\s*([a-z]*?)(\d{1,4}|[a-z])$`)
	lowerCase  = regexp.MustCompile(`^[a-z]$`)
)

// Range returns the names that text such as 1-20, 1 to 20, A–M or A1..A6 stands for, in the order of its ends.
// It returns nil for text that is no range.
func Range(text string) (names []string) {
	parts := rangeParts.FindStringSubmatch(text)
	if parts == nil || parts[1] != parts[3] {
		return nil
	}
	prefix, from, to := parts[1], parts[2], parts[4]
	first, firstErr := strconv.Atoi(from)
	last, lastErr := strconv.Atoi(to)
	spell := func(number int) string { return prefix + strconv.Itoa(number) }
	switch {
	case firstErr != nil && lastErr != nil && prefix == "" && lowerCase.MatchString(from) == lowerCase.MatchString(to):
		first, last = int(from[0]), int(to[0])
		spell = func(letter int) string { return string(rune(letter)) }
	case firstErr != nil || lastErr != nil || max(first, last) > maxRange:
		return nil
	}
	step := 1
	if first > last {
		step = -1
	}
	for number := first; number != last+step; number += step {
		names = append(names, spell(number))
	}
	return names
}
