package revision

import (
	"cmp"
	"context"
	"io"

	"dopsa/internal/codec"
	"dopsa/internal/codec/tag"
	"dopsa/internal/imaging"
	"dopsa/plans/internal/meaning"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/store"
	"dopsa/plans/service/internal/usable"
)

// likeness is how a file compares with an arrival that has its SOP Instance UID.
type likeness struct {
	same bool // in meaning, as far as can be told
	// unproven is set if only the attributes are known to be the same, since the pixels of one cannot be decoded.
	unproven bool
	// lessUsable is set if the two are the same, and only the arrival's pixels can be used.
	lessUsable bool
	age        int // positive if the files show that it is older than the arrival, and negative if newer
}

// version is what is needed of a file to compare it. An RT Dose has both fingerprints.
type version struct {
	lineage usable.Lineage
	object  *meaning.Fingerprint // of an input
	image   *imaging.Fingerprint // of any other instance
	isLossy bool                 // its pixels have been through a lossy compression
}

func (e *Editor) compare(ctx context.Context, arrival, other *member) (likeness, error) {
	if arrival.SHA256 == other.SHA256 {
		return likeness{same: true}, nil
	}
	for _, m := range []*member{arrival, other} {
		if err := e.readVersion(ctx, m); err != nil {
			return likeness{}, err
		}
	}
	a, b := arrival.version, other.version
	found := likeness{age: a.lineage.CompareVersions(b.lineage)}
	if found.age == 0 && a.isLossy != b.isLossy { // an archive's lossy copy must not displace the original
		found.age = 1
		if a.isLossy {
			found.age = -1
		}
	}
	found.same = a.object != nil && b.object != nil && a.object.IsSame(*b.object)
	if !found.same && a.image != nil && b.image != nil {
		pixels := a.image.Compare(*b.image)
		found.same = pixels != imaging.Different
		found.unproven = pixels == imaging.SameButForUnreadPixels
		found.lessUsable = found.same && arrival.hasUsablePixels() && !other.hasUsablePixels()
	}
	return found, nil
}

// hasUsablePixels reports whether an image can be drawn, or an RT Dose be read.
func (m *member) hasUsablePixels() bool {
	if m.version.object != nil {
		return m.TransferSyntax == codec.ExplicitLittleEndian // which stands for all that are not compressed
	}
	return m.version.image.Drawable
}

func (e *Editor) readVersion(ctx context.Context, m *member) error {
	if m.version != nil {
		return nil
	}
	read := &version{}
	described, isInput := intake.AsStudyFile(m.File)
	if !isInput || described.Kind == record.FileDose {
		if err := e.readAsImage(ctx, m, read); err != nil {
			return err
		}
	}
	if isInput {
		if err := e.readAsInput(ctx, m, read); err != nil {
			return err
		}
	}
	m.version = read
	return nil
}

// readAsInput holds the whole file, as its study does.
func (e *Editor) readAsInput(ctx context.Context, m *member, into *version) error {
	release, err := e.Memory.Take(ctx, intake.MemoryOf(m.File))
	if err != nil {
		return err
	}
	defer release()
	data, err := e.bytesOf(ctx, m)
	if err != nil {
		return err
	}
	file, err := codec.Decode(data)
	if err != nil {
		return err
	}
	into.object = new(meaning.Of(file.Dataset))
	into.lineage = usable.LineageOf(data)
	return nil
}

// readAsImage holds one frame at a time.
func (e *Editor) readAsImage(ctx context.Context, m *member, into *version) error {
	if m.arrival != nil {
		return e.streamImage(ctx, m.arrival.Content(), m.Size, into)
	}
	content := e.Store.Open(ctx, m.File)
	err := e.streamImage(ctx, content, m.Size, into)
	if store.IsNotFound(content.Err()) {
		return errOvertaken
	}
	return cmp.Or(content.Err(), err)
}

func (e *Editor) streamImage(ctx context.Context, content io.ReaderAt, size int64, into *version) error {
	memoryBytes, err := imaging.FingerprintBytes(content, size)
	if err != nil {
		return err
	}
	release, err := e.Memory.Take(ctx, memoryBytes)
	if err != nil {
		return err
	}
	defer release()
	outline, err := codec.Skim(content, size)
	if err != nil {
		return err
	}
	into.lineage = usable.LineageOf(outline.Head)
	into.isLossy = intake.Head(outline.Head).Text(tag.LossyImageCompression) == "01"
	fingerprint, err := imaging.FingerprintOf(content, size)
	into.image = &fingerprint
	return err
}
