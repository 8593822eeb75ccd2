package fault

import (
	"cmp"
	"slices"
)

// Declaration is what the code of a refusal stands for. A test fails for a code that the module raises but does not
// declare in the files codes_*.go, and the API's contract lists them all.
type Declaration struct {
	Code    string
	Meaning string // one sentence, for someone who has not seen the code
}

// Subject holds the codes of one part of the product.
type Subject struct {
	Title string
	Codes []Declaration
}

// Subjects returns every declaration under its subject, in the order in which a study meets them.
func Subjects() []Subject {
	subjects := []Subject{
		{"Requests and access", requestCodes},
		{"Limits of size", sizeCodes},
		{"Files", fileCodes},
		{"Images", imageCodes},
		{"Stored studies", studyCodes},
		{"Choices of a plan", choiceCodes},
		{"Planning", planningCodes},
		{"Jobs and results", resultCodes},
		{"Deliveries", deliveryCodes},
		{"The server", serverCodes},
		{"Setting up, and the command line", setupCodes},
	}
	for i, subject := range subjects {
		subjects[i].Codes = slices.SortedFunc(slices.Values(subject.Codes), func(a, b Declaration) int { return cmp.Compare(a.Code, b.Code) })
	}
	return subjects
}
