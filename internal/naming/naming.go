// Package naming words a channel for people. Channel Number is only an index (DICOM PS3.3, C.8.8.15.16), so
// whoever connects a needle must also see its socket on the afterloader and its name.
package naming

import (
	"strconv"
	"strings"
)

// Channel returns a label such as `channel 3 (socket 4, "Needle 7")`, without the parts that are unknown.
func Channel(number int, socket, name string) string {
	return "channel " + Number(number, socket, name)
}

// Number is Channel without its first word, for lists and for columns that are headed "Channel".
func Number(number int, socket, name string) string {
	label := strconv.Itoa(number)
	var details []string
	if socket != "" {
		details = append(details, "socket "+socket)
	}
	if name != "" && name != label && name != socket {
		details = append(details, strconv.Quote(name))
	}
	if details == nil {
		return label
	}
	return label + " (" + strings.Join(details, ", ") + ")"
}

// Mark is the label of a needle in a picture, where there is room for no more than "3" or, on another socket, "3→4".
func Mark(number int, socket string) string {
	label := strconv.Itoa(number)
	if socket == "" || socket == label {
		return label
	}
	return label + "→" + socket
}

// List joins what Number returned, as in "channels 2, 5".
func List(numbers []string) string {
	if len(numbers) == 1 {
		return "channel " + numbers[0]
	}
	return "channels " + strings.Join(numbers, ", ")
}

// Key reduces a name to its ASCII letters, in lower case, and digits, so that spellings of it compare equal.
func Key(text string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= '0' && r <= '9' {
			return r
		}
		return -1
	}, strings.ToLower(text))
}
