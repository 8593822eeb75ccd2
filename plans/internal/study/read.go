// Package study turns a study's files into structure sets, implants and doses.
package study

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"path"
	"reflect"
	"slices"
	"strings"
	"sync"

	"dopsa/dicom"
	"dopsa/internal/codec"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/internal/meaning"
	"dopsa/plans/record"
)

// Limits on a study, images aside.
const (
	MaxStudyFiles = 200
	MaxStudyBytes = 1 << 30
	fileIDLength  = 12
)

// Files holds a study's files, parsed. It is safe for concurrent use.
type Files struct {
	Inputs   []*Input // in the order of the summary's files
	Sets     []*StructureSet
	Implants []*ImplantFile
	Doses    []*Input
	plugins  []dicom.Importer
	images   []imagePlanes
	strays   []string // files that no importer knows
	// Warnings holds the warnings about the study as a whole, which each of its plans repeats.
	Warnings []record.Notice
}

// Input is a file that a study uses.
type Input struct {
	record.StudyFile
	data   []byte
	Object *dicom.Object // nil unless it is DICOM
}

// ImplantFile is an input that holds catheters.
type ImplantFile struct {
	*Input
	Implant *dicom.Implant // as read with the structure set that it seems to belong to
	Err     error
	imports sync.Map // importKey to *dicom.Implant
}

type importKey struct {
	set     *StructureSet
	tipLast bool
}

// Read recognises files and zip archives by their content, and keeps their bytes. Of images it keeps only their
// planes. It passes over repeats, and notes other files that it cannot use.
func Read(ctx context.Context, files []record.File, plugins []dicom.Importer) (*Files, error) {
	s := &Files{plugins: plugins}
	inputs, err := s.gatherInputs(ctx, files)
	if err != nil {
		return nil, err
	}
	for _, in := range inputs {
		switch in.Kind {
		case record.FileStructureSet:
			set, err := in.Object.StructureSet()
			if err != nil {
				return nil, fault.InFile(in.Name, err)
			}
			s.Sets = append(s.Sets, &StructureSet{Input: in, Content: set})
		case record.FileDose:
			s.Doses = append(s.Doses, in)
		default:
			continue
		}
		s.Inputs = append(s.Inputs, in)
	}
	if err := s.findImplants(ctx, inputs); err != nil {
		return nil, err
	}
	if len(s.Inputs) == 0 {
		return nil, fault.Input("no_usable_file", "there is no RT Structure Set, RT Plan, "+
			"RT Dose or catheter file among the inputs%s; "+
			"export those from the planning system", s.strayHint())
	}
	if err := s.checkOneStudy(); err != nil {
		return nil, err
	}
	if len(s.strays) > 0 {
		s.Warnings = append(s.Warnings, draft.Notice("file_ignored", "ignored, as neither DICOM nor catheters in a "+
			"known format: %s", fault.Quoted(s.strays)))
	}
	for _, set := range s.Sets {
		set.surveyAmong(s.images)
	}
	return s, ctx.Err()
}

// gatherInputs unpacks the files and keeps one of each that is not an image.
func (s *Files) gatherInputs(ctx context.Context, files []record.File) ([]*Input, error) {
	var inputs []*Input
	var totalBytes int64
	keep := func(file record.File) error {
		in, err := identify(file)
		if err != nil {
			return fault.InFile(file.Name, err)
		}
		if in == nil {
			s.notePlanes(file)
		}
		if in == nil || slices.ContainsFunc(inputs, in.repeats) {
			return ctx.Err()
		}
		totalBytes += in.unpackedBytes()
		if len(inputs) == MaxStudyFiles || totalBytes > MaxStudyBytes {
			return fault.Oversize("study_too_large", "images aside, a study may have %d files and %d GiB, unpacked; "+
				"give one study at a time", MaxStudyFiles, MaxStudyBytes>>30)
		}
		inputs = append(inputs, in)
		return ctx.Err()
	}
	for _, file := range files {
		if IsClutter(file.Name) {
			continue
		}
		if err := Expand(file, keep); err != nil {
			return nil, err
		}
	}
	return inputs, nil
}

