package service

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"dopsa/internal/dimse"
	"dopsa/internal/fault"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/delivery"
	"dopsa/plans/service/internal/store"
	"dopsa/plans/service/internal/stow"
)

// Destination is a DICOMweb server or a DICOM node that plans may be sent to.
type Destination struct {
	Name string
	// URL is the root of a DICOMweb service, such as https://pacs.example/dicom-web. For C-STORE it is
	// dicom://AE@HOST:PORT, or dicoms://AE@HOST:PORT with TLS.
	URL                string
	Username, Password string // for Basic authentication
	Token              string // for Bearer authentication

	CallingTitle string      // our own AE title towards a node; the default is DOPSA
	TLS          *tls.Config // for dicoms://; nil trusts the system's authorities
}

// sender returns the way to reach the destination, or what is wrong with its settings.
func (d Destination) sender() (delivery.Sender, error) {
	if dimse.IsNode(d.URL) {
		if d.Username+d.Password+d.Token != "" {
			return nil, errors.New("a DICOM node takes no username, password or token")
		}
		return delivery.NewNode(d.URL, d.CallingTitle, d.TLS)
	}
	address, err := url.Parse(d.URL)
	switch {
	case err != nil || address.Host == "" || (address.Scheme != "http" && address.Scheme != "https") ||
		address.RawQuery+address.Fragment != "":
		return nil, errors.New("it needs a URL such as https://pacs.example/dicom-web or dicom://AE@HOST:PORT")
	case (d.Token != "" && d.Username != "") || (d.Password != "" && d.Username == ""):
		return nil, errors.New("it takes either a token, or a username with its password")
	case d.TLS != nil:
		return nil, errors.New("only dicoms:// takes TLS files")
	}
	return stow.Server{URL: d.URL, Username: d.Username, Password: d.Password, Token: d.Token}, nil
}

// Delivery is the sending of a plan and its dose to a destination. It is queued between attempts,
// while an earlier delivery of its study to that destination has not ended, and, if it is hands-free, until the
// sender of the study has finished.
type Delivery struct {
	ID            string         `json:"id"`          // names the delivery in paths
	PlanID        string         `json:"plan_id"`     // the plan that is sent
	Destination   string         `json:"destination"` // the configured name of the archive
	Status        record.Status  `json:"status"`
	Attempts      int            `json:"attempts"`                 // how often sending has been tried
	LastError     *record.Notice `json:"last_error,omitempty"`     // why the last attempt failed, or what the delivery waits for
	NextAttemptAt time.Time      `json:"next_attempt_at,omitzero"` // when it is tried again
	CreatedAt     time.Time      `json:"created_at"`
	FinishedAt    time.Time      `json:"finished_at,omitzero"`
	// Instances has a result for each file, from the first attempt on.
	Instances *[]DeliveredInstance `json:"instances,omitempty"`
}

// DeliveredInstance is what has become of one file of a delivery.
type DeliveredInstance struct {
	Kind           record.FileKind `json:"kind"` // whether it is the RT Plan or the RT Dose
	SOPInstanceUID string          `json:"sop_instance_uid"`
	Status         InstanceStatus  `json:"status"`                 // whether it has arrived
	DICOMStatus    int             `json:"dicom_status,omitempty"` // the destination's failure or warning reason
	Error          *record.Notice  `json:"error,omitempty"`        // why it has not arrived
	// Warning says in words that the destination has stored the file but may have changed it, with its comment.
	Warning *record.Notice `json:"warning,omitempty"`
}

// InstanceStatus says whether a file has arrived.
type InstanceStatus string

// The states of a file in a delivery. The last three are final.
const (
	InstancePending       InstanceStatus = "pending"
	InstanceStored        InstanceStatus = "stored"
	InstanceAlreadyStored InstanceStatus = "already_stored" // the destination had it, which is success
	InstanceRefused       InstanceStatus = "refused"
)

// deliveryTask is stored: its fields may be added to, but never changed.
type deliveryTask struct {
	Destination string `json:"destination"`
}

// deliveryQueue gives each destination its own queue, so that one that is down holds up no other, and
// only nodes that know it take its jobs.
func deliveryQueue(destination string) string {
	return "deliver-" + store.Hash([]byte(destination))[:16]
}

