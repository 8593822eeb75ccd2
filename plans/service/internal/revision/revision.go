package revision

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"slices"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/draft"
	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/budget"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/store"
	"dopsa/plans/service/internal/usable"
)

// revision is a study as it will be once an upload or a withdrawal is stored.
//
// All reading is done first, outside any transaction. A short one then makes the files, the summary, the
// hands-free plan and the marks on outdated plans appear together, provided that the study is still as it
// was read; if not, all starts again. So two nodes that complete a study at the same time plan it once.
type revision struct {
	study   store.Study
	base    int64     // the study's Revision when it was read; 0 for a new one
	members []*member // in the order of their arrival
	byName  map[string][]*member
	partial bool // members has only the first files

	siblings []sibling            // set by a review
	loaded   *planner.LoadedStudy // to be cached, or nil
	autoPlan *store.Job
	// outdated is the earlier hands-free plan, if it is no longer the answer, and why.
	outdated, outdatedBecause string
}

// member is a file that was sent to a study. Its Role is the one that it will have.
type member struct {
	store.File
	storedRole string
	arrival    *intake.Arrival // nil if it is stored already
	input      *usable.File    // set by a review
	version    *version        // set once it has been compared
	revises    bool            // it takes the place of another version
}

// filesThatSettlePatient is how many of a study's first files say whose it is.
const filesThatSettlePatient = 2

var (
	errOvertaken = errors.New("another change of the study came first")
	errSetAside  = fault.Input("set_aside", "it does not fit its study, which says why")

	whyShelved = map[string]error{
		RoleWithdrawn: fault.Input("withdrawn", "it was withdrawn or replaced; to use it again, add it to this study once more"),
		RoleReplaced: fault.Input("revised", "a newer version has come under its SOP Instance UID; to use this one again, "+
			"add it to this study once more"),
		RoleContested: fault.Input("contested", "another version has its SOP Instance UID, and nothing shows which is right; "+
			"add the right one to this study once more"),
		RoleReturned: fault.Input("export_changed", "it has the SOP Instance UID of one of dopsa's own exports, but other "+
			"content; to check it, add it to this study"),
	}
)

// reason returns why the file is not planned from, or nil.
func (m *member) reason() error {
	switch {
	case m.Role != RoleAside:
		return whyShelved[m.Role]
	case m.input != nil:
		return m.input.Aside
	}
	return errSetAside
}

func (m *member) isCandidate() bool { return m.Role == RoleInput || m.Role == RoleAside }

func (m *member) isShelved() bool { return slices.Contains(ShelvedRoles, m.Role) }

func (e *Editor) beginRevision(ctx context.Context, study store.Study) (*revision, error) {
	r := &revision{study: study, base: study.Revision, byName: map[string][]*member{}}
	files, err := e.Store.Files(ctx, store.FileFilter{StudyID: study.ID, Roles: Roles})
	for _, file := range files {
		r.add(&member{File: file, storedRole: file.Role})
	}
	return r, err
}

// beginAddingImages lists only the files that say whose study it is. New images change nothing else, and a
// series that comes one file at a time would otherwise list all its earlier files for each.
func (e *Editor) beginAddingImages(ctx context.Context, study store.Study) (*revision, error) {
	r := &revision{study: study, base: study.Revision, byName: map[string][]*member{}, partial: true}
	inUse := store.FileFilter{StudyID: study.ID, Roles: []string{RoleInput, RoleImage}, OnlyDICOM: true}
	files, err := e.Store.FirstFiles(ctx, inUse, filesThatSettlePatient)
	for _, file := range files {
		r.add(&member{File: file, storedRole: file.Role})
	}
	return r, err
}

func (r *revision) add(m *member) {
	r.members = append(r.members, m)
	r.byName[NameOfContent(m.File)] = append(r.byName[NameOfContent(m.File)], m)
}

func (r *revision) where(fits func(*member) bool) []*member {
	return slices.DeleteFunc(slices.Clone(r.members), func(m *member) bool { return !fits(m) })
}

func (r *revision) fresh() []*member {
	return r.where(func(m *member) bool { return m.arrival != nil })
}

func (r *revision) isNew() bool { return r.base == 0 }

func (r *revision) has(role string) bool {
	return slices.ContainsFunc(r.members, func(m *member) bool { return m.Role == role })
}

func (r *revision) changesInputs() bool {
	return slices.ContainsFunc(r.members, func(m *member) bool { return m.Role != m.storedRole && m.Role != RoleImage })
}

