package service

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"dopsa/dicom"
	"dopsa/internal/fault"
	"dopsa/plans/internal/intake"
	"dopsa/plans/internal/store"
	"dopsa/plans/record"
)

// admission is the entry of an upload's files into one study, as a revision of it.
type admission struct {
	arrivals []*intake.Arrival
	find     func() (store.Study, error)
	key      store.Key
	// eachAlone refuses single files and takes the rest, even if no plan can be made of them.
	eachAlone bool
	// reinstates makes a withdrawn file count again. An archive's repeats must not do that.
	reinstates bool

	// What the last attempt has found.
	created  bool
	verdicts map[*intake.Arrival]verdict
	copies   map[string]int // how often each fresh SOP Instance UID was stored, in any study
}

// verdict is what becomes of an arrival: it is refused, or a member stands for it. Our own export is neither.
type verdict struct {
	refusal error
	member  *member
}

func (v verdict) setAside() error {
	if v.member == nil {
		return nil
	}
	return v.member.reason()
}

// admit returns the study, or nil if each file of a new one was refused.
func (s *Service) admit(ctx context.Context, a *admission) (*record.Study, error) {
	defer func() {
		var staged []string
		for _, arrival := range a.arrivals {
			if arrival.ID != "" {
				staged = append(staged, arrival.ID)
			}
		}
		s.store.Discard(ctx, staged)
	}()
	for {
		summary, err := s.attemptAdmission(ctx, a)
		if !errors.Is(err, errOvertaken) {
			return summary, err
		}
	}
}

func (s *Service) attemptAdmission(ctx context.Context, a *admission) (*record.Study, error) {
	earlier, err := s.store.Recall(ctx, a.key)
	if err != nil {
		return nil, err
	}
	if earlier != "" {
		return s.Study(ctx, earlier)
	}
	study, err := a.find()
	if err != nil {
		return nil, err
	}
	r, err := s.beginRevision(ctx, study)
	if err != nil {
		return nil, err
	}
	if err := s.sift(ctx, a, r); err != nil || len(r.members) == 0 {
		return nil, err
	}
	// A repeat gives a study that is still waiting another chance, since the configuration may have changed.
	again := slices.ContainsFunc(a.arrivals, (*intake.Arrival).IsInput) && r.isWaiting(s.config.AutoPlan != nil)
	if again || r.isNew() || r.changesInputs() {
		if err := s.review(ctx, r, a.judge); err != nil {
			return nil, err
		}
	}
	if err := s.stage(ctx, r); err != nil {
		return nil, err
	}
	err = s.commit(ctx, r, func(ctx context.Context, tx *store.Tx) error { return a.record(ctx, tx, r) })
	if err != nil {
		return nil, err
	}
	a.created = r.isNew()
	return studyOf(r.study)
}

// sift sorts the arrivals into fresh ones, repeats and refused ones.
func (s *Service) sift(ctx context.Context, a *admission, r *revision) error {
	a.verdicts = map[*intake.Arrival]verdict{}
	a.copies = map[string]int{}
	for _, arrival := range a.arrivals {
		if arrival.Refusal != nil {
			continue
		}
		v, err := s.place(ctx, a, r, arrival)
		if err != nil {
			return err
		}
		if v.refusal != nil && !a.eachAlone {
			return v.refusal
		}
		a.verdicts[arrival] = v
	}
	return nil
}

// place finds the member that an arrival repeats, or makes it one.
func (s *Service) place(ctx context.Context, a *admission, r *revision, arrival *intake.Arrival) (verdict, error) {
	refuse := func(objection error) (verdict, error) {
		return verdict{refusal: fault.InFile(arrival.Name, objection)}, nil
	}
	fresh := &member{File: arrival.File, arrival: arrival}
	fresh.CreatedAt = time.Time{} // even if an earlier attempt has staged it
	fresh.Role = roleImage
	if arrival.IsInput() {
		fresh.Role = roleInput
	}
	twins, err := s.twinsOf(ctx, a, r, fresh)
	if err != nil {
		return verdict{}, err
	}
	var replaced []*member
	for _, twin := range twins {
		same, err := s.haveSameContent(ctx, twin, fresh)
		isMember := slices.Contains(r.byName[nameOfContent(fresh.File)], twin)
		switch {
		case err != nil:
			return verdict{}, err
		case same && isMember && twin.Role == roleWithdrawn && a.reinstates:
			twin.Role = fresh.Role
			return verdict{member: twin}, nil
		case same && isMember:
			return verdict{member: twin}, nil
		case same && twin.JobID != "" && a.eachAlone:
			return verdict{}, nil // a PACS sends our export back, which must not become a rival to the imported plan
		case same, twin.Role == roleWithdrawn:
		case isMember && twin.Role == roleAside:
			replaced = append(replaced, twin)
		default:
			return refuse(fault.New(fault.Conflict, "uid_conflict", "an instance with SOP Instance UID %s is stored already, "+
				"with other content; export the new one under a new UID, or withdraw the stored one", arrival.SOPUID))
		}
	}
	if objection := r.objectionToPatient(fresh, a.eachAlone); objection != nil {
		return refuse(objection)
	}
	if objection := r.objectionToSize(fresh, s.transfers.Largest()); objection != nil {
		return refuse(objection)
	}
	for _, twin := range replaced {
		twin.Role = roleWithdrawn
	}
	r.add(fresh)
	return verdict{member: fresh}, nil
}

