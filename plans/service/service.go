// Package service adds storage, jobs, deliveries, access and an audit record to a planner.
package service

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"strconv"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"dopsa/internal/fault"
	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service/internal/budget"
	"dopsa/plans/service/internal/cache"
	"dopsa/plans/service/internal/gallery"
	"dopsa/plans/service/internal/live"
	"dopsa/plans/service/internal/revision"
	"dopsa/plans/service/internal/schedule"
	"dopsa/plans/service/internal/store"
)

// ServiceConfig sets up a Service. DataDir or DatabaseURL is required.
type ServiceConfig struct {
	Planner     *planner.Planner // the default has the built-in data only
	DataDir     string           // holds the embedded database
	DatabaseURL string           // postgres://..., in place of DataDir

	// Workers is how many plans run at once here: 2 if zero, none if negative. Each uses all cores. As many
	// analyses may run beside them, and stand back while a plan runs.
	Workers int
	// MaxQueue is how many jobs may wait in one queue, on all nodes together, before more are refused. The default is 1,000.
	MaxQueue int
	// MemoryBytes is what the jobs that run here and live replanning may use together. The default is 2 GiB.
	MemoryBytes int64
	// TransferMemoryBytes is what uploads, downloads and the reading of studies may use together. The default is 1 GiB.
	TransferMemoryBytes int64
	// JobTimeLimit stops a plan with the best that it has, and fails an analysis. The default is an hour.
	JobTimeLimit time.Duration

	AutoPlan     *AutoPlan
	Destinations []Destination
	// ForbidUnfitDeliveries refuses to send a plan that is not for treatment, even on request.
	ForbidUnfitDeliveries bool
	Logger                *slog.Logger // gets no detail of any patient
}

// Service keeps studies and plans in a database, and runs plans, analyses and deliveries as jobs. Any
// number of them may share a PostgreSQL database. It is safe for concurrent use.
//
// It records who did what, from [WithCall], but leaves it to its caller to check their scopes.
type Service struct {
	config   ServiceConfig
	planner  *planner.Planner
	store    *store.Store
	runner   *store.Runner
	editor   *revision.Editor
	gallery  *gallery.Gallery
	sessions *live.Sessions

	loaded   *cache.Cache[*planner.LoadedStudy]
	analyses *cache.Cache[*record.Analysis]

	scheduler   *schedule.Scheduler
	overrunning chan struct{} // holds a place for each plan that has given up its worker
	transfers   *budget.Budget
	// Each of these lanes bounds how many views of its kind are computed at once.
	lightViews, imageViews, usualDoses, largeDoses *semaphore.Weighted

	readings      recentReadings
	failedSignIns failureCount
	hasTokens     atomic.Bool
	closing       atomic.Bool
}

const (
	defaultWorkers       = 2
	defaultMaxQueue      = 1000
	defaultMemoryBytes   = 2 << 30
	defaultTransferBytes = 1 << 30
	defaultJobTimeLimit  = time.Hour
	studyCacheBytes      = 256 << 20
	analysisCacheBytes   = 16 << 20
	lightViewsAtOnce     = 4
)

// OpenService opens the database, upgrades its schema if need be, and starts to work on the jobs in it.
func OpenService(ctx context.Context, config ServiceConfig) (_ *Service, err error) {
	config.Workers = cmp.Or(config.Workers, defaultWorkers)
	config.MaxQueue = cmp.Or(config.MaxQueue, defaultMaxQueue)
	config.MemoryBytes = cmp.Or(config.MemoryBytes, defaultMemoryBytes)
	config.TransferMemoryBytes = cmp.Or(config.TransferMemoryBytes, defaultTransferBytes)
	config.JobTimeLimit = cmp.Or(config.JobTimeLimit, defaultJobTimeLimit)
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	if config.Planner == nil {
		config.Planner, err = planner.NewPlanner(planner.Site{})
		if err != nil {
			return nil, err
		}
	}
	s := &Service{
		config:   config,
		planner:  config.Planner,
		loaded:   cache.New[*planner.LoadedStudy](studyCacheBytes),
		analyses: cache.New[*record.Analysis](analysisCacheBytes),

		scheduler:   schedule.New(config.MemoryBytes),
		overrunning: make(chan struct{}, max(config.Workers, 0)),
		transfers:   budget.New(config.TransferMemoryBytes),
		lightViews:  semaphore.NewWeighted(lightViewsAtOnce),
		imageViews:  semaphore.NewWeighted(lightViewsAtOnce),
		usualDoses:  semaphore.NewWeighted(1),
		largeDoses:  semaphore.NewWeighted(1),
	}
	if err := s.checkConfig(); err != nil {
		return nil, err
	}
	queues := map[string]int{}
	if config.Workers > 0 {
		queues = map[string]int{planQueue: config.Workers, longPlanQueue: config.Workers, analysisQueue: config.Workers}
	}
	for _, destination := range config.Destinations {
		queues[deliveryQueue(destination.Name)] = 1
	}
	s.store, err = store.Open(ctx, store.Config{Dir: config.DataDir, URL: config.DatabaseURL, Serving: true,
		Logger: config.Logger})
	if err != nil {
		return nil, err
	}
	s.sessions = live.NewSessions(s.scheduler, max(config.Workers, 1))
	s.editor = s.newEditor()
	s.gallery = gallery.New(s.store, s.transfers)
	s.runner, err = s.store.Start(queues, s.work)
	if err != nil {
		s.store.Close()
		return nil, err
	}
	return s, nil
}

