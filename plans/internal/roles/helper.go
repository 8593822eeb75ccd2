package roles

import (
	"slices"
	"strings"
)

var (
	// derivedWords mark a structure that planners make from others.
	derivedWords = strings.Fields("ring shell rind opt avoid evit prv overlap wall dummy help helper hilf hilfs aux " +
		"minus sub subtract subtracted excl excluding except without outside out not non ex " +
		"ohne ausserhalb moins sans hors zonder buiten menos sin fuera meno senza fuori")
	// bodyWords name the tissue around all the others.
	bodyWords = strings.Fields("body external extern externe outer outline skin patient normal healthy tissue nt rvr " +
		"korper koerper aussenkontur haut corps peau lichaam huid cuerpo piel corpo cute")
	toolWords = strings.Fields("dose isodose mm margin catheter cath katheter cateter needle nadel aiguille naald aguja " +
		"applicator applikator applicateur app channel probe sonde template")
	// A hyphen after these joins the parts of one name, as in "HR-CTV".
	namePrefixes = strings.Fields("hr ir lr high low risk final new gy cgy")
)

// isHelper reports whether a name that has the word for a target or a lesion stands for something else, as
// "Body-PTV", "PTV-CTV" and "GTV ring" do.
func isHelper(name string) bool {
	return hasWord(name, derivedWords) || hasWord(name, bodyWords) || subtractsVolume(name)
}

// IsPlanningAid reports whether a name is that of no part of the patient, but of a tool, of the whole body, or of
// something made from other structures. "External sphincter", "Rectal wall" and "Foley catheter" are none.
func IsPlanningAid(name string) bool {
	if OrganNamed(name) != "" || hasWord(name, []string{"foley", "urinary", "urethral"}) {
		return false
	}
	named := stemWords(name)
	isBody := len(named) > 0 && !slices.ContainsFunc(named, func(word string) bool { return !slices.Contains(bodyWords, word) })
	isPartOfBody := hasWord(name, bodyWords) && (hasWord(name, targetWords) || namesOrgan(name))
	return isBody || isPartOfBody || hasWord(name, derivedWords) || hasWord(name, toolWords) || subtractsVolume(name)
}

// subtractsVolume reports whether a target volume or a lesion follows a minus sign, as TG-263 writes a difference.
func subtractsVolume(name string) bool {
	terms := strings.FieldsFunc(name, func(r rune) bool { return strings.ContainsRune(`-−–—\`, r) })
	for i := 1; i < len(terms); i++ {
		before := stemWords(terms[i-1])
		if len(before) == 0 {
			continue
		}
		last := before[len(before)-1]
		joins := slices.Contains(namePrefixes, last)
		switch {
		case hasWord(terms[i], targetWords):
			joins = joins || slices.Contains(prostateNames, last) || slices.Contains(lesionNames, last)
		case hasWord(terms[i], lesionNames):
			joins = joins || slices.Contains(lesionNames, last)
		default:
			joins = true
		}
		if !joins {
			return true
		}
	}
	return false
}
