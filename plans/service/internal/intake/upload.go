// Package intake receives the files of an upload and finds out what they are, in bounded memory.
//
// It works in two passes, so that an upload past a limit is refused before any costly work. The first
// spools each file and reads only its start. The second, [Upload.Inspect], parses those that need it.
package intake

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"

	"dopsa/dicom"
	"dopsa/internal/codec"
	"dopsa/internal/fault"
	"dopsa/plans/internal/archive"
	"dopsa/plans/internal/study"
	"dopsa/plans/service/internal/budget"
	"dopsa/plans/service/internal/store"
)

// Limits on one upload, with its archives and deflated files unpacked.
const (
	maxUploadFiles = 50_000
	maxUploadBytes = 8 << 30
)

// Arrival is a file of an upload.
type Arrival struct {
	store.File            // without a role
	Kind       dicom.Kind // empty if it is not DICOM
	SentUID    string     // the SOP Instance UID as in the file, even if it is invalid
	// MadeUpUID is set if its Study Instance UID stands in for an invalid one.
	MadeUpUID bool
	// Refusal is why the file is not taken.
	Refusal error

	content    *io.SectionReader
	isDICOM    bool  // by its first bytes
	copied     bool  // parsing makes a copy of its values
	known      bool  // there is no need to parse it
	pixelBytes int64 // that are known to hold no elements
}

// IsInput reports whether the planner reads the file.
func (a *Arrival) IsInput() bool { return a.Kind != dicom.KindOther && a.Kind != dicom.KindDirectory }

// IsUnidentified reports whether the file is DICOM, but too damaged to say which object it is.
func (a *Arrival) IsUnidentified() bool { return a.isDICOM && a.SOPUID == "" }

// Content returns a reader of the file from its start.
func (a *Arrival) Content() *io.SectionReader { return io.NewSectionReader(a.content, 0, a.Size) }

// Bytes reads the whole file.
func (a *Arrival) Bytes() ([]byte, error) {
	data := make([]byte, a.Size)
	_, err := io.ReadFull(a.Content(), data)
	return data, err
}

// Upload is the files of one request. It must be closed.
type Upload struct {
	Arrivals []*Arrival
	// Heard, if it is set, is told what a DICOM file is as soon as its Study Instance UID has come.
	Heard func(dicom.Identity)

	// eachAlone is set where files go to the studies that they name, and are refused one by one.
	eachAlone bool
	spool     spool
	memory    *budget.Budget
	bytes     int64
	inputs    map[string]*inputCount // by Study Instance UID, or all under ""
}

// inputCount is what an upload brings to one study, images aside.
type inputCount struct {
	hashes map[string]bool
	bytes  int64
}

// OfFiles returns an upload of any files and zip archives, which fails at the first that cannot be read.
// What does not fit into memory waits in dir.
func OfFiles(dir string, memory *budget.Budget) *Upload {
	return &Upload{spool: spool{dir: dir}, memory: memory, inputs: map[string]*inputCount{}}
}

// OfInstances returns an upload of DICOM instances, in which one that cannot be read gets a Refusal.
func OfInstances(dir string, memory *budget.Budget) *Upload {
	u := OfFiles(dir, memory)
	u.eachAlone = true
	return u
}

// TakesEachAlone reports whether some files may be stored while others are not.
func (u *Upload) TakesEachAlone() bool { return u.eachAlone }

// Close drops the files.
func (u *Upload) Close() { u.spool.close() }

// Add reads a file to its end. An error ends the upload.
func (u *Upload) Add(name string, content io.Reader) error {
	if !u.eachAlone && archive.IsClutter(name) {
		return nil
	}
	if u.Heard != nil {
		content = &headWatcher{Reader: content, heard: u.Heard}
	}
	held, err := u.spool.hold(content)
	if found := fault.As(err); found != nil && found.Code == "file_too_large" {
		return fault.InFile(name, err)
	}
	if err != nil {
		return err
	}
	if u.eachAlone {
		return u.add(name, held)
	}
	return archive.Walk(name, held, u.spool.hold, u.add)
}

func (u *Upload) add(name string, content *io.SectionReader) error {
	a := &Arrival{content: content}
	a.Name = name
	a.Size = content.Size()
	a.UnpackedSize = a.Size
	if err := u.settle(a, a.skim(u.spool.buffer)); err != nil {
		return err
	}
	if a.Kind == dicom.KindDirectory && !u.eachAlone {
		return nil
	}
	u.Arrivals = append(u.Arrivals, a)
	return u.count(a, a.UnpackedSize)
}

