// Package gallery draws the images of stored studies. It reads their headers when someone first looks, so
// storing and planning never wait for that, and it keeps nothing that the database could not give again.
package gallery

import (
	"context"
	"fmt"

	"dopsa/internal/fault"
	"dopsa/internal/imaging"
	"dopsa/plans/internal/view"
	"dopsa/plans/service/internal/budget"
	"dopsa/plans/service/internal/cache"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/store"
)

const (
	decodedPixelBytes = 64 << 20
	indexCacheBytes   = 16 << 20 // for each of the two caches

	// An index takes about this much for each file, and for each frame.
	bytesPerFile  = 2 << 10
	bytesPerFrame = 256
)

// Gallery is safe for concurrent use.
type Gallery struct {
	store    *store.Store
	memory   *budget.Budget
	drawer   *imaging.Drawer
	indexed  *cache.Cache[*imaging.Image] // nil for a file that is no image
	arranged *cache.Cache[*view.Images]
}

// New returns a gallery that draws within the memory.
func New(from *store.Store, memory *budget.Budget) *Gallery {
	return &Gallery{store: from, memory: memory, drawer: imaging.NewDrawer(decodedPixelBytes),
		indexed: cache.New[*imaging.Image](indexCacheBytes), arranged: cache.New[*view.Images](indexCacheBytes)}
}

// Forget drops what is kept of a study that is deleted.
func (g *Gallery) Forget(studyID string) {
	g.indexed.Forget(studyID + "/")
	g.arranged.Forget(studyID + "/")
	g.drawer.Forget()
}

// Images returns the images that a study has now, under one of its plans or, for "", under the study itself.
func (g *Gallery) Images(ctx context.Context, studyID, planID string, frameOf func() (*view.Frame, error)) (*view.Images, error) {
	study, err := g.store.Study(ctx, studyID)
	if err != nil {
		return nil, err
	}
	holder, filter := study, store.FileFilter{StudyID: studyID, Role: revision.RoleImage}
	count, err := g.store.CountFiles(ctx, filter)
	if err == nil && count == 0 {
		holder, filter, err = g.archivedWith(ctx, study)
		if err == nil && holder.ID != study.ID {
			count, err = g.store.CountFiles(ctx, filter)
		}
	}
	if err != nil {
		return nil, err
	}
	// A new image raises the count, and every other change of the files raises the revision.
	key := fmt.Sprintf("%s/%d/%s/%d/%d/%s", studyID, study.Revision, holder.ID, holder.Revision, count, planID)
	if images, found := g.arranged.Get(key); found {
		return images, nil
	}
	frame, err := frameOf()
	if err != nil {
		return nil, err
	}
	files, err := g.store.Files(ctx, filter)
	if err != nil {
		return nil, err
	}
	var indexed []*imaging.Image
	bytes := int64(bytesPerFile)
	byHash := map[string]store.File{}
	for _, file := range files {
		image, err := g.index(ctx, file)
		if err != nil {
			return nil, err
		}
		if image != nil {
			indexed = append(indexed, image)
			bytes += sizeOf(image)
			file.Attributes = nil // which only a search needs
			byHash[file.SHA256] = file
		}
	}
	fetch := func(ctx context.Context, hash string, offset, length int64) ([]byte, error) {
		return g.store.ReadPart(ctx, byHash[hash], offset, length)
	}
	images := view.ArrangeImages(indexed, frame, view.Pixels{Fetch: fetch, Drawer: g.drawer, Reserve: g.memory.Take})
	g.arranged.Put(key, images, bytes)
	return images, nil
}

// archivedWith returns the study that has another's Study Instance UID to itself, and selects the patient's images there.
// A second export that is uploaded without its images starts a study of its own, and they stay with the first.
func (g *Gallery) archivedWith(ctx context.Context, study store.Study) (store.Study, store.FileFilter, error) {
	filter := store.FileFilter{StudyID: study.ID, Role: revision.RoleImage}
	summary, err := revision.SummaryOf(study)
	if err != nil {
		return study, filter, err
	}
	first, err := g.store.StudyByKey(ctx, revision.KeyOfUID(summary.StudyInstanceUID))
	if store.IsNotFound(err) {
		return study, filter, nil
	}
	filter.StudyID = first.ID
	filter.PatientID = summary.Patient.ID
	return first, filter, err
}

func sizeOf(image *imaging.Image) int64 {
	if image == nil {
		return bytesPerFrame
	}
	return bytesPerFile + int64(bytesPerFrame*len(image.Frames)+len(image.Encoding.Palette))
}

func (g *Gallery) index(ctx context.Context, file store.File) (*imaging.Image, error) {
	key := file.StudyID + "/" + file.ID
	if image, found := g.indexed.Get(key); found {
		return image, nil
	}
	content := g.store.Open(ctx, file)
	release, err := g.memory.Take(ctx, intake.MemoryOfHeader(file, content))
	if refusal := fault.As(err); refusal != nil && refusal.Kind == fault.TooLarge { // it must not hide the others
		return view.UnreadableImage(file.Name, err), nil
	}
	if err != nil {
		return nil, err
	}
	defer release()
	image, err := imaging.Index(file.SHA256, file.Name, content, file.Size)
	switch {
	case content.Err() != nil: // the database has failed, and not the file
		return nil, content.Err()
	case fault.As(err) != nil:
		image = view.UnreadableImage(file.Name, err)
	case err != nil:
		return nil, err
	}
	g.indexed.Put(key, image, sizeOf(image))
	return image, nil
}
