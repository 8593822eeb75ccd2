package roles

import (
	"slices"
	"strings"
)

// Gland is the role of the whole prostate, where that is not the target.
const Gland = "prostate"

// otherSiteWords name targets, organs and applicators that no treatment of a prostate has.
var otherSiteWords = strings.Fields("cervix cervical zervix uterus uterine vagina vaginal vulva parametrium parametria " +
	"endometrium ovary tandem ovoid ovoids breast mamma lumpectomy nipple lung heart esophagus oesophagus " +
	"bronchus trachea mandible tongue parotid liver")

// OrganNamed returns the role of the known organ that a name or a role stands for, or "".
func OrganNamed(name string) string {
	for _, organ := range organs {
		if stemAmong(organ.Names)(name) || stemAmong(organ.PartNames)(name) {
			return organ.Role
		}
	}
	return ""
}

// NamesLesion reports whether a name is that of a lesion, and of nothing made from one.
func NamesLesion(name string) bool { return hasWord(name, lesionNames) && isPlainLesion(name) }

// NamesGland reports whether a name or a role is that of the whole prostate.
func NamesGland(name string) bool { return stemAmong(prostateNames)(name) }

// MentionsGland reports whether a name has a word for the prostate, as "CTV_Prostate" does.
func MentionsGland(name string) bool { return hasWord(name, prostateNames) }

// NamesTargetVolume reports whether a name is that of the gland or of a volume to treat, such as "CTV2".
func NamesTargetVolume(name string) bool {
	return (MentionsGland(name) || hasWord(name, targetWords)) && !namesOrgan(name) && !isHelper(name)
}

// NamesOtherSite reports whether a name belongs to the treatment of something other than a prostate.
func NamesOtherSite(name string) bool {
	return hasWord(name, otherSiteWords) || slices.Contains(otherSiteWords, stem(name))
}
