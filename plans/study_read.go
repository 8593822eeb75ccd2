package plans

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"path"
	"reflect"
	"slices"
	"strings"
	"sync"

	"dopsa/dicom"
	"dopsa/internal/fault"
)

// Limits on a study, images aside.
const (
	maxStudyFiles = 200
	maxStudyBytes = 1 << 30
	fileIDLength  = 12
)

// LoadedStudy is a study with its files parsed. It is safe for concurrent use.
type LoadedStudy struct {
	Study

	inputs   []*input // parallel to Files
	sets     []*structureSet
	implants []*implantFile
	doses    []*input
	plugins  []dicom.Importer
	strays   []string // files that no importer knows
	// general holds the warnings about the study as a whole, which each of its plans repeats.
	general []Notice
}

// input is a file that a study uses.
type input struct {
	StudyFile
	data   []byte
	object *dicom.Object // nil unless it is DICOM
}

// implantFile is an input that holds catheters.
type implantFile struct {
	*input
	implant *dicom.Implant // as read with the structure set that it seems to belong to
	err     error
	imports sync.Map // importKey to *dicom.Implant
}

type importKey struct {
	set     *structureSet
	tipLast bool
}

// ReadStudy recognises files and zip archives by their content. It passes over images and repeats, and
// warns of other files that it cannot use. An incomplete study is no error: see Study.Missing.
// The study keeps the files' bytes, which the caller must not change.
func (p *Planner) ReadStudy(ctx context.Context, files []File) (*LoadedStudy, error) {
	s := &LoadedStudy{plugins: p.plugins}
	inputs, err := gatherInputs(ctx, files)
	if err != nil {
		return nil, err
	}
	for _, in := range inputs {
		switch in.Kind {
		case FileStructureSet:
			set, err := in.object.StructureSet()
			if err != nil {
				return nil, fault.InFile(in.Name, err)
			}
			s.sets = append(s.sets, &structureSet{input: in, content: set})
		case FileDose:
			s.doses = append(s.doses, in)
		default:
			continue
		}
		s.inputs = append(s.inputs, in)
	}
	if err := s.findImplants(ctx, inputs); err != nil {
		return nil, err
	}
	if len(s.inputs) == 0 {
		return nil, fault.Input("no_usable_file", "there is no RT Structure Set, RT Plan, RT Dose or catheter file among the inputs%s; "+
			"export those from the planning system", s.strayHint())
	}
	if err := s.checkOneStudy(); err != nil {
		return nil, err
	}
	s.summarise()
	return s, ctx.Err()
}

// gatherInputs unpacks the files and keeps one of each that is not an image.
func gatherInputs(ctx context.Context, files []File) ([]*input, error) {
	var inputs []*input
	totalBytes := 0
	keep := func(file File) error {
		in, err := identify(file)
		if err != nil {
			return fault.InFile(file.Name, err)
		}
		if in == nil || slices.ContainsFunc(inputs, in.repeats) {
			return ctx.Err()
		}
		if totalBytes += len(file.Data); len(inputs) == maxStudyFiles || totalBytes > maxStudyBytes {
			return tooLarge("study_too_large", "images aside, a study may have %d files and %d GiB; give one study at a time", maxStudyFiles, maxStudyBytes>>30)
		}
		inputs = append(inputs, in)
		return ctx.Err()
	}
	for _, file := range files {
		if isClutter(file.Name) {
			continue
		}
		if err := expand(file, keep); err != nil {
			return nil, err
		}
	}
	return inputs, nil
}

// repeats reports whether two inputs are one file, or one instance in two transfer syntaxes.
func (in *input) repeats(other *input) bool {
	return in.SHA256 == other.SHA256 ||
		in.object != nil && other.object != nil && in.SOPInstanceUID == other.SOPInstanceUID && in.object.Digest() == other.object.Digest()
}

// identify returns nil for DICOM that planning does not use.
func identify(file File) (*input, error) {
	if len(file.Data) > dicom.MaxFileBytes {
		return nil, tooLarge("file_too_large", "the file has over %d MiB; leave it out", dicom.MaxFileBytes>>20)
	}
	in := &input{StudyFile: StudyFile{Name: file.Name, Kind: FileCatheters, SizeBytes: len(file.Data)}, data: file.Data}
	if dicom.Is(file.Data) {
		object, err := dicom.Parse(file.Data)
		if err != nil || object.Kind == dicom.KindOther || object.Kind == dicom.KindDirectory {
			return nil, err
		}
		in.object, in.Kind, in.SOPInstanceUID, in.Label = object, FileKind(object.Kind), object.SOPInstanceUID, object.Label
	}
	sum := sha256.Sum256(file.Data)
	in.SHA256 = hex.EncodeToString(sum[:])
	in.ID = in.SHA256[:fileIDLength]
	return in, nil
}