// twinsOf returns the files that claim to be the same as a fresh one: the study's own, latest first, and then the others.
func (s *Service) twinsOf(ctx context.Context, a *admission, r *revision, fresh *member) ([]*member, error) {
	twins := slices.Clone(r.byName[nameOfContent(fresh.File)])
	slices.Reverse(twins)
	if fresh.SOPUID == "" {
		return twins, nil
	}
	stored, err := s.store.Files(ctx, store.FileFilter{Identity: store.Identity{SOPUID: fresh.SOPUID}})
	a.copies[fresh.SOPUID] = len(stored)
	for _, file := range stored {
		if file.StudyID != r.study.ID || file.JobID != "" {
			twins = append(twins, &member{File: file})
		}
	}
	return twins, err
}

// haveSameContent sees through another transfer syntax.
func (s *Service) haveSameContent(ctx context.Context, a, b *member) (bool, error) {
	if a.SHA256 == b.SHA256 {
		return true, nil
	}
	digestOf := func(m *member) (string, error) {
		release, err := s.transfers.Take(ctx, intake.MemoryToConvert(m.File))
		if err != nil {
			return "", err
		}
		defer release()
		data, err := s.bytesOf(ctx, m)
		if err != nil {
			return "", err
		}
		object, err := dicom.Parse(data)
		if err != nil {
			return "", err
		}
		return object.Digest(), nil
	}
	first, err := digestOf(a)
	if err != nil {
		return false, err
	}
	second, err := digestOf(b)
	return first == second, err
}

// judge says whether the upload may be stored, given how its study reads with it.
func (a *admission) judge(r *revision, unreadable error) error {
	for _, m := range r.members {
		switch {
		case m.arrival == nil || m.input == nil:
		case a.eachAlone && m.input.Damaged:
			m.arrival.Refusal = m.input.Aside
			return errOvertaken // so that all starts again without it
		case a.eachAlone:
		case m.input.Aside != nil && !(m.input.Rival && r.isNew()):
			return m.input.Aside
		case unreadable != nil && (r.isNew() || m.SOPUID == "" || strings.Contains(fault.As(unreadable).File, m.Name)):
			if fault.As(unreadable).Code != "no_usable_file" || !r.has(roleImage) {
				return unreadable
			}
		}
	}
	return nil
}

// stage puts the fresh files into the database, unless an earlier attempt has.
func (s *Service) stage(ctx context.Context, r *revision) error {
	var files []store.Incoming
	for _, m := range r.fresh() {
		if m.arrival.ID == "" {
			files = append(files, store.Incoming{File: &m.arrival.File, Content: m.arrival.Content()})
		}
	}
	return s.store.Stage(ctx, r.study.MatchKey, files...)
}

// record runs in the revision's transaction, before the files are attached.
func (a *admission) record(ctx context.Context, tx *store.Tx, r *revision) error {
	earlier, err := tx.Recall(ctx, a.key)
	if err != nil {
		return err
	}
	if earlier != "" {
		return errOvertaken
	}
	fresh := r.fresh()
	for _, m := range fresh {
		if m.SOPUID == "" {
			continue
		}
		copies, err := tx.Copies(ctx, m.SOPUID)
		if err != nil {
			return err
		}
		if copies != a.copies[m.SOPUID] {
			return errOvertaken
		}
	}
	detail := fmt.Sprintf("%d new of %d files", len(fresh), len(a.arrivals))
	if err := tx.Record(ctx, event(ctx, actionStore, r.study.ID, "", detail)); err != nil {
		return err
	}
	return tx.Remember(ctx, a.key, r.study.ID)
}
