package revision

import (
	"context"
	"slices"
	"time"

	"dopsa/internal/fault"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/store"
	"dopsa/plans/service/internal/usable"
)

// twin is a file that claims to be the same object as an arrival.
type twin struct {
	*member
	likeness
	isMember bool // as opposed to an export of ours, or a file of another study
}

func (t twin) isExport() bool { return t.JobID != "" }

// isRival reports whether the twin is another version of the arrival, and in use.
func (t twin) isRival() bool { return !t.same && !t.isShelved() && !t.isExport() }

// placement decides what becomes of one arrival.
type placement struct {
	admission *Admission
	study     *revision
	fresh     *member // in the role that it has if it is used
	twins     []twin  // the study's own, latest first, and then the others
	// memoryBytes is the most that reading the study may take.
	memoryBytes int64
}

// place finds the member that an arrival repeats, or makes it one.
func (e *Editor) place(ctx context.Context, a *Admission, r *revision, arrival *intake.Arrival) (verdict, error) {
	fresh := &member{File: arrival.File, arrival: arrival}
	fresh.CreatedAt = time.Time{} // even if an earlier attempt has staged it
	fresh.Role = RoleImage
	if arrival.IsInput() {
		fresh.Role = RoleInput
	}
	twins, err := e.twinsOf(ctx, a, r, fresh)
	if usable.IsAboutFiles(err) {
		return verdict{refusal: fault.InFile(arrival.Name, err)}, nil
	}
	if err != nil {
		return verdict{}, err
	}
	standIn, refusal := placement{a, r, fresh, twins, e.Memory.Largest()}.decide()
	return verdict{fault.InFile(arrival.Name, refusal), standIn}, nil
}

func (e *Editor) twinsOf(ctx context.Context, a *Admission, r *revision, fresh *member) (twins []twin, err error) {
	for _, m := range slices.Backward(r.byName[NameOfContent(fresh.File)]) {
		twins = append(twins, twin{member: m, isMember: true})
	}
	var stored []store.File
	if fresh.SOPUID != "" {
		stored, err = e.Store.Files(ctx, store.FileFilter{Identity: store.Identity{SOPUID: fresh.SOPUID}})
		if err != nil {
			return nil, err
		}
		a.copies[fresh.SOPUID] = len(stored)
	}
	if r.partial && len(twins)+len(stored) > 0 {
		a.metTwin = true
		return nil, errOvertaken
	}
	for _, file := range stored {
		if file.StudyID != r.study.ID || file.JobID != "" {
			twins = append(twins, twin{member: &member{File: file}})
		} else if !slices.ContainsFunc(twins, func(t twin) bool { return t.ID == file.ID }) {
			return nil, errOvertaken
		}
	}
	for i, t := range twins {
		twins[i].likeness, err = e.compare(ctx, fresh, t.member)
		if err != nil {
			return nil, err
		}
	}
	return twins, nil
}

func (p placement) where(fits func(twin) bool) []twin {
	return slices.DeleteFunc(slices.Clone(p.twins), func(t twin) bool { return !fits(t) })
}

func (p placement) has(fits func(twin) bool) bool { return slices.ContainsFunc(p.twins, fits) }

// known returns the member that the arrival repeats, or nil. The one in use comes first.
func (p placement) known() *twin {
	same := p.where(func(t twin) bool { return t.isMember && t.same })
	if len(same) == 0 {
		return nil
	}
	return &same[max(0, slices.IndexFunc(same, func(t twin) bool { return !t.isShelved() }))]
}

