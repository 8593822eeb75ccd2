package dicom

import (
	"bytes"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/testenv"
)

// content returns all that is read from an instance, but for its transfer syntax.
func content(t *testing.T, object Object) any {
	object.TransferSyntaxUID = ""
	switch object.Kind {
	case KindStructureSet:
		return must(object.StructureSet())
	case KindDose:
		return must(object.Dose())
	}
	return []any{object.Identity, must(Import(t.Context(), Input{Object: &object}))}
}

func TestEveryTransferSyntaxReadsTheSame(t *testing.T) {
	dcmconv := testenv.Tool(t, "dcmconv")
	syntaxes := map[string]string{
		"+ti": codec.ImplicitLittleEndian, "+te": codec.ExplicitLittleEndian, "+tb": codec.ExplicitBigEndian, "+td": codec.Deflated,
		"+ti -e -F": codec.ImplicitLittleEndian, "+te -e +g -F": codec.ExplicitLittleEndian, "+tb -e -F": codec.ExplicitBigEndian,
	}
	for _, name := range []string{
		"prostate-oncentra/RS.dcm", "prostate-oncentra/RP.dcm", "prostate-vitesse/RD.dcm",
		"gyn-oncentra-ring/RP.dcm", "oncentra-one-dwell/RP.dcm", "gyn-brachyvision-interstitial/RP.dcm",
	} {
		t.Run(name, func(t *testing.T) {
			path, converted := testenv.Shared(t, "cases", name), filepath.Join(t.TempDir(), "converted")
			original := must(Parse(must(os.ReadFile(path))))
			want := content(t, *original)
			for options, syntax := range syntaxes {
				must(exec.Command(dcmconv, append(strings.Fields(options), path, converted)...).Output())
				got := must(Parse(must(os.ReadFile(converted))))
				if got.TransferSyntaxUID != syntax || !reflect.DeepEqual(content(t, *got), want) {
					t.Errorf("dcmconv %s reads differently, as %s", options, got.TransferSyntaxUID)
				}
				back := must(Parse(must(got.ExplicitLittleEndian())))
				if back.TransferSyntaxUID != codec.ExplicitLittleEndian || got.Digest() != original.Digest() || back.Digest() != original.Digest() {
					t.Errorf("dcmconv %s, or transcoding it, changes the digest", options)
				}
			}
		})
	}
}

func TestTranscodingKeepsUIDsThatOnlyTheMetaGroupHas(t *testing.T) {
	body := smallPlan()
	drop(&body, tag.SOPClassUID)
	drop(&body, tag.Modality)
	header := codec.Encode(smallPlan())
	header = header[:144+int(header[140])]
	object := must(Parse(append(header, implicitBody(body)...)))
	if again := must(Parse(must(object.ExplicitLittleEndian()))); again.Kind != KindPlan {
		t.Errorf("got %+v", again.Identity)
	}
}

func TestDigestSeesAnyChange(t *testing.T) {
	plan := smallPlan()
	before := parsed(plan).Digest()
	if put(firstChannel(plan), tag.ChannelTotalTime, "11"); parsed(plan).Digest() == before {
		t.Error("another time has the same digest")
	}
}

func TestMetadataAgreesWithDCMTK(t *testing.T) {
	for _, object := range []*Object{parsed(smallPlan()), sharedObject(t, "prostate-oncentra", "RP.dcm"), sharedObject(t, "prostate-vitesse", "RD.dcm")} {
		var got, want map[string]any
		path := saved(t, must(object.ExplicitLittleEndian()))
		if err := json.Unmarshal(must(exec.Command(testenv.Tool(t, "dcm2json"), path).Output()), &want); err != nil {
			t.Fatal(err)
		}
		if err := json.Unmarshal(must(object.Metadata()), &got); err != nil {
			t.Fatal(err)
		}
		delete(want, "7FE00010")
		delete(want, "00080005") // DCMTK adds it
		delete(got, "00080005")
		for key := range want {
			if !reflect.DeepEqual(got[key], want[key]) {
				t.Errorf("%s: got %.200v, want %.200v", key, got[key], want[key])
			}
		}
		if len(got) != len(want) {
			t.Errorf("got %d attributes, want %d", len(got), len(want))
		}
	}
}

func TestImagesAndDirectoriesAreIdentified(t *testing.T) {
	image := must(Parse(compressedImage()))
	if image.Kind != KindOther || image.SOPInstanceUID != "1.29" || !bytes.Equal(must(image.ExplicitLittleEndian()), compressedImage()) {
		t.Errorf("got %+v", image.Identity)
	}
	if none, err := Import(t.Context(), Input{Object: image}); none != nil || err != nil {
		t.Errorf("an image imported as %v, %v", none, err)
	}
	var directory codec.Dataset
	directory.SetItems(tag.DirectoryRecordSequence)
	if kind := parsed(directory).Kind; kind != KindDirectory {
		t.Errorf("a DICOMDIR is %s", kind)
	}
}