// isWaiting reports whether the study could not be read, or lacks the hands-free plan that it should have.
func (r *revision) isWaiting(handsFree bool) bool {
	summary, err := SummaryOf(r.study)
	return err != nil || len(summary.Implants) == 0 || (handsFree && r.study.AutoPlanID == "")
}

// objectionToPatient keeps out another patient's file. But a single input does not settle whose study it is:
// it may be the one in error, so an archive's next file is taken, and a review sets one of the two aside.
func (r *revision) objectionToPatient(fresh *member, eachAlone bool) error {
	var inUse []*member
	for _, m := range r.members {
		if m.SOPUID != "" && (m.Role == RoleInput || m.Role == RoleImage) {
			inUse = append(inUse, m)
		}
		if len(inUse) == filesThatSettlePatient {
			break
		}
	}
	if fresh.SOPUID == "" || len(inUse) == 0 {
		return nil
	}
	unsettled := inUse[0].Role == RoleInput && (len(inUse) == 1 || inUse[0].PatientID != inUse[1].PatientID)
	if unsettled && eachAlone && fresh.Role == RoleInput {
		return nil
	}
	return dicom.CheckTogether(dicom.Identity{PatientID: inUse[0].PatientID}, dicom.Identity{PatientID: fresh.PatientID})
}

func (r *revision) objectionToSize(fresh *member, replaced []*member, memoryBytes int64) error {
	if !fresh.isCandidate() {
		return nil
	}
	stays := func(m *member) bool { return m.isCandidate() && !slices.Contains(replaced, m) }
	candidates := append(r.where(stays), fresh)
	var unpacked int64
	for _, m := range candidates {
		unpacked += max(m.Size, m.UnpackedSize)
	}
	if needed := memoryOf(candidates); needed > memoryBytes {
		return fault.Oversize("study_too_large", "reading the study would take about %d MiB, and the server allows %d MiB; "+
			"leave out or withdraw what is not needed, or have its transfer memory raised", needed>>20, memoryBytes>>20)
	}
	return intake.CheckStudySize(len(candidates), unpacked)
}

func memoryOf(members []*member) (bytes int64) {
	for _, m := range members {
		bytes += intake.MemoryOf(m.File)
	}
	return bytes
}

// bytesOf needs the memory for it to have been taken.
func (e *Editor) bytesOf(ctx context.Context, m *member) ([]byte, error) {
	if m.arrival != nil {
		return m.arrival.Bytes()
	}
	data, err := e.Store.Read(ctx, m.File)
	budget.Collect(m.Size)
	if store.IsNotFound(err) {
		return nil, errOvertaken
	}
	return data, err
}

// review reads the study anew. It settles each input's role, the summary and the hands-free plan, unless judge objects.
func (e *Editor) review(ctx context.Context, r *revision, judge func(r *revision, unreadable error) error) error {
	var err error
	if r.siblings, err = e.readSiblings(ctx, r); err != nil {
		return err
	}
	candidates := r.where((*member).isCandidate)
	release, err := e.Memory.Take(ctx, memoryOf(candidates))
	if err != nil {
		return err
	}
	defer release()
	inputs := make([]*usable.File, len(candidates))
	for i, m := range candidates {
		data, err := e.bytesOf(ctx, m)
		if err != nil {
			return err
		}
		m.input = &usable.File{File: record.File{Name: m.Name, Data: data}, SHA256: m.SHA256}
		inputs[i] = m.input
		defer func() { m.input.Data = nil }() // the memory is about to be given back
	}
	loaded, unreadable := usable.Sort(ctx, e.Planner, inputs)
	if unreadable != nil && !usable.IsAboutFiles(unreadable) {
		return unreadable
	}
	if err := judge(r, unreadable); err != nil {
		return err
	}
	summary := r.summarise(loaded, unreadable)
	if err := e.reviewAutoPlan(ctx, r, loaded, summary); err != nil {
		return err
	}
	if memoryOf(candidates) <= e.CacheBytes {
		r.loaded = loaded
	}
	r.study.Revision++
	r.study.Summary, err = json.Marshal(summary)
	return err
}

// OnlyImages is what a study lacks while it has no input at all.
var OnlyImages = []record.Notice{
	{Code: "no_structure_set",
		Message: "there is no RT Structure Set, and so no target; add the one with the target and the organs"},
	{Code: "no_catheters", Message: "there are no catheters; add the RT Plan, or a catheter file in JSON or CSV"},
}

