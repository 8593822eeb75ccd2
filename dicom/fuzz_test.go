package dicom

import (
	"encoding/json"
	"runtime/metrics"
	"slices"
	"strings"
	"testing"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

// allocated returns the bytes that work takes from the heap. Tests that use it must not run in parallel.
func allocated(work func()) uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	before := sample[0].Value.Uint64()
	work()
	metrics.Read(sample)
	return sample[0].Value.Uint64() - before
}

// boundedMemory fails an input that allocates far more than its size. A deflated one may inflate a thousandfold.
func boundedMemory(t *testing.T, data []byte, read func()) {
	if used := allocated(read); used > 32<<20+10_000*uint64(len(data)) {
		t.Errorf("%d bytes of input allocated %d", len(data), used)
	}
}

// refused reports whether there is an error, which must be one that a user can act on.
func refused(t *testing.T, err error) bool {
	t.Helper()
	if found := fault.As(err); err != nil && (found == nil || strings.HasPrefix(found.Code, "importer_")) {
		t.Fatalf("not a proper refusal: %v", err)
	}
	return err != nil
}

// FuzzParse covers the codec: whatever parses must survive transcoding, and give valid JSON.
func FuzzParse(f *testing.F) {
	named := smallStructures()
	put(&named, tag.SpecificCharacterSet, `\ISO 2022 IR 87`)
	put(&named, tag.PatientName, "Yamada^Tarou=\x1b$B;3ED\x1b(B^\x1b$BB@O:\x1b(B")
	for _, d := range []codec.Dataset{named, smallPlan(), smallDose()} {
		f.Add(codec.Encode(d))
		f.Add(implicitBody(d))
		f.Add(deflated(d))
	}
	f.Add([]byte("\x00\x08\x00\x16UI\x00\x021.\x00\x28\x00\x10US\x00\x02\x00\x01"))
	f.Add(compressedImage())
	f.Fuzz(func(t *testing.T, data []byte) {
		boundedMemory(t, data, func() {
			object, err := Parse(data)
			if refused(t, err) {
				return
			}
			if metadata, err := object.Metadata(); err != nil || !json.Valid(metadata) {
				t.Fatalf("metadata: %v", err)
			}
			if id := object.Mended(); !validUID(id.StudyInstanceUID) || !validUID(id.SeriesInstanceUID) || !validUID(id.SOPInstanceUID) {
				t.Errorf("mended to %+v", id)
			}
			explicit, err := object.ExplicitLittleEndian()
			if refused(t, err) {
				return
			}
			if again, err := Parse(explicit); err != nil || again.Kind != object.Kind || len(again.Digest()) != len(object.Digest()) {
				t.Errorf("transcoding lost the instance: %v", err)
			}
		})
	})
}

// FuzzRTObjects covers the readers of structure sets, doses and plans.
func FuzzRTObjects(f *testing.F) {
	for _, d := range []codec.Dataset{smallStructures(), smallPlan(), smallOncentraPlan(), detailedPlan(), smallDose()} {
		f.Add(codec.Encode(d))
		f.Add(implicitBody(d))
	}
	set := must(parsed(smallStructures()).StructureSet())
	f.Fuzz(func(t *testing.T, data []byte) {
		boundedMemory(t, data, func() {
			object, err := Parse(data)
			if err != nil {
				return
			}
			_, err = object.StructureSet()
			refused(t, err)
			if dose, err := object.Dose(); !refused(t, err) && len(dose.DoseGy) != dose.Grid.Len() {
				t.Errorf("%d doses on a grid of %d", len(dose.DoseGy), dose.Grid.Len())
			}
			importAndExport(t, Input{Object: object})
			importAndExport(t, Input{Object: object, StructureSet: set})
		})
	})
}

// importAndExport requires that whatever is imported can be exported.
func importAndExport(t *testing.T, in Input) {
	implant, err := Import(t.Context(), in)
	if refused(t, err) || implant == nil {
		return
	}
	export := PlanExport{Implant: *implant, StructureSet: in.StructureSet}
	if in.Object != nil {
		export.Study = in.Object.Identity
		export.Original = in.Object
	}
	export.Implant.Source = testSource
	for i, channel := range implant.Channels {
		if channel.Dwells == nil {
			implant.Channels[i].Dwells = channel.Step(50)
			implant.Channels[i].TimesS = slices.Repeat([]float64{1}, len(implant.Channels[i].Dwells))
		}
	}
	_, _, err = WritePlan(export)
	refused(t, err)
}

// FuzzCatheterJSON covers the JSON reader, which reads plugins' output too.
func FuzzCatheterJSON(f *testing.F) {
	f.Add([]byte(smallJSON))
	f.Add([]byte(`title` + "\n" + `[{"Channel": "2", "points mm": [["1,5", 2e1, -3], [0, 0, -60]], "note": {"a": [null]}}]`))
	f.Add([]byte(`{"assumptions": ["None."], "catheters": [{"channel": 1, "tip_offset_mm": null, "points_mm": []}]}`))
	f.Fuzz(fuzzText)
}

// FuzzCatheterCSV covers the CSV reader and the decoding of text.
func FuzzCatheterCSV(f *testing.F) {
	f.Add([]byte(smallCSV))
	f.Add([]byte("\xef\xbb\xbfsep=;\r\nChannel;X (mm);Y;\"Z\";note\r\n1;1,5;2;1.003,5;\xe9\r\n;;;\r\n# end\r\n1;1,5;2;\u221260 mm;\r\n"))
	f.Add([]byte("\xff\xfex\x00\t\x00y\x00\t\x00z\x00\n\x00"))
	f.Fuzz(fuzzText)
}

func fuzzText(t *testing.T, data []byte) {
	boundedMemory(t, data, func() { importAndExport(t, Input{Data: data}) })
}
