package dicom

import (
	"cmp"
	"encoding/hex"
	"encoding/json"
	"strings"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/fault"
)

const (
	classDirectory    = "1.2.840.10008.1.3.10"
	classDose         = "1.2.840.10008.5.1.4.1.1.481.2"
	classStructureSet = "1.2.840.10008.5.1.4.1.1.481.3"
	classPlan         = "1.2.840.10008.5.1.4.1.1.481.5"
)

// Object is a parsed DICOM instance. It is safe for concurrent use.
type Object struct {
	Identity
	data []byte
	file *codec.File
}

// Is reports whether data starts as a DICOM file does. The first 132 bytes are enough to tell.
func Is(data []byte) bool { return codec.Sniff(data) }

// Parse reads any DICOM instance, with or without a preamble. It steps over pixel data, compressed
// or not. The object keeps data, which must not change afterwards.
func Parse(data []byte) (*Object, error) {
	file, err := codec.Decode(data)
	if err != nil {
		return nil, err
	}
	object := &Object{Identity: identify(file), data: data, file: file}
	if object.Kind == KindOther && object.SOPClassUID == "" {
		return nil, fault.Input("invalid_dicom", "the DICOM file has no SOP Class UID, so it is cut short or damaged; export it again")
	}
	return object, nil
}

// Bytes returns the file.
func (o *Object) Bytes() []byte { return o.data }

// Metadata returns the attributes as one DICOM JSON object (PS3.18, annex F), without bulk data.
func (o *Object) Metadata() ([]byte, error) { return json.Marshal(o.file.Dataset.JSON()) }

// Digest returns a SHA-256 of the attributes, in hexadecimal. It ignores the preamble, the meta
// group and the encoding, so it tells an instance sent twice from one that was changed.
func (o *Object) Digest() string { return hex.EncodeToString(o.file.Dataset.Digest()) }

// ExplicitLittleEndian returns the file in DICOMweb's default transfer syntax, with a preamble and
// a meta group. A file whose pixels are compressed is returned as it is.
func (o *Object) ExplicitLittleEndian() ([]byte, error) {
	switch o.TransferSyntaxUID {
	case codec.ImplicitLittleEndian, codec.ExplicitBigEndian, codec.Deflated:
	case codec.ExplicitLittleEndian:
		if o.file.Meta.Text(tag.TransferSyntaxUID) == o.TransferSyntaxUID && len(o.data) > 132 && string(o.data[128:132]) == "DICM" {
			return o.data, nil
		}
	default:
		return o.data, nil
	}
	data := o.file.Encode()
	if _, err := codec.Decode(data); err != nil {
		return nil, err
	}
	return data, nil
}

func (o *Object) isRejected() bool {
	return strings.EqualFold(o.file.Dataset.Text(tag.ApprovalStatus), "REJECTED")
}

func identify(file *codec.File) Identity {
	d := file.Dataset
	class, instance := file.UIDs()
	id := Identity{
		SOPClassUID:       class,
		SOPInstanceUID:    instance,
		SeriesInstanceUID: d.Text(tag.SeriesInstanceUID),
		StudyInstanceUID:  d.Text(tag.StudyInstanceUID),
		FrameOfReferenceUID: cmp.Or(commonestFrame(d.Items(tag.StructureSetROISequence)),
			d.Text(tag.FrameOfReferenceUID), d.First(tag.ReferencedFrameOfReferenceSequence).Text(tag.FrameOfReferenceUID)),
		TransferSyntaxUID:      file.TransferSyntax,
		PatientName:            d.Text(tag.PatientName),
		PatientID:              d.Text(tag.PatientID),
		PatientBirthDate:       d.Text(tag.PatientBirthDate),
		PatientSex:             d.Text(tag.PatientSex),
		IssuerOfPatientID:      d.Text(tag.IssuerOfPatientID),
		TimezoneOffset:         d.Text(tag.TimezoneOffsetFromUTC),
		StudyDate:              d.Text(tag.StudyDate),
		StudyTime:              d.Text(tag.StudyTime),
		StudyID:                d.Text(tag.StudyID),
		StudyDescription:       d.Text(tag.StudyDescription),
		AccessionNumber:        d.Text(tag.AccessionNumber),
		ReferringPhysicianName: d.Text(tag.ReferringPhysicianName),
		Modality:               d.Text(tag.Modality),
		SeriesNumber:           d.Text(tag.SeriesNumber),
		InstanceNumber:         d.Text(tag.InstanceNumber),
		Label:                  cmp.Or(d.Text(tag.RTPlanLabel), d.Text(tag.StructureSetLabel)),
		Manufacturer:           d.Text(tag.Manufacturer),
		ModelName:              d.Text(tag.ManufacturerModelName),
		SoftwareVersions:       d.Text(tag.SoftwareVersions),
	}
	// Anonymisers sometimes replace the class UID too. Then the modality decides.
	is := func(class, modality string) bool {
		return id.SOPClassUID == class || !strings.HasPrefix(id.SOPClassUID, "1.2.840.10008.") && id.Modality == modality
	}
	switch {
	case is(classStructureSet, "RTSTRUCT"):
		id.Kind = KindStructureSet
	case is(classPlan, "RTPLAN"):
		id.Kind = KindPlan
	case is(classDose, "RTDOSE"):
		id.Kind = KindDose
	case id.SOPClassUID == classDirectory || d.Find(tag.DirectoryRecordSequence) != nil:
		id.Kind = KindDirectory
	default:
		id.Kind = KindOther
	}
	return id
}
