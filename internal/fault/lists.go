package fault

import (
	"fmt"
	"strconv"
	"strings"
)

// Quoted lists names for a message.
func Quoted(names []string) string {
	shown := make([]string, len(names))
	for i, name := range names {
		shown[i] = strconv.Quote(name)
	}
	return Joined(shown)
}

// Joined lists the first items of what may be many.
func Joined(items []string) string {
	const most = 20
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}