// settle makes a fault of the file's own a refusal of the file, or of the upload.
func (u *Upload) settle(a *Arrival, err error) error {
	found := fault.As(err)
	if found == nil || found.Kind == fault.Unavailable || found.Kind == fault.Busy {
		return err
	}
	a.Refusal = fault.InFile(a.Name, err)
	if u.eachAlone {
		return nil
	}
	return a.Refusal
}

// count holds the upload to its limits, and to those of each study that it brings files for.
func (u *Upload) count(a *Arrival, moreBytes int64) error {
	u.bytes += moreBytes
	if len(u.Arrivals) > maxUploadFiles || u.bytes > maxUploadBytes {
		return fault.Oversize("upload_too_large", "one request may bring %d files and %d GiB, unpacked; send them in several",
			maxUploadFiles, maxUploadBytes>>30)
	}
	joinsAStudy := a.Refusal == nil && (a.Kind != "" || !u.eachAlone)
	if !joinsAStudy || !a.IsInput() {
		return nil
	}
	key := ""
	if u.eachAlone {
		key = a.StudyUID
	}
	if u.inputs[key] == nil {
		u.inputs[key] = &inputCount{hashes: map[string]bool{}}
	}
	inputs := u.inputs[key]
	if !inputs.hashes[a.SHA256] || a.known {
		inputs.bytes += moreBytes
	}
	inputs.hashes[a.SHA256] = true
	return CheckStudySize(len(inputs.hashes), inputs.bytes)
}

// CheckStudySize refuses a study of too many inputs, or of too many bytes when they are unpacked.
func CheckStudySize(files int, unpackedBytes int64) error {
	if files <= study.MaxStudyFiles && unpackedBytes <= study.MaxStudyBytes {
		return nil
	}
	return fault.Oversize("study_too_large", "images aside, a study may have %d files and %d GiB, unpacked; "+
		"give one study at a time", study.MaxStudyFiles, study.MaxStudyBytes>>30)
}

// skim hashes the file and learns what its start says.
func (a *Arrival) skim(buffer []byte) error {
	const magicBytes = 132
	start := make([]byte, min(a.Size, magicBytes))
	content := a.Content()
	sum := sha256.New()
	if _, err := io.ReadFull(io.TeeReader(content, sum), start); err != nil {
		return err
	}
	if _, err := io.CopyBuffer(sum, content, buffer); err != nil {
		return err
	}
	a.SHA256 = hex.EncodeToString(sum.Sum(nil))
	if !dicom.Is(start) {
		a.MemoryBytes = textMemory(a.Size)
		return nil
	}
	a.isDICOM = true
	outline, err := codec.Skim(a.content, a.Size)
	if err != nil {
		return err
	}
	a.UnpackedSize = outline.UnpackedBytes
	a.copied = outline.Copied
	if outline.Checked || (outline.HasAll && a.UnpackedSize > a.Size) { // the second is a deflated file
		a.pixelBytes = max(0, a.UnpackedSize-int64(len(outline.Head)))
	}
	a.Kind = dicom.KindOther // until a better guess; parsing the whole file will find what is wrong with its head
	if object, err := dicom.Parse(outline.Head); err == nil {
		a.identify(object)
		a.known = outline.Checked && !a.IsInput()
	}
	return nil
}

func (a *Arrival) identify(object *dicom.Object) {
	a.Kind = object.Kind
	a.SentUID = object.SOPInstanceUID
	Describe(&a.File, object)
	a.MadeUpUID = a.StudyUID != object.StudyInstanceUID
}

// Inspect parses the files of which the first pass could not be sure, one at a time.
func (u *Upload) Inspect(ctx context.Context) error {
	for _, a := range u.Arrivals {
		if a.Refusal != nil || a.known || a.Kind == "" {
			continue
		}
		unpacked, err := codec.UnpackedSize(a.content, a.Size)
		if err == nil {
			a.known = true
			more := max(0, unpacked-a.UnpackedSize)
			a.UnpackedSize += more
			if err := u.count(a, more); err != nil {
				return err
			}
			err = u.parse(ctx, a)
		}
		if err := u.settle(a, err); err != nil {
			return err
		}
	}
	return nil
}

func (u *Upload) parse(ctx context.Context, a *Arrival) error {
	release, err := u.memory.Take(ctx, a.heldBytes()+elementsAtMost(a.UnpackedSize-a.pixelBytes))
	if err != nil {
		return err
	}
	defer release()
	data, err := a.Bytes()
	if err != nil {
		return err
	}
	object, err := dicom.Parse(data)
	if err != nil {
		return err
	}
	a.identify(object)
	if !a.IsInput() {
		return nil
	}
	budget.Collect(a.UnpackedSize)
	decoded, err := codec.Decode(data)
	if err == nil {
		a.MemoryBytes = a.heldBytes() + parsedMemory(decoded.Dataset)
	}
	return err
}