func (s *Service) checkConfig() error {
	if s.config.MaxQueue < 0 || s.config.MemoryBytes < 0 || s.config.TransferMemoryBytes < 0 || s.config.JobTimeLimit < 0 {
		return badConfig("the length of the queue, the memory budgets and the time limit must be positive")
	}
	if err := checkDestinations(s.config.Destinations); err != nil {
		return err
	}
	return s.checkAutoPlan()
}

func badConfig(format string, args ...any) error {
	return fault.Input("invalid_configuration", format, args...)
}

// Close takes no more jobs and waits for the running ones. If ctx ends first, they go back to the
// queue, for another node or the next start.
func (s *Service) Close(ctx context.Context) error {
	if s.closing.Swap(true) {
		return nil
	}
	defer s.store.Close()
	s.sessions.Drop(func(string) bool { return true })
	return s.runner.Stop(ctx)
}

// Planner returns the planner, which lists the protocols, sources, afterloaders and importers.
func (s *Service) Planner() *planner.Planner { return s.planner }

// Location is [Admin.Location].
func (s *Service) Location() string { return s.store.Location() }

// HoldingFiles returns a context under which the files that a Service returns go on counting against its
// transfer memory until release is called. A server calls that once it has sent them.
func HoldingFiles(ctx context.Context) (_ context.Context, release func()) {
	return budget.WithScope(ctx)
}

// hold counts the bytes of a file that is handed out.
func (s *Service) hold(ctx context.Context, bytes int64) error {
	release, err := s.transfers.Take(ctx, bytes)
	if err == nil {
		budget.Keep(ctx, release)
	}
	return err
}

var errShuttingDown = fault.New(fault.Unavailable, "shutting_down", "this node is shutting down")

// Ready returns nil if the database answers and this node works on its queues.
func (s *Service) Ready(ctx context.Context) error {
	if s.closing.Load() {
		return errShuttingDown
	}
	if err := s.store.Ping(ctx); err != nil {
		return err
	}
	if !s.runner.Working() {
		return fault.New(fault.Unavailable, store.CodeUnavailable, "the job queue cannot start; "+
			"have the server's log and free space checked")
	}
	return nil
}

// Stats is what the database holds, and the memory that the jobs and the transfers of this node have set aside.
type Stats struct {
	Studies           int
	StoredBytes       int64
	Jobs              []JobCount
	MemoryInUseBytes  int64
	MemoryBudgetBytes int64

	TransferMemoryInUseBytes  int64
	TransferMemoryBudgetBytes int64
}

// JobCount is the number of jobs of one kind (plan, analysis or delivery) in one state.
type JobCount struct {
	Kind, Status string
	Count        int
	Seconds      float64 // that they ran, if they have finished
}

// Stats returns the figures for monitoring.
func (s *Service) Stats(ctx context.Context) (Stats, error) {
	totals, totalsErr := s.store.Totals(ctx)
	counts, countsErr := s.store.JobCounts(ctx)
	free, _ := s.scheduler.Memory()
	stats := Stats{
		Studies: totals.Studies, StoredBytes: totals.Bytes,
		MemoryInUseBytes: s.config.MemoryBytes - free, MemoryBudgetBytes: s.config.MemoryBytes,
		TransferMemoryInUseBytes: s.transfers.InUse(), TransferMemoryBudgetBytes: s.config.TransferMemoryBytes,
	}
	for _, count := range counts {
		stats.Jobs = append(stats.Jobs, JobCount(count))
	}
	return stats, errors.Join(totalsErr, countsErr)
}

// PageRequest asks for one page of a list, which runs from the newest item to the oldest.
type PageRequest struct {
	Limit  int    // 50 if zero, and at most 200
	Cursor string // the NextCursor of the page before
}

// Page is one page of a list.
type Page[T any] struct {
	Items      []T    `json:"items"`
	NextCursor string `json:"next_cursor,omitempty"` // empty on the last page
}

const (
	defaultPageSize = 50
	maxPageSize     = 200
)

// paged fetches a page of rows, and converts each to an item and its place in the list.
func paged[Row, T any](request PageRequest, fetch func(store.Window) ([]Row, error),
	convert func(Row) (T, int64, error)) (Page[T], error) {
	limit := cmp.Or(request.Limit, defaultPageSize)
	if limit < 1 || limit > maxPageSize {
		return Page[T]{}, fault.New(fault.Malformed, "invalid_parameter", "limit must be from 1 to %d", maxPageSize)
	}
	window := store.Window{Limit: limit + 1}
	if request.Cursor != "" {
		var err error
		window.Before, err = strconv.ParseInt(request.Cursor, 10, 64)
		if err != nil || window.Before < 1 {
			return Page[T]{}, fault.New(fault.Malformed, "invalid_cursor", "the cursor must be the next_cursor of an "+
				"earlier page")
		}
	}
	rows, err := fetch(window)
	if err != nil {
		return Page[T]{}, err
	}
	page := Page[T]{Items: []T{}}
	for _, row := range rows[:min(limit, len(rows))] {
		item, seq, err := convert(row)
		if err != nil {
			return Page[T]{}, err
		}
		page.Items = append(page.Items, item)
		if len(rows) > limit {
			page.NextCursor = strconv.FormatInt(seq, 10)
		}
	}
	return page, nil
}
