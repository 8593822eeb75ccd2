package dicom

import (
	"math"
	"regexp"
	"strings"

	"dopsa/internal/naming"
)

// sourceModels tells each built-in source by its own names, and by the afterloaders that take no
// other source of that isotope. Patterns match lower-case letters and digits alone.
var sourceModels = []struct {
	id              string
	cobalt          bool
	lengthMM        float64
	source, machine string
}{
	{"flexisource", false, 3.5, `flexisource|hdrflexi|flexitron`, `flexitron`},
	{"gammamed-plus", false, 3.5, `gammamedplus`, `gammamedplus`},
	{"mhdr-v2", false, 3.5, `mhdrv2|microselectron(hdr)?v2`, `mhdrv[23]|microselectron(hdr)?v[23]`},
	{"vs2000", false, 5, `vs2000`, ``},
	{"m19", false, 3.5, `^m19(hdr|ir|$)`, ``},
	{"bebig-gi192m11", false, 3.5, `gi192m11`, ``},
	{"bebig-ir2-a85-2", false, 3.5, `ir2a852`, ``},
	{"bebig-co0-a86", true, 3.5, `co0a86`, ``},
}

const (
	iridiumHalfLifeDays = 73.83
	cobaltHalfLifeDays  = 1925
)

// plainIsotope matches a name that says no more than the isotope.
var plainIsotope = regexp.MustCompile(`^(iridium|ir|192|hdr|source|isotope)*$`)

// inferModel returns the one built-in model that a plan's names point to, and the name that does.
// The machine decides only where nothing names the source itself. Any conflict leaves it open.
func inferModel(source Source, machine Machine, modelID, description string) (id, evidence string) {
	names, byMachine := []string{modelID, description, source.Isotope}, false
	if modelID == "" && description == "" && plainIsotope.MatchString(naming.Key(source.Isotope)) {
		names, byMachine = []string{machine.Model, machine.Name}, true
	}
	for _, model := range sourceModels {
		pattern, halfLifeDays := model.source, iridiumHalfLifeDays
		if byMachine {
			pattern = model.machine
		}
		if model.cobalt {
			halfLifeDays = cobaltHalfLifeDays
		}
		for _, name := range names {
			key := naming.Key(name)
			if pattern == "" || key == "" || id == model.id || !regexp.MustCompile(pattern).MatchString(key) {
				continue
			}
			otherIsotope := source.HalfLifeDays > 0 && math.Abs(source.HalfLifeDays/halfLifeDays-1) > 0.02 ||
				source.HalfLifeDays == 0 && source.Isotope == ""
			otherLength := byMachine && source.ActiveLengthMM > 0 && math.Abs(source.ActiveLengthMM-model.lengthMM) > 0.3
			if id != "" || otherIsotope || otherLength || strings.Contains(key, "pdr") {
				return "", ""
			}
			id, evidence = model.id, name
		}
	}
	return id, evidence
}
