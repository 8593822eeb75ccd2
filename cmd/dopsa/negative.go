package main

import (
	"regexp"
	"strings"
)

// negativeNumbers matches a number, or a list of them, with a minus sign that the parser would take for a flag's.
var negativeNumbers = regexp.MustCompile(`^([-\d.]+,)*-\.?\d[-\d.,]*$`)

// withNegativeValuesJoined rewrites "--flag 0,-5" as "--flag=0,-5".
func withNegativeValuesJoined(args []string) (joined []string) {
	for i, arg := range args {
		if arg == "--" {
			return append(joined, args[i:]...)
		}
		followsFlag := i > 0 && strings.HasPrefix(args[i-1], "--") && !strings.Contains(args[i-1], "=")
		if followsFlag && negativeNumbers.MatchString(arg) {
			joined[len(joined)-1] += "=" + arg
		} else {
			joined = append(joined, arg)
		}
	}
	return joined
}
