package revision

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"dopsa/internal/fault"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/store"
)

// Admission is the entry of an upload's files into one study.
type Admission struct {
	Arrivals []*intake.Arrival
	Find     func() (store.Study, error) // returns one with Revision 0 if the study is new
	Key      store.Key
	// EachAlone refuses single files and takes the rest, even if no plan can be made of them.
	EachAlone bool
	// Reinstates makes a withdrawn or replaced file count again. An archive's repeats must not do that.
	Reinstates bool

	// What Admit has found.
	Created  bool // the study is new
	Repeated bool // the Key has been used for this upload before
	verdicts map[*intake.Arrival]verdict
	copies   map[string]int // how often each fresh SOP Instance UID was stored, in any study
	// metTwin is set once an arrival's UID has proved to be known, so that all files of the study must be listed.
	metTwin bool
	// outdated are the older versions of the arrivals that other studies use.
	outdated []store.File
}

// Outcome returns why an arrival was refused, or else why it is stored but not planned from.
func (a *Admission) Outcome(arrival *intake.Arrival) (refusal, setAside error) {
	v := a.verdicts[arrival]
	if v.member == nil {
		return v.refusal, nil
	}
	return nil, v.member.reason()
}

// verdict is what becomes of an arrival: it is refused, or a member stands for it. Our own export is neither.
type verdict struct {
	refusal error
	member  *member
}

// Admit returns the study, or nil if each file of a new one was refused.
func (e *Editor) Admit(ctx context.Context, a *Admission) (*record.Study, error) {
	defer func() {
		var staged []string
		for _, arrival := range a.Arrivals {
			if arrival.ID != "" {
				staged = append(staged, arrival.ID)
			}
		}
		e.Store.Discard(ctx, staged)
	}()
	for {
		summary, err := e.attemptAdmission(ctx, a)
		if err == nil {
			err = e.shelveOutdated(context.WithoutCancel(ctx), a.outdated)
		}
		if err == nil && slices.ContainsFunc(a.Arrivals, (*intake.Arrival).IsInput) {
			return e.reconsider(context.WithoutCancel(ctx), summary)
		}
		if !errors.Is(err, errOvertaken) {
			return summary, err
		}
	}
}

func (e *Editor) attemptAdmission(ctx context.Context, a *Admission) (*record.Study, error) {
	a.outdated = nil
	earlier, err := e.Store.Recall(ctx, a.Key)
	if err != nil {
		return nil, err
	}
	if earlier != "" {
		a.Repeated = true
		study, err := e.Store.Study(ctx, earlier)
		if err != nil {
			return nil, err
		}
		return SummaryOf(study)
	}
	study, err := a.Find()
	if err != nil {
		return nil, err
	}
	begin := e.beginRevision
	if study.Revision > 0 && !a.metTwin && !slices.ContainsFunc(a.Arrivals, (*intake.Arrival).IsInput) {
		begin = e.beginAddingImages
	}
	r, err := begin(ctx, study)
	if err != nil {
		return nil, err
	}
	if err := e.sift(ctx, a, r); err != nil || len(r.members) == 0 {
		return nil, err
	}
	// A repeat gives a study that is still waiting another chance, since the configuration may have changed.
	again := slices.ContainsFunc(a.Arrivals, (*intake.Arrival).IsInput) && r.isWaiting(e.AutoPlan != nil)
	if again || r.isNew() || r.changesInputs() {
		if err := e.review(ctx, r, a.judge); err != nil {
			return nil, err
		}
	}
	if err := e.stageAndCommit(ctx, a, r); err != nil {
		return nil, err
	}
	a.Created = r.isNew()
	return SummaryOf(r.study)
}

// sift sorts the arrivals into fresh ones, repeats and refused ones.
func (e *Editor) sift(ctx context.Context, a *Admission, r *revision) error {
	a.verdicts = map[*intake.Arrival]verdict{}
	a.copies = map[string]int{}
	for _, arrival := range a.Arrivals {
		if arrival.Refusal != nil {
			continue
		}
		v, err := e.place(ctx, a, r, arrival)
		if err != nil {
			return err
		}
		if v.refusal != nil && !a.EachAlone {
			return v.refusal
		}
		a.verdicts[arrival] = v
	}
	return nil
}

// judge says whether the upload may be stored, given how its study reads with it.
func (a *Admission) judge(r *revision, unreadable error) error {
	for _, m := range r.members {
		switch {
		case m.arrival == nil || m.input == nil:
		case a.EachAlone && m.input.Damaged && !m.revises:
			m.arrival.Refusal = m.input.Aside
			return errOvertaken // so that all starts again without it
		case a.EachAlone:
		case m.input.Aside != nil && (!m.input.Rival || !r.isNew()):
			return m.input.Aside
		case unreadable != nil && (r.isNew() || m.SOPUID == "" || strings.Contains(fault.As(unreadable).File, m.Name)):
			if fault.As(unreadable).Code != "no_usable_file" || !r.has(RoleImage) {
				return unreadable
			}
		}
	}
	return nil
}

// stageAndCommit puts the fresh files into the database, unless an earlier attempt has, and stores the revision.
// A sender by C-STORE waits for each file in turn, so small files go in the revision's own transaction.
func (e *Editor) stageAndCommit(ctx context.Context, a *Admission, r *revision) error {
	var files []store.Incoming
	for _, m := range r.fresh() {
		if m.arrival.ID == "" {
			files = append(files, store.Incoming{File: &m.arrival.File, Content: m.arrival.Content()})
		}
	}
	if !store.FitOneStep(files) {
		if err := e.Store.Stage(ctx, r.study.MatchKey, files...); err != nil {
			return err
		}
		files = nil
	}
	err := e.commit(ctx, r, func(ctx context.Context, tx *store.Tx) error {
		if err := e.record(ctx, tx, a, r); err != nil {
			return err
		}
		return tx.Stage(ctx, files...)
	})
	for _, file := range files {
		file.ID = "" // it is attached or rolled back, and so not staged
	}
	return err
}

// record runs in the revision's transaction, before the files are attached.
func (e *Editor) record(ctx context.Context, tx *store.Tx, a *Admission, r *revision) error {
	earlier, err := tx.Recall(ctx, a.Key)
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
	detail := fmt.Sprintf("%d new of %d files", len(fresh), len(a.Arrivals))
	if err := tx.Record(ctx, e.Host.Event(ctx, store.ActionStore, r.study.ID, "", detail)); err != nil {
		return err
	}
	return tx.Remember(ctx, a.Key, r.study.ID)
}
