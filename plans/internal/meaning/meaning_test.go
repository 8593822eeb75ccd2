package meaning

import (
	"maps"
	"testing"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
)

type values = map[tag.Tag]string

// planWith returns the fingerprint of a plan as it is read from a file. Its dwell time is in a sequence.
func planWith(t *testing.T, changes values) Fingerprint {
	all := values{tag.SOPClassUID: "1.2", tag.SpecificCharacterSet: "ISO_IR 100", tag.PatientName: "M\xfcller",
		tag.InstanceCreationDate: "20250106", tag.InstanceCreationTime: "090000.25",
		tag.RTPlanDate: "20250106", tag.RTPlanTime: "090000", tag.ChannelTotalTime: "1.5", tag.ApprovalStatus: "UNAPPROVED"}
	maps.Copy(all, changes)
	var d, channel codec.Dataset
	for at, value := range all {
		if at == tag.ChannelTotalTime {
			channel.Set(at, value)
		} else {
			d.Set(at, value)
		}
	}
	d.SetItems(tag.ChannelSequence, channel)
	file, err := codec.Decode(codec.Encode(d))
	if err != nil {
		t.Fatal(err)
	}
	return Of(file.Dataset)
}

func TestAnExportAgainIsTheSameAndAnEditIsNot(t *testing.T) {
	const private = 0x3253_1000
	for name, c := range map[string]struct {
		changes values
		same    bool
	}{
		"another creation time":          {values{tag.InstanceCreationDate: "20250107", tag.InstanceCreationTime: "1100"}, true},
		"a plan time that follows it":    {values{tag.InstanceCreationTime: "110000", tag.RTPlanTime: "110000"}, true},
		"another character set":          {values{tag.SpecificCharacterSet: "ISO_IR 192", tag.PatientName: "Müller"}, true},
		"another spelling of a number":   {values{tag.ChannelTotalTime: " +15.0E-1"}, true},
		"an empty attribute":             {values{tag.AccessionNumber: ""}, true},
		"a plan time of its own":         {values{tag.InstanceCreationTime: "110000", tag.RTPlanTime: "100000"}, false},
		"a dwell time":                   {values{tag.ChannelTotalTime: "1.5000001"}, false},
		"a second number":                {values{tag.ChannelTotalTime: `1\5`}, false},
		"the same bytes as another name": {values{tag.SpecificCharacterSet: "ISO_IR 144"}, false},
		"an approval":                    {values{tag.ApprovalStatus: "APPROVED"}, false},
		"a private attribute":            {values{private: "12"}, false},
	} {
		first, second := planWith(t, nil), planWith(t, c.changes)
		if first.IsSame(second) != c.same || second.IsSame(first) != c.same {
			t.Errorf("%s: the same is %v", name, !c.same)
		}
	}
}
