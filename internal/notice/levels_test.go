package notice

import "testing"

// Hands-free delivery lets a plan with notes leave unattended. Making a warning a note is thus a decision about
// safety, which this list asks for.
func TestOnlyTheseWarningsAreNotes(t *testing.T) {
	notes := map[string]bool{
		"air_kerma_missing": true, "channel_unused": true, "same_catheters": true, "source_inferred": true,
		"step_not_applied": true, "structures_left_out": true, "unused_role": true, "attributes_not_repeated": true,
		"goal_missed": true, "option_dropped": true, "dwell_margin_not_applied": true, "file_revised": true,
		"summer_time_differs": true, "treatment_of_old_case": true, "dwell_ratio_unusual": true,
		"channels_unresolved": true, "front_is_flat": true, "no_useful_needle": true, // of checks and analyses alone
	}
	for _, d := range All() {
		if (d.Level == Note) != notes[d.Code] {
			t.Errorf("%s has the level %d", d.Code, d.Level)
		}
	}
}
