// Package revision changes which files a stored study has. With them it changes all that follows from them:
// which are set aside, the study's summary, its hands-free plan, and which plans are superseded.
package revision

import (
	"cmp"
	"context"
	"encoding/json"
	"slices"

	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/budget"
	"dopsa/plans/service/internal/store"
)

// The roles of the files that are sent to a study.
const (
	RoleInput     = "input"     // what the planner reads
	RoleAside     = "aside"     // an input that does not fit the others, for as long as it does not
	RoleWithdrawn = "withdrawn" // kept only for the plans that were made from it, and to know it when it comes again
	RoleImage     = "image"     // any other instance: kept, and served by DICOMweb

	// Of the files under one SOP Instance UID, at most one is in use. The others have these roles.
	RoleReplaced  = "replaced"  // an older version
	RoleContested = "contested" // another version, which may be the right one; only a person can tell
	RoleCopy      = "copy"      // the same instance, in a compression that we cannot use
	RoleReturned  = "returned"  // an export of ours that has come back changed
)

// Sets of roles.
var (
	// ShelvedRoles are those of the files that are neither planned from nor served.
	ShelvedRoles = []string{RoleWithdrawn, RoleReplaced, RoleContested, RoleCopy, RoleReturned}
	// RolesOfInputs are those that a file can have if a plan was made from it.
	RolesOfInputs = slices.Concat([]string{RoleInput, RoleAside}, ShelvedRoles)
	// Roles are those of all files that were sent to a study.
	Roles = slices.Concat(RolesOfInputs, []string{RoleImage})
)

// AutoPlanActor is who asks for a hands-free plan.
const AutoPlanActor = "auto-plan"

// Editor revises studies. It is safe for concurrent use, also beside the editors of other nodes.
type Editor struct {
	Store   *store.Store
	Planner *planner.Planner
	Memory  *budget.Budget
	// CacheBytes is the most that a study may take to be handed to Host.Revised.
	CacheBytes int64
	AutoPlan   *record.Request // nil without hands-free planning
	Host       Host
}

// Host is what an Editor needs of the service.
type Host interface {
	// Event returns an entry for the audit record, in the caller's name.
	Event(ctx context.Context, action, studyID, objectID, detail string) store.Event
	// AutoPlanJob returns the job of a prepared hands-free plan, or a refusal.
	AutoPlanJob(study *planner.LoadedStudy, plan *record.Plan) (*store.Job, error)
	EnqueueAutoPlan(ctx context.Context, tx *store.Tx, job *store.Job) error
	// Revised is told of a revision once it is stored: of the study if it was read, and of the jobs that it has cancelled.
	Revised(ctx context.Context, study *planner.LoadedStudy, memoryBytes int64, cancelled []string)
}

// SummaryOf returns a study as a client sees it.
func SummaryOf(row store.Study) (*record.Study, error) {
	study := &record.Study{}
	return study, json.Unmarshal(row.Summary, study)
}

// HashesOf returns the SHA-256 of each file that a study uses.
func HashesOf(study *planner.LoadedStudy) []string {
	hashes := make([]string, len(study.Files))
	for i, file := range study.Files {
		hashes[i] = file.SHA256
	}
	return hashes
}

// KeyOfUID is the MatchKey of the study that instances with a Study Instance UID join.
func KeyOfUID(studyUID string) string { return "uid:" + studyUID }

// NameOfContent is equal for two files that are the same, or that claim to be.
func NameOfContent(file store.File) string { return cmp.Or(file.SOPUID, file.SHA256) }

// preparedPlan returns the plan in a job's task.
func preparedPlan(job store.Job) (*record.Plan, error) {
	task := struct {
		Plan *record.Plan `json:"plan"`
	}{&record.Plan{}}
	return task.Plan, json.Unmarshal(job.Task, &task)
}