func checkDestinations(destinations []Destination) error {
	seen := map[string]bool{}
	for _, d := range destinations {
		if d.Name == "" || seen[d.Name] {
			return badConfig("each destination needs a name of its own; %q is empty or repeated", d.Name)
		}
		seen[d.Name] = true
		if _, err := d.sender(); err != nil {
			return badConfig("destination %q: %v", d.Name, err)
		}
	}
	return nil
}

// Destinations returns the names that Deliver takes.
func (s *Service) Destinations() []string {
	names := []string{}
	for _, destination := range s.config.Destinations {
		names = append(names, destination.Name)
	}
	return names
}

func (s *Service) destination(name string) (Destination, error) {
	names := s.Destinations()
	if i := slices.Index(names, name); i >= 0 {
		return s.config.Destinations[i], nil
	}
	known := "it names none"
	if len(names) > 0 {
		known = "it names " + strings.Join(names, ", ")
	}
	refusal := fault.Input("unknown_destination", "the server's configuration has no destination %q; %s", name, known)
	return Destination{}, fault.Offer(refusal, "destination", fault.Named(names))
}

// Deliver queues the sending of a finished plan, with its dose, to a configured destination.
func (s *Service) Deliver(ctx context.Context, planID, destination string) (*Delivery, error) {
	job, err := s.submit(ctx, jobDelivery, []string{planID, destination}, func() (*store.Job, error) {
		plan, err := s.finishedPlan(ctx, planID)
		if err != nil {
			return nil, err
		}
		if _, err := s.destination(destination); err != nil {
			return nil, err
		}
		if _, err := s.exported(ctx, plan, roleRTPlan); err != nil {
			return nil, err
		}
		if err := s.admitDelivery(ctx, plan.Plan, destination); err != nil {
			return nil, err
		}
		return deliveryJob(plan.StudyID, plan.ID, destination)
	})
	if err != nil {
		return nil, err
	}
	return deliveryOf(job)
}

func deliveryJob(studyID, planID, destination string) (*store.Job, error) {
	task, err := json.Marshal(deliveryTask{destination})
	return &store.Job{ID: uuid.NewString(), Kind: jobDelivery, StudyID: studyID, ParentID: planID,
		Queue: deliveryQueue(destination), Task: task}, err
}

// Delivery returns a delivery as it stands.
func (s *Service) Delivery(ctx context.Context, id string) (*Delivery, error) {
	job, err := s.store.Job(ctx, jobDelivery, id)
	if err != nil {
		return nil, err
	}
	return deliveryOf(job)
}

// AwaitDelivery returns a delivery once it has succeeded, failed or been cancelled, or the context's error.
func (s *Service) AwaitDelivery(ctx context.Context, id string) (*Delivery, error) {
	return awaitJob(ctx, s, jobDelivery, id, s.Delivery)
}

// CancelDelivery ends a delivery. What has arrived stays at the destination, and one that has finished stays as it is.
func (s *Service) CancelDelivery(ctx context.Context, id string) (*Delivery, error) {
	job, err := s.interrupt(ctx, jobDelivery, id, store.ActionCancel)
	if err != nil {
		return nil, err
	}
	return deliveryOf(job)
}

// Deliveries lists the deliveries of a plan.
func (s *Service) Deliveries(ctx context.Context, planID string, page PageRequest) (Page[*Delivery], error) {
	if _, err := s.store.Job(ctx, jobPlan, planID); err != nil {
		return Page[*Delivery]{}, err
	}
	return listJobs(ctx, s, store.JobFilter{Kind: jobDelivery, ParentID: planID}, page, deliveryOf)
}

func deliveryOf(job store.Job) (*Delivery, error) {
	var task deliveryTask
	if err := json.Unmarshal(job.Task, &task); err != nil {
		return nil, err
	}
	shown := &Delivery{ID: job.ID, PlanID: job.ParentID, Destination: task.Destination, Status: record.Status(job.Status),
		Attempts: job.Attempts, LastError: errorOf(job), CreatedAt: job.CreatedAt, FinishedAt: job.FinishedAt}
	if job.Status == store.Queued {
		shown.NextAttemptAt = job.RetryAt
	}
	ledger, err := ledgerOf(job)
	if ledger != nil {
		shown.Instances = &ledger
	}
	return shown, err
}

// ledgerOf returns nil before the first attempt. The ledger is stored: its fields may be added to, but never changed.
func ledgerOf(job store.Job) (ledger []DeliveredInstance, err error) {
	if len(job.Ledger) > 0 {
		err = json.Unmarshal(job.Ledger, &ledger)
	}
	return ledger, err
}
