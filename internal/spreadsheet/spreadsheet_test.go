package spreadsheet

import "testing"

func TestText(t *testing.T) {
	for cell, want := range map[string]string{
		"=1+1": "'=1+1", " @SUM(A1)": "' @SUM(A1)", "-2": "'-2", "a;=b": "a;'=b", "a\n+b": "a\n'+b", "CTV-2 + 3mm": "CTV-2 + 3mm",
	} {
		if got := Text(cell); got != want {
			t.Errorf("%q became %q, want %q", cell, got, want)
		}
	}
}