// summarise gives each input its role, and returns the study as a client sees it.
func (r *revision) summarise(loaded *planner.LoadedStudy, unreadable error) *record.Study {
	r.members = r.where(func(m *member) bool { // a fresh file that is not DICOM is kept only if it is of use
		return m.arrival == nil || m.SOPUID != "" || m.input.Aside != nil ||
			(loaded != nil && slices.Contains(HashesOf(loaded), m.SHA256))
	})
	for _, m := range r.where((*member).isCandidate) {
		m.Role = RoleInput
		if m.input.Aside != nil {
			m.Role = RoleAside
		}
	}
	var summary record.Study
	if loaded != nil {
		loaded.ID = r.study.ID
		loaded.CreatedAt = r.study.CreatedAt
		summary = loaded.Study
		summary.Warnings = slices.Clone(summary.Warnings)
	} else {
		summary = r.unreadStudy(unreadable)
	}
	for _, m := range r.members {
		file, isInput := intake.AsStudyFile(m.File)
		if reason := m.reason(); reason != nil && isInput {
			summary.SetAside = append(summary.SetAside, record.SetAsideFile{File: file, Reason: draft.NoticeOf(reason)})
		}
		if m.Role == RoleAside || m.Role == RoleContested || m.Role == RoleReturned {
			summary.Warnings = append(summary.Warnings, draft.Notice("file_set_aside", "%q is set aside: %v", m.Name, m.reason()))
		}
	}
	summary.Warnings = append(summary.Warnings, r.revisionNotices()...)
	return &summary
}

// unreadStudy is the summary of a study from which nothing can be planned as yet.
func (r *revision) unreadStudy(why error) record.Study {
	study := record.Study{
		ID: r.study.ID, CreatedAt: r.study.CreatedAt, Missing: []record.Notice{draft.NoticeOf(why)},
		Files: []record.StudyFile{}, Structures: []record.Structure{}, Catheters: []record.Catheter{},
		StructureSets: []record.StructureSet{}, Implants: []record.Implant{}, Warnings: []record.Notice{},
	}
	if study.Missing[0].Code == "no_usable_file" {
		study.Missing = OnlyImages
	}
	isLive := func(m *member) bool { return !m.isShelved() }
	for _, m := range append(r.where(isLive), r.members...) {
		if m.SOPUID != "" && study.StudyInstanceUID == "" {
			study.Patient = intake.PatientOf(m.File)
			study.StudyInstanceUID = m.StudyUID
		}
	}
	for _, m := range r.where(func(m *member) bool { return m.Role == RoleInput }) {
		if file, isInput := intake.AsStudyFile(m.File); isInput {
			study.Files = append(study.Files, file)
		}
	}
	return study
}

// commit stores a revision, with whatever also writes, or returns errOvertaken.
func (e *Editor) commit(ctx context.Context, r *revision, also func(context.Context, *store.Tx) error) error {
	var cancelled []string
	err := e.Store.Write(ctx, func(ctx context.Context, tx *store.Tx) (err error) {
		now, err := tx.StudyByKey(ctx, r.study.MatchKey)
		if err != nil && !store.IsNotFound(err) {
			return err
		}
		if now.Revision != r.base || cmp.Or(now.ID, r.study.ID) != r.study.ID {
			return errOvertaken
		}
		if err := also(ctx, tx); err != nil {
			return err
		}
		if err := r.storeFiles(ctx, tx); err != nil {
			return err
		}
		if err := e.recordVersions(ctx, tx, r); err != nil {
			return err
		}
		cancelled, err = e.supersede(ctx, tx, r)
		if err != nil || r.autoPlan == nil {
			return err
		}
		// The queue's bound does not apply: the sender is a machine that would never ask again.
		return e.Host.EnqueueAutoPlan(ctx, tx, r.autoPlan)
	})
	if err != nil {
		return err
	}
	for _, m := range r.fresh() {
		m.arrival.ID = "" // it is staged no more
	}
	e.Host.Revised(ctx, r.loaded, memoryOf(r.where(func(m *member) bool { return m.Role == RoleInput })), cancelled)
	return nil
}

func (r *revision) storeFiles(ctx context.Context, tx *store.Tx) error {
	if r.study.Revision != r.base {
		if err := tx.PutStudy(ctx, r.study); err != nil {
			return err
		}
	}
	for _, m := range r.members {
		var err error
		if m.arrival != nil {
			m.ID = m.arrival.ID
			err = tx.Attach(ctx, &m.File, r.study.ID)
		} else if m.Role != m.storedRole {
			err = tx.SetRole(ctx, m.ID, m.Role)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
