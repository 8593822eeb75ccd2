package main

import (
	"cmp"
	"strings"

	"dopsa/internal/fault"
)

// withFlags names flags where a message names the fields of a request.
func withFlags(message string) string { return fault.RewordFields(message, flagFor) }

var asFlag = strings.NewReplacer("air_kerma_strength_u", "air-kerma-strength", "_", "-", ".", "-")

func flagFor(field, value string) string {
	if role, isRole := strings.CutPrefix(field, fault.RoleField("")); isRole {
		return "--structure " + role + "=" + cmp.Or(value, "ROI")
	}
	return strings.TrimSpace("--" + asFlag.Replace(field) + " " + value)
}
