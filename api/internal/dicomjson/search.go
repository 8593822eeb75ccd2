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

// key is an attribute that a search returns and can match.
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
	{"NumberOfSeriesRelatedInstances", instancesInSeries, "IS", Series},
	{"SOPClassUID", SOPClassUID, "UI", Instances},
	{"SOPInstanceUID", SOPInstanceUID, "UI", Instances},
	{"InstanceNumber", "00200013", "IS", Instances},
}

// Search is a QIDO-RS query.
type Search struct {
	Fuzzy         bool // fuzzy matching was asked for; it is never done
	level         Level
	wanted        map[key]string
	limit, offset int
}

// ParseSearch reads a query. A key that we cannot match is refused, since ignoring it would answer
// with other patients' studies. An empty key only asks for its attribute, so it passes.
func ParseSearch(level Level, query url.Values) (*Search, error) {
	search := &Search{level: level, wanted: map[key]string{}, limit: MaxRows}
	for _, name := range slices.Sorted(maps.Keys(query)) {
		value := strings.Join(query[name], ",")
		var err error
		switch name {
		case "includefield": // every attribute that we index is always returned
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
		if name != key.keyword && !strings.EqualFold(name, key.tag) {
			continue
		}
		if _, repeated := s.wanted[key]; repeated {
			return strict.BadParameter("%s is given by its keyword and by its tag; give it once", key.keyword)
		}
		s.wanted[key] = value
		return checkPattern(key, value)
	}
	return fault.New(fault.Malformed, "unknown_parameter", "%q cannot be matched here; this search takes %s",
		name, strings.Join(keywords, ", "))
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
		switch matches++; {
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
		values, isCount := counted[key.tag]
		if !isCount {
			values = instance[key.tag].Value
		}
		if key.level <= s.level {
			row[key.tag] = Attribute{VR: key.vr, Value: values}
		}
	}
	return row
}

func (s *Search) matches(row Dataset) bool {
	for key, pattern := range s.wanted {
		if !slices.ContainsFunc(row[key.tag].texts(), func(value string) bool { return match(key.vr, pattern, value) }) {
			return false
		}
	}
	return true
}