// findImplants offers the importers each plan and unknown file and, failing those, the structure sets.
func (s *LoadedStudy) findImplants(ctx context.Context, inputs []*input) error {
	var setAside []*implantFile
	for _, in := range inputs {
		if in.Kind != FilePlan && in.Kind != FileCatheters {
			continue
		}
		file := s.importFile(ctx, in)
		refusal := fault.As(file.err)
		switch {
		case file.err != nil && refusal == nil:
			return file.err
		case refusal != nil && (refusal.Code == "not_hdr" || strings.HasPrefix(refusal.Code, "plugin_")):
			setAside = append(setAside, file) // no rival to a usable implant
		case file.err == nil && file.implant == nil:
			if err := s.noteStray(in); err != nil {
				return err
			}
		default:
			s.addImplant(file)
		}
	}
	if !slices.ContainsFunc(s.implants, func(file *implantFile) bool { return file.err == nil }) {
		if failed := slices.Concat(s.implants, setAside); len(failed) > 0 {
			return failed[0].err
		}
		for _, set := range s.sets {
			if file := s.importFile(ctx, set.input); file.implant != nil || file.err != nil {
				s.implants = append(s.implants, file)
			}
		}
	}
	for _, file := range setAside {
		s.general = append(s.general, notice("file_ignored", "ignored %v", file.err))
	}
	return nil
}

func (s *LoadedStudy) addImplant(file *implantFile) {
	for _, other := range s.implants {
		if file.object == nil && other.object == nil && sameImplant(file.implant, other.implant) {
			s.general = append(s.general, notice("same_catheters", "%q lists the same catheters as %q, which is used", file.Name, other.Name))
			return
		}
	}
	s.implants, s.inputs = append(s.implants, file), append(s.inputs, file.input)
}

func sameImplant(a, b *dicom.Implant) bool {
	return a != nil && b != nil && a.Source == b.Source && a.PrescriptionGy == b.PrescriptionGy && reflect.DeepEqual(a.Channels, b.Channels)
}

// noteStray passes over a file that nothing can read, unless it was plainly meant to be read.
func (s *LoadedStudy) noteStray(in *input) error {
	if in.object != nil {
		return fault.InFile(in.Name, fault.Input("no_catheters", "the RT Plan has no brachytherapy channels; export the HDR plan"))
	}
	if strings.EqualFold(path.Ext(in.Name), ".dcm") {
		return fault.InFile(in.Name, fault.Input("not_dicom", "the file is not DICOM, or is cut off at its start; export it again"))
	}
	if _, err := ParseProtocol(in.data); err != nil { // people keep a protocol beside its study
		s.strays = append(s.strays, in.Name)
	}
	return nil
}

func (s *LoadedStudy) strayHint() string {
	if len(s.strays) == 0 {
		return ""
	}
	return " (not DICOM, nor catheters in a known format: " + quoted(s.strays) + ")"
}

// importFile reads a file with the structure set that it is or refers to, or else the only one.
func (s *LoadedStudy) importFile(ctx context.Context, in *input) *implantFile {
	file := &implantFile{input: in}
	candidates := slices.Clone(s.sets)
	if own := slices.IndexFunc(s.sets, func(set *structureSet) bool { return set.input == in }); own >= 0 {
		candidates = candidates[own : own+1]
	} else if len(candidates) == 0 || in.object == nil {
		candidates = []*structureSet{nil}
	}
	for _, set := range candidates {
		implant, err := s.read(ctx, file, set, false)
		if file.implant == nil || err == nil && set.isReferredToBy(implant) {
			file.implant, file.err = implant, err
		}
	}
	return file
}

// read imports a file once for each set and tip rule, since a site plugin may be slow.
func (s *LoadedStudy) read(ctx context.Context, file *implantFile, set *structureSet, tipLast bool) (*dicom.Implant, error) {
	if file.object == nil {
		set = nil
	}
	key := importKey{set, tipLast}
	if known, ok := file.imports.Load(key); ok {
		return known.(*dicom.Implant), nil
	}
	offer := dicom.Input{Name: file.Name, Data: file.data, Object: file.object, TipLast: tipLast}
	if set != nil {
		if err := checkTogether(set.input, file.input); err != nil {
			return nil, err
		}
		offer.StructureSet = set.content
	}
	implant, err := dicom.Import(ctx, offer, s.plugins...)
	if err != nil {
		return nil, fault.InFile(file.Name, err)
	}
	file.imports.Store(key, implant)
	return implant, nil
}

// checkOneStudy refuses mixed patients. Mixed frames of reference wait for the request's choice, if it has one to make.
func (s *LoadedStudy) checkOneStudy() error {
	hasChoice := len(s.sets) > 1 || len(s.implants) > 1 || len(s.doses) > 1
	for i, a := range s.inputs {
		for _, b := range s.inputs[:i] {
			if err := checkTogether(b, a); err != nil && (!hasChoice || fault.As(err).Code == "mixed_patients") {
				return err
			}
		}
	}
	return nil
}

func checkTogether(a, b *input) error {
	if a.object == nil || b.object == nil {
		return nil
	}
	return fault.InFile(a.Name+" and "+b.Name, dicom.CheckTogether(a.object.Identity, b.object.Identity))
}
