package draft

import (
	"testing"
	"time"
)

func TestATimeZoneThatDoesNotExistIsNotTakenForUTCInSilence(t *testing.T) {
	was := time.Local
	t.Cleanup(func() { time.Local = was })
	time.Local = time.FixedZone("UTC", 0) // what Go falls back to
	for name, want := range map[string]int{"Australia/Sidney": 1, "UTC": 0, "": 0} {
		t.Setenv("TZ", name)
		if doubts := SiteZoneDoubts(time.Local); len(doubts) != want {
			t.Errorf("%q: got %v", name, doubts)
		}
	}
}