// unpackedBytes is what the study holds of the file: a deflated one stays inflated in memory.
func (in *Input) unpackedBytes() int64 {
	size := int64(len(in.data))
	if unpacked, err := codec.UnpackedSize(bytes.NewReader(in.data), size); err == nil {
		return unpacked
	}
	return size // it is not DICOM
}

// repeats reports whether two inputs are one file, or one instance that was exported twice.
func (in *Input) repeats(other *Input) bool {
	return in.SHA256 == other.SHA256 ||
		(in.Object != nil && other.Object != nil && in.SOPInstanceUID == other.SOPInstanceUID &&
			haveSameMeaning(in.data, other.data))
}

func haveSameMeaning(a, b []byte) bool {
	first, firstErr := codec.Decode(a)
	second, secondErr := codec.Decode(b)
	return firstErr == nil && secondErr == nil && meaning.Of(first.Dataset).IsSame(meaning.Of(second.Dataset))
}

// identify returns nil for DICOM that planning does not use.
func identify(file record.File) (*Input, error) {
	if len(file.Data) > dicom.MaxFileBytes {
		return nil, fault.Oversize("file_too_large", "the file has over %d MiB; leave it out", dicom.MaxFileBytes>>20)
	}
	in := &Input{StudyFile: record.StudyFile{Name: file.Name, Kind: record.FileCatheters, SizeBytes: len(file.Data)},
		data: file.Data}
	if dicom.Is(file.Data) {
		object, err := dicom.Parse(file.Data)
		if err != nil || object.Kind == dicom.KindOther || object.Kind == dicom.KindDirectory {
			return nil, err
		}
		in.Object = object
		in.Kind = record.FileKind(object.Kind)
		in.SOPInstanceUID = object.SOPInstanceUID
		in.Label = object.Label
	}
	sum := sha256.Sum256(file.Data)
	in.SHA256 = hex.EncodeToString(sum[:])
	in.ID = in.SHA256[:fileIDLength]
	return in, nil
}

// findImplants offers the importers each plan and unknown file and, failing those, the structure sets.
func (s *Files) findImplants(ctx context.Context, inputs []*Input) error {
	var setAside []*ImplantFile
	for _, in := range inputs {
		if in.Kind != record.FilePlan && in.Kind != record.FileCatheters {
			continue
		}
		file := s.importFile(ctx, in)
		refusal := fault.As(file.Err)
		switch {
		case file.Err != nil && refusal == nil:
			return file.Err
		case refusal != nil && (refusal.Code == "not_hdr" || refusal.Code == "invalid_workbook" ||
			strings.HasPrefix(refusal.Code, "plugin_")):
			setAside = append(setAside, file) // no rival to a usable implant
		case file.Err == nil && file.Implant == nil:
			if err := s.noteStray(in); err != nil {
				return err
			}
		default:
			s.addImplant(file)
		}
	}
	if !slices.ContainsFunc(s.Implants, func(file *ImplantFile) bool { return file.Err == nil }) {
		if failed := slices.Concat(s.Implants, setAside); len(failed) > 0 {
			return failed[0].Err
		}
		for _, set := range s.Sets {
			if file := s.importFile(ctx, set.Input); file.Implant != nil || file.Err != nil {
				s.Implants = append(s.Implants, file)
			}
		}
	}
	for _, file := range setAside {
		s.Warnings = append(s.Warnings, draft.Notice("file_ignored", "ignored %v", file.Err))
	}
	return nil
}

