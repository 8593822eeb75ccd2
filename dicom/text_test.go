package dicom

import (
	"context"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"dopsa/dose/geom"
)

func importText(t *testing.T, text string) (*Implant, error) {
	return Import(t.Context(), Input{Name: "catheters", Data: []byte(text)})
}

func replaced(text string, pairs ...string) string {
	return strings.NewReplacer(pairs...).Replace(text)
}

func TestTemplateJSONAndCSVSayTheSame(t *testing.T) {
	fromJSON := must(Import(t.Context(), sharedInput(t, "prostate-template", "catheters.json")))
	fromCSV := must(Import(t.Context(), sharedInput(t, "prostate-template", "catheters.csv")))
	if fromJSON.Importer != "json" || fromCSV.Importer != "csv" || len(fromJSON.Channels) != 16 || !reflect.DeepEqual(fromJSON.Channels, fromCSV.Channels) {
		t.Errorf("got %+v and %+v", fromJSON, fromCSV)
	}
	wantWarnings(t, append(fromJSON.Warnings, fromCSV.Warnings...))
}

func TestSavedVariantsGiveTheCleanResult(t *testing.T) {
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder()
	want := []Channel{
		{Catheter: geom.Catheter{Channel: 1, PathMM: []geom.Vec{{0, 0.5, 20}, {0, 0.5, -40}}, TipOffsetMM: 3.5}, ChannelLengthMM: 1234},
		{Catheter: geom.Catheter{Channel: 2, PathMM: []geom.Vec{{10, 0.5, 20}, {10, 0.5, -40}}, TipOffsetMM: 3.5}, ChannelLengthMM: 1234},
	}
	for name, text := range map[string]string{
		"csv":                 smallCSV,
		"mark and CRLF":       "\uFEFF" + replaced(smallCSV, "\n", "\r\n"),
		"UTF-16 with tabs":    must(utf16.String(replaced(smallCSV, ",", "\t"))),
		"German spreadsheet":  "sep=;\n" + replaced(smallCSV, ",", ";", ".", ",", "1234", "1.234,0"),
		"title and blanks":    "Needles: x, y and z in \xb5m\n\n" + replaced(smallCSV, "\n", "\n,,,,,\n\n"),
		"headings":            replaced(smallCSV, "channel,", "Channel, ", "x_mm", `"X (mm)"`, "tip_offset_mm", "Tip Offset [mm]"),
		"NumPy":               "# " + replaced(smallCSV, ",", " ") + "# the end\n",
		"units row":           replaced(smallCSV, "length_mm\n", "length_mm\n-,mm,mm,mm,mm,mm\n"),
		"values given once":   strings.TrimSpace(replaced(smallCSV, "-40,3.5,1234", "\u221240")),
		"fenced":              "```csv\n" + smallCSV + "```\n",
		"json":                smallJSON,
		"json in UTF-16":      must(utf16.String(smallJSON)),
		"json in upper case":  strings.ToUpper(smallJSON),
		"json with strings":   replaced(smallJSON, "3.5", `"3,5"`, "1234", `"1234"`),
		"json with a title":   "Needles\n" + smallJSON,
		"json as a bare list": strings.TrimSuffix(strings.TrimPrefix(smallJSON, `{"catheters":`), "}"),
	} {
		if got, err := importText(t, text); err != nil || got == nil || !reflect.DeepEqual(got.Channels, want) || got.Warnings != nil {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestAmbiguousTextIsRefusedWithItsCause(t *testing.T) {
	const file, catheter = "invalid_catheter_file", "invalid_catheter"
	for _, c := range []struct{ text, code, cause string }{
		{replaced(smallCSV, "x_mm", "x_cm"), file, `line 1: "x_cm" is not in millimetres`},
		{replaced(smallCSV, "tip_offset_mm", "offset"), file, "tip_offset_mm"},
		{replaced(smallCSV, "z_mm", "depth"), file, "z_mm is missing"},
		{replaced(smallCSV, "tip_offset_mm", "X"), file, "twice"},
		{replaced(smallCSV, ".", ","), file, "line 2: there are 8 cells"},
		{replaced(smallCSV, "1234", `"1,234"`), file, "decimal marks"},
		{replaced(smallCSV, "1234", "1.234"), file, "thousands"},
		{"title\n" + replaced(smallCSV, "2,10,0.5,20", "2,NaN,0.5,20"), file, `line 5: x_mm: "NaN"`},
		{replaced(smallCSV, "2,10,0.5,20", "#N/A,10,0.5,20"), file, "#N/A"},
		{replaced(smallCSV, "2,10,0.5,20", ",10,0.5,20"), file, "channel is empty"},
		{replaced(smallCSV, "\n2,", "\n2.5,"), file, "whole number"},
		{replaced(smallCSV, "-40,3.5", "-40,6"), file, "one value a channel"},
		{replaced(smallCSV, "length_mm\n", "length_mm\n-,cm,cm,cm,cm,cm\n"), file, "line 2"},
		{strings.TrimSuffix(smallCSV, "0,3.5,1234\n"), file, "cut short"},
		{strings.TrimPrefix(smallCSV, csvHeader), file, "no header"},
		{csvHeader, "no_catheters", "no catheter"},
		{replaced(smallCSV, "-40", "20"), catheter, "two different points"},
		{replaced(smallCSV, "3.5", "-1"), catheter, "tip offset"},
		{replaced(smallCSV, "-40", "-4000"), catheter, "3000 mm"},
		{replaced(smallCSV, "-40", "-4e9"), "coordinate_out_of_range", "channel 1"},
		{replaced(smallCSV, "10,", "1,", "20", "2", "-40", "-4"), "catheters_in_centimetres", "give millimetres"},
		{smallCSV + strings.Repeat("2,1,1,1,3.5,1234\n", maxPathPoints), "too_many_path_points", "5000"},
		{smallCSV + strings.Repeat("\n", maxTextBytes), "file_too_large", "16 MiB"},
		{smallJSON[:len(smallJSON)/2], file, "ends too early"},
		{smallJSON + smallJSON, file, "more follows"},
		{replaced(smallJSON, "}\n", "},\n"), file, "trailing comma"},
		{replaced(smallJSON, "0.5", "0,5"), file, "line 2: a point must be three numbers"},
		{replaced(smallJSON, "0.5", "null"), file, "three numbers"},
		{replaced(smallJSON, "points_mm", "points_cm"), file, "millimetres"},
		{replaced(smallJSON, `{"catheters"`, `{"units": "cm", "catheters"`), file, "millimetres"},
		{replaced(smallJSON, `{"catheters"`, `{"tip_offset_mm": 6, "catheters"`), file, "each catheter"},
		{replaced(smallJSON, `"channel": 2`, `"channel": 2, "Channel": 3`), file, "twice"},
		{replaced(smallJSON, `"channel": 2,`, ""), file, `needs "channel"`},
		{replaced(smallJSON, `"channel": 2`, `"channel": 1`), "duplicate_channel", "channel 1"},
	} {
		t.Run(c.cause, func(t *testing.T) {
			_, err := importText(t, c.text)
			wantFault(t, err, c.code, c.cause)
		})
	}
}

func TestOtherFilesAreNotCatheters(t *testing.T) {
	for _, text := range []string{
		"", "Notes on x, y and z of each channel\n", "name: mine\nlimits:\n  - urethra D10% <= 17 Gy\n", "\x89PNG\r\n\x1a\n\x00\x00",
		`{"id": "1", "channels": [{"channel": 1}]}`, "structure,dose_gy,volume_cc\nProstate,1,2\n",
	} {
		if got, err := importText(t, text); got != nil || err != nil {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}

func TestDoubtfulCathetersAreCalledOut(t *testing.T) {
	tipLast := replaced(smallCSV, ",20,", ",-40,", ",-40,", ",20,")
	for code, text := range map[string]string{
		"catheters_tip_last":   tipLast,
		"catheters_short":      replaced(smallCSV, "-40", "0"),
		"catheters_touch":      replaced(smallCSV, "2,10", "2,0"),
		"catheter_turns_back":  smallCSV + "2,10,0.5,-10,3.5,1234\n",
		"rows_interleaved":     smallCSV + "1,0,0.5,-50,3.5,1234\n",
		"channel_length_short": replaced(smallCSV, "1234", "123.4"),
		"tip_offset_missing":   replaced(smallJSON, "3.5", "null"),
		"fields_ignored":       replaced(smallJSON, "channel_length_mm", "length"),
	} {
		wantWarnings(t, must(importText(t, text)).Warnings, code)
	}
	turned := must(Import(t.Context(), Input{Data: []byte(tipLast), TipLast: true}))
	if wantWarnings(t, turned.Warnings); !reflect.DeepEqual(turned.Channels, must(importText(t, smallCSV)).Channels) {
		t.Errorf("tip last gave %+v", turned.Channels)
	}
}

// cube is a region 16 mm wide about a centre.
type cube geom.Vec

func (c cube) Bounds() (low, high geom.Vec) {
	return geom.Vec(c).Sub(geom.Vec{8, 8, 8}), geom.Vec(c).Add(geom.Vec{8, 8, 8})
}

func (c cube) Contains(p geom.Vec) bool {
	low, high := c.Bounds()
	return within(p[0], low[0], high[0]) && within(p[1], low[1], high[1]) && within(p[2], low[2], high[2])
}

func TestCathetersThatMissTheTarget(t *testing.T) {
	implant := must(importText(t, replaced(smallCSV, "0.5", "30")))
	wantWarnings(t, must(implant.CheckAgainst(cube{5, 30, 0})))
	wantWarnings(t, must(implant.CheckAgainst(cube{-5, 30, 0})), "catheters_miss_target")
	_, err := implant.CheckAgainst(cube{-5, -30, 0})
	wantFault(t, err, "catheters_miss_target", "RAS")
	_, err = implant.CheckAgainst(cube{5, 30, 90})
	wantFault(t, err, "catheters_miss_target", "[13 38 98]")
	_, err = must(importText(t, csvHeader+"\n1,1,3,2\n1,1,3,-4\n")).CheckAgainst(cube{5, 30, 0})
	wantFault(t, err, "catheters_in_centimetres")
}

func TestAnyTableReadsBackInEitherLocale(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		text, coordinate := csvHeader+"\n", rapid.Float64Range(-500, 500)
		var want [][]geom.Vec
		for channel := range rapid.IntRange(1, 5).Draw(r, "channels") {
			tip := geom.Vec{coordinate.Draw(r, "x"), coordinate.Draw(r, "y"), coordinate.Draw(r, "z")}
			want = append(want, []geom.Vec{tip, tip.Sub(geom.Vec{0, 0, 60})})
			for _, p := range want[channel] {
				text += fmt.Sprintf("%d,%v,%v,%v,3.5,1234\n", channel+1, p[0], p[1], p[2])
			}
		}
		if rapid.Bool().Draw(r, "decimal commas") {
			text = replaced(text, ",", ";", ".", ",")
		}
		for i, channel := range must(importText(t, text)).Channels {
			if !reflect.DeepEqual(channel.PathMM, want[i]) {
				r.Fatalf("got %v, want %v", channel.PathMM, want[i])
			}
		}
	})
}

type crashingImporter struct{ Importer }

func (crashingImporter) Import(context.Context, Input) (*Implant, error) { panic("out of range") }

func TestCrashingImporterFailsOnlyItsImport(t *testing.T) {
	_, err := Import(t.Context(), Input{Data: []byte("unknown")}, crashingImporter{csvImporter})
	wantFault(t, err, "importer_crashed", "out of range")
}
