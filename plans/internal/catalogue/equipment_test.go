package catalogue

import (
	"testing"
	"time"

	"dopsa/internal/fault"
)

func FuzzEquipment(f *testing.F) {
	site, err := Load(Folders{}, "")
	if err != nil {
		f.Fatal(err)
	}
	f.Add([]byte("afterloader: generic\nserial_number: S\nsource: flexisource\nair_kerma_strength_u: 40700\n" +
		"source_date: 2025-01-06T10:00Z\ninstalled: 2025-01-09\nchannel_lengths_mm: {1-3: 1240, 5 to 7: 1240, A: 1300 mm}"))
	f.Fuzz(func(t *testing.T, data []byte) {
		equipment := Equipment{}
		if err := equipment.add(data, "file", site, time.UTC); err != nil {
			if fault.As(err) == nil {
				t.Fatalf("no fault: %v", err)
			}
			return
		}
		unit := equipment["generic"]
		if len(unit.certificates)+len(unit.LengthsMM) == 0 {
			t.Error("the file is taken, and records nothing")
		}
		for _, certificate := range unit.certificates {
			if !(certificate.AirKermaStrengthU >= minCertifiedU) || unit.CertificateAt(certificate.Installed) == nil {
				t.Errorf("%+v", certificate)
			}
		}
	})
}
