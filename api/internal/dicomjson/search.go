package dicomjson

import (
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"dopsa/api/internal/strict"
	"dopsa/internal/fault"
)

// Level is what a search lists.
type Level int

// The levels, from the top.
const (
	Studies Level = iota
	Series
	Instances
)

// MaxRows is the most that one search returns.
const MaxRows = 1000

const (
	modality          = "00080060"
	modalitiesInStudy = "00080061"
	patientID         = "00100020"
	seriesInStudy     = "00201206"
	instancesInStudy  = "00201208"
	instancesInSeries = "00201209"
)

// key is an attribute that a search returns and can match. One inside a sequence has a path with a dot.
type key struct {
	keyword, tag, vr string
	level            Level
}

var keys = []key{
	{"StudyDate", "00080020", "DA", Studies},
	{"StudyTime", "00080030", "TM", Studies},
	{"AccessionNumber", "00080050", "SH", Studies},
	{"ModalitiesInStudy", modalitiesInStudy, "CS", Studies},
	{"ReferringPhysicianName", "00080090", "PN", Studies},
	{"StudyDescription", "00081030", "LO", Studies},
	{"PatientName", "00100010", "PN", Studies},
	{"PatientID", patientID, "LO", Studies},
	{"PatientBirthDate", "00100030", "DA", Studies},
	{"PatientSex", "00100040", "CS", Studies},
	{"StudyInstanceUID", StudyInstanceUID, "UI", Studies},
	{"StudyID", "00200010", "SH", Studies},
	{"NumberOfStudyRelatedSeries", seriesInStudy, "IS", Studies},
	{"NumberOfStudyRelatedInstances", instancesInStudy, "IS", Studies},
	{"Modality", modality, "CS", Series},
	{"SeriesInstanceUID", SeriesInstanceUID, "UI", Series},
	{"SeriesNumber", "00200011", "IS", Series},
	{"SeriesDescription", "0008103E", "LO", Series},
	{"PerformedProcedureStepStartDate", "00400244", "DA", Series},
	{"PerformedProcedureStepStartTime", "00400245", "TM", Series},
	{"RequestAttributesSequence.ScheduledProcedureStepID", "00400275.00400009", "SH", Series},
	{"RequestAttributesSequence.RequestedProcedureID", "00400275.00401001", "SH", Series},
	{"NumberOfSeriesRelatedInstances", instancesInSeries, "IS", Series},
	{"SOPClassUID", SOPClassUID, "UI", Instances},
	{"SOPInstanceUID", SOPInstanceUID, "UI", Instances},
	{"InstanceNumber", "00200013", "IS", Instances},
}

// Search is a QIDO-RS query.
type Search struct {
	Fuzzy         bool // fuzzy matching was asked for; it is never done
	Ignored       bool // it has parameters or keys that are not supported
	level         Level
	wanted        map[key]string
	limit, offset int
}

// ParseSearch reads a query. What we do not support is ignored, as PS3.18, 8.3 asks, unless it is meant to
// pick out a patient or is a key of ours misspelt: ignoring that would answer with other patients' studies.
// An empty key only asks for its attribute, so it passes.
func ParseSearch(level Level, query url.Values) (*Search, error) {
	search := &Search{level: level, wanted: map[key]string{}, limit: MaxRows}
	for _, name := range slices.Sorted(maps.Keys(query)) {
		value := strings.Join(query[name], ",")
		var err error
		switch name {
		case "includefield": // every attribute that we index is always returned
		case "accept", "charset": // they concern the reply
		case "emptyvaluematching", "multiplevaluematching":
			search.Ignored = search.Ignored || value == "true"
		case "fuzzymatching":
			search.Fuzzy = value == "true"
		case "limit":
			search.limit, err = count(name, value)
		case "offset":
			search.offset, err = count(name, value)
		default:
			err = search.want(name, value)
		}
		if err != nil {
			return nil, err
		}
	}
	return search, nil
}

func count(name, value string) (int, error) {
	number, err := strconv.Atoi(value)
	if err != nil || number < 0 {
		return 0, strict.BadParameter("%s must be a whole number from 0, not %q", name, value)
	}
	return number, nil
}

func (s *Search) want(name, value string) error {
	if value == "" || value == "*" {
		return nil
	}
	var keywords []string
	for _, key := range keys {
		if key.level > s.level {
			continue
		}
		keywords = append(keywords, key.keyword)
		if !key.isCalled(name) {
			continue
		}
		if _, repeated := s.wanted[key]; repeated {
			return strict.BadParameter("%s is given by its keyword and by its tag; give it once", key.keyword)
		}
		s.wanted[key] = value
		return checkPattern(key, value)
	}
	if !mustNotBeIgnored(name) {
		s.Ignored = true
		return nil
	}
	return fault.New(fault.Malformed, "unknown_parameter", "%q cannot be matched here; this search takes %s",
		name, strings.Join(keywords, ", "))
}

// isCalled takes each step of a path by its keyword or by its tag.
func (k key) isCalled(name string) bool {
	steps, keywords, tags := strings.Split(name, "."), strings.Split(k.keyword, "."), strings.Split(k.tag, ".")
	if len(steps) != len(keywords) {
		return false
	}
	for i, step := range steps {
		if step != keywords[i] && !strings.EqualFold(step, tags[i]) {
			return false
		}
	}
	return true
}