func TestHeaderThatLiesOrIsMissing(t *testing.T) {
	plan := smallPlan()
	for name, data := range map[string][]byte{
		"no header":         implicitBody(plan),
		"no preamble":       codec.Encode(plan)[132:],
		"the wrong syntax":  append(metaGroup(codec.ExplicitLittleEndian), implicitBody(plan)...),
		"padded to a block": append(codec.Encode(plan), make([]byte, 511)...),
	} {
		if got, err := Parse(data); err != nil || got.Digest() != parsed(plan).Digest() || !Is(data[:132]) {
			t.Errorf("%s: %v", name, err)
		}
	}
	_, err := Parse([]byte(smallCSV))
	wantFault(t, err, "not_dicom")
}

// A cut between two attributes leaves a well-formed file, which must then lack nothing that we read dwells from.
func TestNoTruncationChangesAPlanInSilence(t *testing.T) {
	want := must(importPlan(t, smallPlan()))
	for _, whole := range [][]byte{codec.Encode(smallPlan()), implicitBody(smallPlan()), deflated(smallPlan())} {
		for size := range whole {
			got, err := Import(t.Context(), Input{Data: whole[:size]})
			if !refused(t, err) && got != nil && (!reflect.DeepEqual(got.Channels, want.Channels) || got.Source != want.Source) {
				t.Fatalf("cut to %d of %d bytes, it reads as %+v", size, len(whole), got)
			}
		}
	}
}

func TestLimitsRefuseBeforeAllocating(t *testing.T) {
	const start, openSequence = "\x08\x00\x16\x00\x02\x00\x00\x001.", "\x06\x30\x39\x00\xff\xff\xff\xff"
	for code, data := range map[string][]byte{
		"truncated_dicom": []byte(start + "\x06\x30\x50\x00\xf0\xff\xff\xff1\\2"),
		"nested_too_deep": []byte(start + strings.Repeat(openSequence+"\xfe\xff\x00\xe0\xff\xff\xff\xff", 10_000)),
		"file_too_large":  deflatedBody(make([]byte, 257<<20)),
		"invalid_dicom":   []byte(start + "\x08\x00\x16\x00\x02\x00\x00\x002."),
	} {
		var err error
		if used := allocated(func() { _, err = Parse(data) }); used > 1<<20 {
			t.Errorf("%s took %d bytes", code, used)
		}
		wantFault(t, err, code)
	}
	_, err := Parse([]byte(start + openSequence + strings.Repeat("\xfe\xff\x00\xe0\x00\x00\x00\x00", 2_000_001)))
	wantFault(t, err, "too_many_elements")
}

// The ISO 2022 names are the examples of PS3.5, annexes H to K.
func TestCharacterSets(t *testing.T) {
	for _, c := range [][3]string{
		{"", "M\xfcller", "Müller"},
		{"", "Müller", "Müller"},
		{"ISO_IR 100", "Harnr\xf6hre", "Harnröhre"},
		{"ISO_IR 192", "M\xfcller", "Müller"},
		{"ISO_IR 101", "Dvo\xf8\xe1k", "Dvořák"},
		{"ISO_IR 144", "\xbb\xee\xda", "Люк"},
		{`ISO 2022 IR 100\ISO 2022 IR 126`, "\xe9\x1b-F\xc4\x1b-A\xe9", "éΔé"},
		{`\ISO 2022 IR 87`, "Yamada^Tarou=\x1b$B;3ED\x1b(B^\x1b$BB@O:\x1b(B=\x1b$B$d$^$@\x1b(B^\x1b$B$?$m$&\x1b(B", "Yamada^Tarou=山田^太郎=やまだ^たろう"},
		{`ISO 2022 IR 13\ISO 2022 IR 87`, "\xd4\xcf\xc0\xde^\xc0\xdb\xb3=\x1b$B;3ED\x1b(J^\x1b$BB@O:\x1b(J", "ﾔﾏﾀﾞ^ﾀﾛｳ=山田^太郎"},
		{`\ISO 2022 IR 149`, "Hong^Gildong=\x1b$)C\xfb\xf3^\x1b$)C\xd1\xce\xd4\xd7", "Hong^Gildong=洪^吉洞"},
		{"GB18030", "Wang^XiaoDong=\xcd\xf5^\xd0\xa1\xb6\xab", "Wang^XiaoDong=王^小东"},
	} {
		d := smallStructures()
		put(&d, tag.SpecificCharacterSet, c[0])
		put(&d, tag.PatientName, c[1])
		put(&d.Items(tag.StructureSetROISequence)[0], tag.ROIName, c[1])
		export := smallPlanExport()
		export.StructureSet = must(parsed(d).StructureSet())
		if names := []string{export.StructureSet.ROIs[0].Name, written(export).PatientName}; !slices.Equal(names, []string{c[2], c[2]}) {
			t.Errorf("%s: got %q, want %q", c[0], names, c[2])
		}
	}
}
