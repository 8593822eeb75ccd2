package api

import "testing"

func TestAFileNameHoldsOnlyPlainCharacters(t *testing.T) {
	if name := fileName("../P 12/3", `-rf "x"; $(y)`, "患者", "0b3a83ef"); name != "P-12-3_rf-x-y_0b3a83ef" {
		t.Errorf("the name is %q", name)
	}
}
