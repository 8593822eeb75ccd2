package dicomjson

import (
	"regexp"
	"slices"
	"strings"

	"dopsa/api/internal/strict"
)

const maxPatternBytes = 4096

var (
	dateRange = regexp.MustCompile(`^(\d{8}|\d{8}-|-\d{8}|\d{8}-\d{8})$`)
	timeRange = regexp.MustCompile(`^((\d\d){1,3}(\.\d{1,6})?)?(-((\d\d){1,3}(\.\d{1,6})?)?)?$`)
)

func checkPattern(key key, pattern string) error {
	switch {
	case len(pattern) > maxPatternBytes || strings.ContainsRune(pattern, 0) || strings.ToValidUTF8(pattern, "") != pattern:
		return strict.BadParameter("%s must be UTF-8 text of at most %d bytes", key.keyword, maxPatternBytes)
	case key.vr == "DA" && !dateRange.MatchString(pattern):
		return strict.BadParameter("%s must be YYYYMMDD or a range FROM-TO, not %q", key.keyword, pattern)
	case key.vr == "TM" && !timeRange.MatchString(pattern):
		return strict.BadParameter("%s must be HHMMSS or a range FROM-TO, not %q", key.keyword, pattern)
	}
	return nil
}

// match follows PS3.4, C.2.2.2: lists of UIDs, ranges of dates and times, and wildcards in text.
func match(vr, pattern, value string) bool {
	switch vr {
	case "UI":
		return slices.Contains(alternatives(pattern), value)
	case "CS":
		return slices.ContainsFunc(alternatives(pattern), func(one string) bool { return matchWildcards(one, value) })
	case "DA", "TM":
		from, to, isRange := strings.Cut(pattern, "-")
		if !isRange {
			to = from
		}
		// Both sort as text. A bound of 1030 covers the whole of that minute.
		return value+"000000" >= from && value[:min(len(value), len(to))] <= to
	case "PN":
		fold := func(name string) string { return strings.ToUpper(strings.TrimRight(name, "^ ")) }
		return matchWildcards(fold(pattern), fold(value))
	}
	return matchWildcards(pattern, value)
}

func alternatives(pattern string) []string {
	return strings.FieldsFunc(pattern, func(r rune) bool { return r == ',' || r == '\\' })
}

// matchWildcards takes * for any run of characters and ? for one. It only ever backs up to the last
// star, so its time is at most the product of the two lengths.
func matchWildcards(patternText, valueText string) bool {
	pattern, value := []rune(patternText), []rune(valueText)
	p, v, star, resume := 0, 0, -1, 0
	for v < len(value) {
		switch {
		case p < len(pattern) && pattern[p] == '*':
			star, resume = p, v
			p++
		case p < len(pattern) && (pattern[p] == '?' || pattern[p] == value[v]):
			p, v = p+1, v+1
		case star >= 0:
			resume++
			p, v = star+1, resume
		default:
			return false
		}
	}
	return strings.Trim(string(pattern[p:]), "*") == ""
}
