// Package spreadsheet keeps users' text from running as a formula when a CSV file is opened.
package spreadsheet

import (
	"regexp"
	"strings"
)

// A spreadsheet set to semicolons or tabs starts a cell there too, inside quotes or not.
var formulaStart = regexp.MustCompile(`(^|[;\t\r\n])([\s"]*[=+\-@＝＋－＠])`)

// Text puts an apostrophe wherever a formula could start.
func Text(cell string) string {
	return formulaStart.ReplaceAllString(strings.ToValidUTF8(cell, "?"), "$1'$2")
}
