package revision

import (
	"context"
	"slices"

	"dopsa/dicom"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/intake"
	"dopsa/plans/service/internal/store"
	"dopsa/plans/service/internal/usable"
)

// RelatedStudy returns the study that instances belong to although it goes by another Study Instance UID, or "".
//
// An anonymiser may spoil that UID in a plan and leave it in its structure set, or the reverse, and by C-STORE the
// two come one at a time. So they are joined if one names the other and one's UID is invalid. Other files of that
// patient follow the one that has their UID, unless they have a study of their own.
func (e *Editor) RelatedStudy(ctx context.Context, arrivals []*intake.Arrival, haveOwn bool) (string, error) {
	first := arrivals[0]
	if first.PatientID == "" || (haveOwn && !slices.ContainsFunc(arrivals, (*intake.Arrival).IsInput)) {
		return "", nil
	}
	patient := store.Identity{PatientID: first.PatientID}
	stored, err := e.Store.Files(ctx, store.FileFilter{Identity: patient, Role: RoleInput})
	if err != nil {
		return "", err
	}
	sameUID := ""
	for _, file := range stored {
		if file.StudyUID == first.StudyUID && !first.MadeUpUID && !haveOwn {
			sameUID = file.StudyID
		}
		for _, arrival := range arrivals {
			related, err := e.areRelated(ctx, &member{File: file}, &member{File: arrival.File, arrival: arrival})
			if isDamage(err) {
				continue
			}
			if related || err != nil {
				return file.StudyID, err
			}
		}
	}
	return sameUID, nil
}

func (e *Editor) areRelated(ctx context.Context, plan, set *member) (bool, error) {
	kindOf := func(m *member) record.FileKind {
		described, _ := intake.AsStudyFile(m.File)
		return described.Kind
	}
	if kindOf(plan) != record.FilePlan {
		plan, set = set, plan
	}
	if kindOf(plan) != record.FilePlan || kindOf(set) != record.FileStructureSet || plan.StudyUID == set.StudyUID {
		return false, nil
	}
	ofPlan, planIsSpoilt, err := e.lineageOf(ctx, plan)
	if err != nil || ofPlan.StructureSet == "" {
		return false, err
	}
	if (dicom.Identity{SOPInstanceUID: ofPlan.StructureSet}).Mended().SOPInstanceUID != set.SOPUID {
		return false, nil
	}
	_, setIsSpoilt, err := e.lineageOf(ctx, set)
	return planIsSpoilt || setIsSpoilt, err
}

// lineageOf also reports whether the file's Study Instance UID is invalid.
func (e *Editor) lineageOf(ctx context.Context, m *member) (_ usable.Lineage, isSpoilt bool, err error) {
	release, err := e.Memory.Take(ctx, intake.MemoryOf(m.File))
	if err != nil {
		return usable.Lineage{}, false, err
	}
	defer release()
	data, err := e.bytesOf(ctx, m)
	if err != nil {
		return usable.Lineage{}, false, err
	}
	object, err := dicom.Parse(data)
	if err != nil {
		return usable.Lineage{}, false, err
	}
	return usable.LineageOf(data), object.StudyInstanceUID != m.StudyUID, nil
}
