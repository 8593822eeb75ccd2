package readiness

import (
	"cmp"
	"strings"

	"dopsa/internal/notice"
	"dopsa/plans/record"
)

// InWords gives the level and what its reasons mean, for a place that has little room and may lack Unicode. It holds
// no name from the patient's files.
func InWords(judged record.Readiness) string {
	sentences := []string{judged.Level.Title() + "."}
	for _, code := range Codes(judged) {
		sentences = append(sentences, cmp.Or(notice.Of(code).Gist(), code+"."))
	}
	if len(judged.NotChecked) > 0 {
		var subjects []string
		for _, check := range judged.NotChecked {
			subjects = append(subjects, strings.ReplaceAll(check.Code, "_", " "))
		}
		sentences = append(sentences, "Not checked: "+strings.Join(subjects, ", ")+".")
	}
	return strings.Join(sentences, " ")
}
