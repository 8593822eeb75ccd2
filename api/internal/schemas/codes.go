package main

import (
	"fmt"
	"strings"

	"dopsa/internal/fault"
	"dopsa/internal/notice"
)

const noticeCode = "NoticeCode"

func (b *builder) defineErrorCodes() {
	var text strings.Builder
	var codes []string
	text.WriteString("Why a request was refused, a job failed or a file is not used. A code keeps its meaning in later releases, which may add more.\n")
	for _, subject := range fault.Subjects() {
		fmt.Fprintf(&text, "\n### %s\n\n| Code | Meaning |\n|---|---|\n", subject.Title)
		for _, d := range subject.Codes {
			fmt.Fprintf(&text, "| `%s` | %s |\n", d.Code, d.Meaning)
			codes = append(codes, d.Code)
		}
	}
	extend(b.schemas, "ErrorCode", mapping("description", text.String(), "type", "string",
		"pattern", "^[a-z][a-z0-9_]*$", "enum", codes))
}

var warningLevels = []struct {
	level notice.Level
	title string
}{
	{notice.Stop, "Not for treatment"},
	{notice.StopImported, "Not for treatment with the imported times, and needs review with others"},
	{notice.Review, "Needs review"},
	{notice.Note, "Notes, which raise no doubt"},
}

// defineWarningCodes writes a list that is open, since a notice may hold other codes too.
func (b *builder) defineWarningCodes() {
	var text strings.Builder
	var codes []string
	text.WriteString("The code of a warning, listed below by what it makes of a plan's `readiness`. A site's plugin may add its own, " +
		"which need review. A notice that says why something failed, is missing or is left out may have an `ErrorCode` instead, " +
		"and one under `not_checked` has the code of its check.\n")
	for _, group := range warningLevels {
		fmt.Fprintf(&text, "\n### %s\n\n| Code | Meaning |\n|---|---|\n", group.title)
		for _, d := range notice.All() {
			if d.Level == group.level {
				fmt.Fprintf(&text, "| `%s` | %s |\n", d.Code, d.Meaning)
				codes = append(codes, d.Code)
			}
		}
	}
	extend(b.schemas, noticeCode, mapping("description", text.String(), "type", "string", "x-extensible-enum", codes))
}