// decide returns the member that stands for the arrival. Our own export has none.
func (p placement) decide() (_ *member, refusal error) {
	known, byPerson := p.known(), p.admission.Reinstates
	isUsedHere := p.has(func(t twin) bool { return t.isMember && !t.isShelved() })
	switch {
	case known != nil && !known.isShelved():
		return p.repeat(*known)
	case known != nil && known.Role == RoleWithdrawn && !byPerson:
		return known.member, nil
	case p.has(p.isOtherObject):
		return nil, fault.New(fault.Conflict, "uid_conflict", "an object of another patient or of another kind has the "+
			"SOP Instance UID %s; export this one under a new UID", p.fresh.SOPUID)
	// A PACS sends our export back. If that became a rival to the imported plan, the two would never stop.
	case p.admission.EachAlone && p.has(func(t twin) bool { return t.isExport() && t.same }):
		return nil, nil
	case p.admission.EachAlone && p.has(twin.isExport) && !isUsedHere:
		return p.shelve(RoleReturned), nil
	}
	if objection := p.study.objectionToPatient(p.fresh, p.admission.EachAlone); objection != nil {
		if isUsedHere && p.admission.EachAlone { // it may be a correction, so it must not be forgotten
			return p.shelve(RoleContested), nil
		}
		return nil, objection
	}
	if !byPerson && p.has(p.outdatesArrival) {
		return p.shelve(RoleReplaced), nil
	}
	return p.use()
}

// isOtherObject reports whether a twin has the arrival's UID by mistake, and so is no version of it.
func (p placement) isOtherObject(t twin) bool {
	if t.same || t.isShelved() {
		return false
	}
	return t.ClassUID != p.fresh.ClassUID || (t.StudyID != p.study.study.ID && !t.isMember && t.PatientID != p.fresh.PatientID)
}

// outdatesArrival goes by what the files say. Where they do not tell, the arrival is the newer: its sender holds one
// object under the UID, and has sent that as it is now. But a version that has lost to another study's stays lost.
func (p placement) outdatesArrival(t twin) bool {
	return t.isRival() && (t.age < 0 || (t.age == 0 && !t.isMember && p.known() != nil))
}

// repeat keeps a second copy only if its pixels could not be compared, and uses the copy that can be drawn.
func (p placement) repeat(known twin) (*member, error) {
	for _, t := range p.twins {
		if t.Role == RoleContested && t.isMember && (p.admission.Reinstates || (t.age > 0 && t.PatientID == p.fresh.PatientID)) {
			t.Role = RoleReplaced
		}
	}
	p.outdateElsewhere()
	switch {
	case known.lessUsable:
		known.Role = RoleCopy
		p.study.add(p.fresh)
		return p.fresh, nil
	case known.unproven && !p.has(func(t twin) bool { return t.isMember && t.same && !t.unproven }):
		p.fresh.Role = RoleCopy
		p.study.add(p.fresh)
	}
	return known.member, nil
}

// shelve keeps the arrival without using it, unless it is kept already.
func (p placement) shelve(role string) *member {
	if known := p.known(); known != nil {
		return known.member
	}
	p.fresh.Role = role
	p.study.add(p.fresh)
	return p.fresh
}

// use makes the arrival the version that counts.
func (p placement) use() (*member, error) {
	var replaced []*member
	for _, t := range p.where(func(t twin) bool { return t.isMember && t.isRival() }) {
		replaced = append(replaced, t.member)
	}
	if objection := p.study.objectionToSize(p.fresh, replaced, p.memoryBytes); objection != nil {
		return nil, objection
	}
	known := p.known()
	for _, t := range p.where(func(t twin) bool { return t.isMember && (t.isRival() || t.Role == RoleContested) }) {
		// The order of arrival says nothing within one request, nor when an earlier version comes again.
		inDoubt := t.age == 0 && !t.same && !p.admission.Reinstates && (known != nil || t.arrival != nil)
		t.Role = RoleReplaced
		if inDoubt {
			t.Role = RoleContested
		}
	}
	p.outdateElsewhere()
	if known != nil && known.age <= 0 && !known.lessUsable {
		known.Role = p.fresh.Role
		return known.member, nil
	}
	p.fresh.revises = len(replaced) > 0
	p.study.add(p.fresh)
	return p.fresh, nil
}

// outdateElsewhere notes the older versions that the patient's other studies use.
func (p placement) outdateElsewhere() {
	for _, t := range p.twins {
		if !t.isMember && t.isRival() && t.age >= 0 && !p.isOtherObject(t) {
			p.admission.outdated = append(p.admission.outdated, t.File)
		}
	}
}
