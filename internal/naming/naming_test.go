package naming

import "testing"

func TestLabelsShowWhatIsKnown(t *testing.T) {
	for want, got := range map[string]string{
		`3→4 5`:                            Mark(3, "4") + " " + Mark(5, "5"),
		`0 pairs, 1 pair, 2 pairs`:         Count(0, "pair") + ", " + Count(1, "pair") + ", " + Count(2, "pair"),
		`channel 3`:                        Channel(3, "", ""),
		`channel 3 (socket 4)`:             Channel(3, "4", "4"),
		`channel 3 ("left \"A\"")`:         Channel(3, "", `left "A"`),
		`channel 3 (socket 3, "Needle 7")`: Channel(3, "3", "Needle 7"),
		`channels 1, 2 (socket 5)`:         List([]string{Number(1, "", "1"), Number(2, "5", "")}),
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
