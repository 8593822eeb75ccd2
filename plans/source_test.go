package plans_test

import (
	"os"
	"strings"
	"testing"

	"dopsa/plans"
)

func TestAPlanIsNeverRecalculatedWithChangedSourceData(t *testing.T) {
	set, template := smallPhantom(t, 1)
	original := strings.Replace(string(got(os.ReadFile("../dose/sources/flexisource.json"))(t)), `"flexisource"`, `"ours"`, 1)
	siteWith := func(text string) rig {
		return siteRig(t, plans.Site{SourcesDir: folderWith(t, "ours.json", text)}, set, template)
	}
	plan := siteWith(original).run(plans.Request{Kind: plans.KindCheck, Source: "ours"}, nil).Plan
	reworded := siteWith(strings.Replace(original, "Flexisource HDR", "Our", 1))
	got(reworded.Slice(t.Context(), reworded.study, plan, plans.SliceQuery{}))(t)
	changed := siteWith(strings.Replace(original, "0.6535", "0.6536", 1))
	_, err := changed.Slice(t.Context(), changed.study, plan, plans.SliceQuery{})
	wantRefusal(t, err, "source_changed", "ours")
}