func (s *Files) addImplant(file *ImplantFile) {
	for _, other := range s.Implants {
		if file.Object == nil && other.Object == nil && sameImplant(file.Implant, other.Implant) {
			s.Warnings = append(s.Warnings,
				draft.Notice("same_catheters", "%q lists the same catheters as %q, which is used", file.Name, other.Name))
			return
		}
	}
	s.Implants = append(s.Implants, file)
	s.Inputs = append(s.Inputs, file.Input)
}

func sameImplant(a, b *dicom.Implant) bool {
	return a != nil && b != nil && a.Source == b.Source && a.PrescriptionGy == b.PrescriptionGy &&
		reflect.DeepEqual(a.Channels, b.Channels)
}

// noteStray passes over a file that nothing can read, unless it was plainly meant to be read.
func (s *Files) noteStray(in *Input) error {
	if in.Object != nil {
		return fault.InFile(in.Name, fault.Input("no_catheters", "the RT Plan has no brachytherapy channels; "+
			"export the HDR plan"))
	}
	if strings.EqualFold(path.Ext(in.Name), ".dcm") {
		return fault.InFile(in.Name, fault.Input("not_dicom", "the file is not DICOM, or is cut off at its start; "+
			"export it again"))
	}
	if _, err := record.ParseProtocol(in.data); err != nil { // people keep a protocol beside its study
		s.strays = append(s.strays, in.Name)
	}
	return nil
}

func (s *Files) strayHint() string {
	if len(s.strays) == 0 {
		return ""
	}
	return " (not DICOM, nor catheters in a known format: " + fault.Quoted(s.strays) + ")"
}

// importFile reads a file with the structure set that it is or refers to, or else the only one.
func (s *Files) importFile(ctx context.Context, in *Input) *ImplantFile {
	file := &ImplantFile{Input: in}
	candidates := slices.Clone(s.Sets)
	if own := slices.IndexFunc(s.Sets, func(set *StructureSet) bool { return set.Input == in }); own >= 0 {
		candidates = candidates[own : own+1]
	} else if len(candidates) == 0 || in.Object == nil {
		candidates = []*StructureSet{nil}
	}
	for _, set := range candidates {
		implant, err := s.Import(ctx, file, set, false)
		if file.Implant == nil || (err == nil && set.IsReferredToBy(implant)) {
			file.Implant, file.Err = implant, err
		}
	}
	return file
}

// Import imports a file once for each set and tip rule, since a site plugin may be slow.
func (s *Files) Import(ctx context.Context, file *ImplantFile, set *StructureSet, tipLast bool) (*dicom.Implant, error) {
	if file.Object == nil {
		set = nil
	}
	key := importKey{set, tipLast}
	if known, ok := file.imports.Load(key); ok {
		return known.(*dicom.Implant), nil
	}
	offer := dicom.Input{Name: file.Name, Data: file.data, Object: file.Object, TipLast: tipLast}
	if set != nil {
		if err := CheckTogether(set.Input, file.Input); err != nil {
			return nil, err
		}
		offer.StructureSet = set.Content
	}
	implant, err := dicom.Import(ctx, offer, s.plugins...)
	if err != nil {
		return nil, fault.InFile(file.Name, err)
	}
	file.imports.Store(key, implant)
	return implant, nil
}

// checkOneStudy refuses mixed patients. Mixed frames of reference wait for the request's choice, if it has one to make.
func (s *Files) checkOneStudy() error {
	hasChoice := len(s.Sets) > 1 || len(s.Implants) > 1 || len(s.Doses) > 1
	for i, a := range s.Inputs {
		for _, b := range s.Inputs[:i] {
			if err := CheckTogether(b, a); err != nil && (!hasChoice || fault.As(err).Code == "mixed_patients") {
				return err
			}
		}
	}
	return nil
}

// CheckTogether refuses two inputs of different patients or frames of reference.
func CheckTogether(a, b *Input) error {
	if a.Object == nil || b.Object == nil {
		return nil
	}
	return fault.InFile(a.Name+" and "+b.Name, dicom.CheckTogether(a.Object.Identity, b.Object.Identity))
}
