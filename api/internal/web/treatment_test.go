package web_test

import (
	"bytes"
	"testing"

	"dopsa/internal/phantom"
)

func TestThePanelBeforeTreatment(t *testing.T) {
	v := newVisitor(t)
	files, err := phantom.Files(phantom.Options{Needles: 8, StepMM: 5})
	v.must(err)
	v.checked(files)
	v.open("treatment")
	v.see("td", "not checked")
	v.wait(element("input[name=at]") + ".value = '2025-02-15T09:30'")
	v.press("input[name=console_strength_u]", "12345")
	v.submit("pretreatment")
	v.see(".note", "For treatment at 2025-02-15 09:30")
	v.see("td", "failed")
	v.checkAccessible("the checks before treatment", panel)
	v.agree()
	if csv := v.download("dwell-table", ".csv"); !bytes.Contains(csv, []byte("2025-02-15T09:30")) {
		t.Errorf("the table is not for that hour: %s", csv)
	}
}
