package instant

import (
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestDatesAreReadAsPeopleWriteThem(t *testing.T) {
	site, err := time.LoadLocation("America/Chicago")
	if err != nil {
		t.Fatal(err)
	}
	want := time.Date(2021, time.March, 12, 13, 5, 0, 0, time.UTC)
	for _, text := range []string{
		"2021-03-12T14:05+01:00", "2021-03-12 14:05 +01:00", "2021-03-12T14:05+0100", "2021-03-12 14:05:00 +01", "2021-03-12t13:05z",
		"2021-03-12 14:05:00.000 +0100 CET", "2021-03-12 14:05 CET", "2021-03-12 13:05 UTC", "2021-03-12 14:05 UTC+1",
		"2021-03-12 18:35 GMT+05:30", "2021-03-12 08:05 −05:00", "2021-03-12 14:05 Europe/Berlin", "20210312T140500+0100",
		"2021-03-12 07:05 CST", "2021-03-12T07:05", " 2021/3/12\u00a0 7:05 ", "2021.03.12, 07:05", "12 Mar 2021 7:05 am",
		"12-MAR-2021 07:05", "March 12, 2021 at 2:05 PM CET", "12Mar2021 0705",
	} {
		if instant, ok := Parse(text, site); !ok || !instant.Equal(want) || !instant.HasClock {
			t.Errorf("%q: got %v, %v", text, instant, ok)
		}
	}
	for _, text := range []string{
		"", "12/03/2021 14:05", "12.03.2021", "21-03-12", "12032021", "2021-02-30", "2021-03-12 24:05", "2021-03-12 14:05 IST",
		"2021-03-12 14:05 01:00", "2021-03-12 14:05 +25:00", "2021-03-12 14", "2021-03-12 14:05 PM", "2021-03-12 14:05 Local", "0021-03-12",
	} {
		if instant, ok := Parse(text, site); ok {
			t.Errorf("%q is read as %v", text, instant)
		}
	}
}

func TestEveryTimeThatWeWriteIsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		zone := time.FixedZone("", 900*rapid.IntRange(-48, 56).Draw(t, "quarters"))
		want := time.Unix(60*rapid.Int64Range(0, 1<<26).Draw(t, "minutes"), 0).In(zone)
		for _, layout := range []string{"2006-01-02 15:04 -07:00", time.RFC3339Nano, "2006-01-02 15:04:05 -07:00", "2006-01-02 15:04 MST"} {
			if instant, ok := Parse(want.Format(layout), time.UTC); !ok || !instant.Equal(want) || !instant.HasZone {
				t.Fatalf("%s: got %v", want.Format(layout), instant)
			}
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("2021-03-12 14:05:00.000 +0100 CET")
	f.Add("March 12, 2021 at 2:05 PM")
	f.Fuzz(func(t *testing.T, text string) {
		instant, ok := Parse(text, time.UTC)
		if _, offset := instant.Zone(); !ok || offset%60 != 0 {
			return
		}
		if again, ok := Parse(instant.Format(time.RFC3339), time.UTC); !ok || !again.Equal(instant.Time) {
			t.Errorf("%v is read back as %v", instant, again)
		}
	})
}