func mustNotBeIgnored(name string) bool {
	const patientGroup = "0010"
	fold := func(text string) string {
		return strings.ToLower(strings.NewReplacer("_", "", "-", "", ",", "", "(", "", ")", "", " ", "").Replace(text))
	}
	name = fold(name)
	isOurs := slices.ContainsFunc(keys, func(k key) bool { return name == fold(k.keyword) || name == fold(k.tag) })
	return isOurs || strings.HasPrefix(name, patientGroup) || strings.Contains(name, "patient") || strings.HasSuffix(name, "uid")
}

// Narrowest returns the study and the patient that every match must have, or "" where it need not.
func (s *Search) Narrowest() (studyUID, patient string) {
	for key, pattern := range s.wanted {
		switch {
		case strings.ContainsAny(pattern, `*?,\`):
		case key.tag == StudyInstanceUID:
			studyUID = pattern
		case key.tag == patientID:
			patient = pattern
		}
	}
	return studyUID, patient
}

// Held is the attributes of an instance. Above the level of instances, one may stand for several of its series.
type Held struct {
	Dataset
	Count int
}

// Run returns the asked page of matching rows, in the order of the instances, and how many follow it.
func (s *Search) Run(instances []Held, baseURL string) (rows []Dataset, remaining int) {
	studies, series := tallyBy(instances, Studies), tallyBy(instances, Series)
	seen, matches := map[string]bool{}, 0
	for _, instance := range instances {
		path := instance.path(s.level)
		if seen[path] {
			continue
		}
		seen[path] = true
		row := s.rowOf(instance.Dataset, studies[instance.path(Studies)], series[instance.path(Series)])
		if !s.matches(row) {
			continue
		}
		matches++
		switch {
		case matches <= s.offset:
		case len(rows) < min(s.limit, MaxRows):
			row[RetrieveURL] = Text("UR", baseURL+path)
			rows = append(rows, row)
		default:
			remaining++
		}
	}
	return rows, remaining
}

// Path returns where a study, a series or an instance is retrieved, given its UIDs from the top.
func Path(uids ...string) string {
	var path strings.Builder
	for level, uid := range uids {
		path.WriteString([]string{"/studies/", "/series/", "/instances/"}[level] + url.PathEscape(uid))
	}
	return path.String()
}

func (d Dataset) path(level Level) string {
	return Path([]string{d.text(StudyInstanceUID), d.text(SeriesInstanceUID), d.text(SOPInstanceUID)}[:level+1]...)
}

// tally counts what a study or a series holds.
type tally struct {
	instances          int
	series, modalities map[string]bool
}

func tallyBy(instances []Held, level Level) map[string]*tally {
	tallies := map[string]*tally{}
	for _, instance := range instances {
		path := instance.path(level)
		if tallies[path] == nil {
			tallies[path] = &tally{series: map[string]bool{}, modalities: map[string]bool{}}
		}
		t := tallies[path]
		t.instances += instance.Count
		t.series[instance.text(SeriesInstanceUID)] = true
		if name := instance.text(modality); name != "" {
			t.modalities[name] = true
		}
	}
	return tallies
}

func (s *Search) rowOf(instance Dataset, study, series *tally) Dataset {
	counted := map[string][]any{
		seriesInStudy: {len(study.series)}, instancesInStudy: {study.instances}, instancesInSeries: {series.instances},
	}
	for _, name := range slices.Sorted(maps.Keys(study.modalities)) {
		counted[modalitiesInStudy] = append(counted[modalitiesInStudy], name)
	}
	row := Dataset{}
	for _, key := range keys {
		tag, _, nested := strings.Cut(key.tag, ".")
		values, isCount := counted[tag]
		switch {
		case key.level > s.level:
		case nested:
			row[tag] = Attribute{VR: "SQ", Value: instance[tag].Value}
		case isCount:
			row[tag] = Attribute{VR: key.vr, Value: values}
		default:
			row[tag] = Attribute{VR: key.vr, Value: instance[tag].Value}
		}
	}
	return row
}

// matches requires the keys inside a sequence to match in one and the same item (PS3.4, C.2.2.2.6).
func (s *Search) matches(row Dataset) bool {
	for key := range s.wanted {
		sequence, _, nested := strings.Cut(key.tag, ".")
		matchesItem := func(item Dataset) bool { return s.matchesWithin(item, sequence+".") }
		if nested && !slices.ContainsFunc(row[sequence].items(), matchesItem) {
			return false
		}
	}
	return s.matchesWithin(row, "")
}

// matchesWithin tests the keys that lie directly under a path.
func (s *Search) matchesWithin(dataset Dataset, path string) bool {
	for key, pattern := range s.wanted {
		tag, within := strings.CutPrefix(key.tag, path)
		if !within || strings.Contains(tag, ".") {
			continue
		}
		if !slices.ContainsFunc(dataset[tag].texts(), func(value string) bool { return match(key.vr, pattern, value) }) {
			return false
		}
	}
	return true
}
