package dicomjson

import (
	"net/url"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"dopsa/internal/fault"
)

func archive() []Held {
	var instances []Held
	for _, line := range []string{
		"1.1 1.1.1 1.1.1.1 CT Müller^Jo 20240131 103015",
		"1.1 1.1.1 1.1.1.2 CT Müller^Jo 20240131 103015",
		"1.2 1.2.1 1.2.1.1 RTPLAN Miller^Al 20240201 11",
		"1.1 1.1.2 1.1.2.1 RTSTRUCT Müller^Jo 20240131 103015",
	} {
		f := strings.Fields(line)
		instances = append(instances, Held{Count: 1, Dataset: Dataset{
			StudyInstanceUID: Text("UI", f[0]), SeriesInstanceUID: Text("UI", f[1]), SOPInstanceUID: Text("UI", f[2]),
			modality: Text("CS", f[3]), "00100010": {VR: "PN", Value: []any{map[string]any{"Alphabetic": f[4]}}},
			"00080020": Text("DA", f[5]), "00080030": Text("TM", f[6]),
		}})
	}
	return instances
}

func parse(level Level, query string) (*Search, error) {
	values, _ := url.ParseQuery(query)
	return ParseSearch(level, values)
}

func TestSearchMatchesAsTheStandardSays(t *testing.T) {
	for _, test := range []struct {
		level       Level
		query, want string
		remaining   int
	}{
		{Studies, "includefield=all&SeriesDescription=", "1.1 1.2", 0},
		{Studies, "PatientName=mÜller^jo^^", "1.1", 0},
		{Studies, "00100010=M?ller*", "1.1 1.2", 0},
		{Studies, "PatientName=Miller", "", 0},
		{Studies, "PatientID=7", "", 0},
		{Studies, "StudyDate=20240131", "1.1", 0},
		{Studies, "StudyDate=20240201-", "1.2", 0},
		{Studies, "StudyDate=-20240131", "1.1", 0},
		{Studies, "StudyTime=1000-1030", "1.1", 0},
		{Studies, "StudyTime=110000", "1.2", 0},
		{Studies, "ModalitiesInStudy=RTSTRUCT", "1.1", 0},
		{Studies, "0020000d=1.2,1.9", "1.2", 0},
		{Studies, "StudyInstanceUID=1.*", "", 0},
		{Studies, "NumberOfStudyRelatedInstances=3&NumberOfStudyRelatedSeries=2", "1.1", 0},
		{Series, "Modality=RT*&PatientName=Mü*", "1.1.2", 0},
		{Instances, "offset=1&limit=2", "1.1.1.2 1.2.1.1", 1},
	} {
		search, err := parse(test.level, test.query)
		if err != nil {
			t.Fatalf("%s: %v", test.query, err)
		}
		rows, remaining := search.Run(archive(), "")
		var uids []string
		for _, row := range rows {
			uids = append(uids, row.text([]string{StudyInstanceUID, SeriesInstanceUID, SOPInstanceUID}[test.level]))
		}
		if got := strings.Join(uids, " "); got != test.want || remaining != test.remaining {
			t.Errorf("%s: got %q and %d more, want %q and %d", test.query, got, remaining, test.want, test.remaining)
		}
	}
}

func TestSearchRefusesWhatItCannotMatch(t *testing.T) {
	for _, query := range []string{
		"PatientId=7", "Modality=CT", "StudyDate=2024-01-31", "StudyTime=10:30", "limit=-1", "PatientID=1&00100020=2",
	} {
		if _, err := parse(Studies, query); fault.As(err) == nil {
			t.Errorf("%s: got %v", query, err)
		}
	}
}

// The wildcards must agree with a regular expression, and no query may panic.
func FuzzSearch(f *testing.F) {
	f.Add("PatientName=M*&StudyDate=20240101-&limit=1&offset=1", "*a?b*c", "xaabbcc")
	f.Fuzz(func(t *testing.T, query, pattern, value string) {
		if search, err := parse(Instances, query); err == nil {
			search.Narrowest()
			search.Run(archive(), "")
		}
		expression := strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(pattern))
		reference, err := regexp.Compile("(?s)^" + expression + "$")
		if err != nil || !utf8.ValidString(value) || strings.Contains(pattern, `\`) {
			return
		}
		if got := matchWildcards(pattern, value); got != reference.MatchString(value) {
			t.Errorf("%q against %q gave %t", pattern, value, got)
		}
	})
}
