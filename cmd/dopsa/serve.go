package main

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"slices"
	"syscall"
	"time"

	"dopsa/api"
	"dopsa/internal/dimse"
	"dopsa/internal/parallel"
	"dopsa/internal/phantom"
	"dopsa/plans"
)

// nodeFlags are shared by serve and worker.
type nodeFlags struct {
	storageFlags
	siteFlags
	Workers           int               `env:"DOPSA_WORKERS" default:"2" help:"Plans to run at once, and as many analyses; 0 leaves them to other nodes."`
	Cores             int               `env:"DOPSA_CORES" placeholder:"N" help:"Cores that a plan may use (default: all)."`
	MemoryMiB         int64             `env:"DOPSA_MEMORY_MIB" name:"memory-mib" default:"2048" help:"Memory that running plans, analyses and live replanning share."`
	TransferMemoryMiB int64             `env:"DOPSA_TRANSFER_MEMORY_MIB" name:"transfer-memory-mib" default:"1024" help:"Memory that uploads, downloads and the reading of studies share."`
	JobTimeLimit      time.Duration     `env:"DOPSA_JOB_TIME_LIMIT" default:"1h" help:"After this long a plan is stopped with the best that it has, and an analysis fails."`
	Drain             time.Duration     `env:"DOPSA_DRAIN" default:"30s" help:"How long a shutdown waits for running jobs before it puts them back."`
	Destination       map[string]string `env:"DOPSA_DESTINATION" placeholder:"NAME=URL" help:"Where plans may be sent: a DICOMweb server, or dicom://AE@HOST:PORT; repeatable."`
	ForbidUnfit       bool              `env:"DOPSA_FORBID_UNFIT_DELIVERIES" name:"forbid-unfit-deliveries" help:"Refuse to send a plan whose readiness is not_for_treatment, even on request."`
	AETitle           string            `env:"DOPSA_AE_TITLE" name:"ae-title" default:"DOPSA" placeholder:"TITLE" help:"Our AE title, as a receiver and a sender of C-STORE (default: DOPSA)."`
	LogLevel          string            `env:"DOPSA_LOG_LEVEL" enum:"debug,info,warn,error" default:"info" help:"One of ${enum}."`
	LogFormat         string            `env:"DOPSA_LOG_FORMAT" enum:"json,text" default:"json" help:"One of ${enum}."`
}

type serveCommand struct {
	Listen string `env:"DOPSA_LISTEN" default:"127.0.0.1:8080" help:"Address to serve on. Any but loopback needs a token."`
	Demo   bool   `help:"Plan a phantom at the start, and print where to look."`
	nodeFlags
	TLSCert      string        `env:"DOPSA_TLS_CERT" name:"tls-cert" placeholder:"FILE" help:"Certificate chain in PEM, to serve HTTPS."`
	TLSKey       string        `env:"DOPSA_TLS_KEY" name:"tls-key" placeholder:"FILE" help:"The certificate's private key in PEM."`
	MaxQueue     int           `env:"DOPSA_MAX_QUEUE" default:"1000" help:"Jobs that may wait before more are refused."`
	MaxUploadMiB int64         `env:"DOPSA_MAX_UPLOAD_MIB" name:"max-upload-mib" default:"2048" help:"Largest request body with files."`
	AutoPlan     string        `env:"DOPSA_AUTO_PLAN" placeholder:"PROTOCOL" help:"Plan each study with this protocol when it is complete, and again when its files change."`
	AutoDeliver  []string      `env:"DOPSA_AUTO_DELIVER" placeholder:"NAME" help:"Send those plans to these destinations, unless they need a person."`
	QuietTime    time.Duration `env:"DOPSA_QUIET_TIME" default:"10s" help:"How long such a delivery waits after the last association or upload for its study."`
	dicomFlags
}

type workerCommand struct {
	nodeFlags
}

const (
	maxMiB = 1 << 30 // keeps a size in bytes from overflowing
	// overheadBytes is what a node holds besides its two budgets: cached studies, views and the program itself.
	overheadBytes = 512 << 20
	// spareThreads are for requests and the database, while every core calculates.
	spareThreads = 4
	// threadSetsPerWorker is one for its plan, and one for its analysis.
	threadSetsPerWorker = 2
)

func (c *serveCommand) Run(ctx context.Context, term *terminal) error {
	if c.MaxQueue < 1 || c.MaxUploadMiB < 1 || c.MaxUploadMiB > maxMiB {
		return badSetting("--max-queue and --max-upload-mib must be positive")
	}
	if c.QuietTime < 0 {
		return badSetting("--quiet-time cannot be negative")
	}
	config := plans.ServiceConfig{MaxQueue: c.MaxQueue, Logger: c.logger(term)}
	request := c.file.autoPlan
	if request != nil || c.AutoPlan != "" {
		config.AutoPlan = &plans.AutoPlan{DeliverTo: c.AutoDeliver, QuietTime: cmp.Or(c.QuietTime, -1)} // 0 is the default there
		if request != nil {
			config.AutoPlan.Request = *request
		}
		if c.AutoPlan != "" {
			config.AutoPlan.Request.Protocol = plans.ProtocolChoice{Name: c.AutoPlan}
		}
	} else if len(c.AutoDeliver) > 0 {
		return badSetting("--auto-deliver sends the plans of --auto-plan, so name a protocol with that")
	}
	return c.runNode(ctx, config, func(service *plans.Service, hangUps <-chan os.Signal) error {
		server, err := api.Listen(ctx, service, api.Config{Address: c.Listen, TLSCertFile: c.TLSCert, TLSKeyFile: c.TLSKey,
			MaxUploadBytes: c.MaxUploadMiB << 20, Logger: config.Logger})
		if err != nil {
			return err
		}
		ctx, quit := context.WithCancel(ctx)
		defer quit()
		abandon := func(cause error) error {
			quit() // Serve then only releases the address
			return errors.Join(server.Serve(ctx), cause)
		}
		receiver, err := c.listenDICOM(service, config.Logger)
		if err != nil {
			return abandon(err)
		}
		term.linef("Serving on %s", server.URL())
		reload := server.ReloadCertificate
		if receiver != nil {
			term.linef("Receiving on %s", receiver.URL())
			reload = func() error { return errors.Join(server.ReloadCertificate(), receiver.ReloadCertificate()) }
			defer receiver.Close()
			context.AfterFunc(ctx, receiver.Close) // so that both drain at the same time
		}
		go reloadAtEach(ctx, hangUps, reload, config.Logger)
		if c.Demo {
			if err := planDemo(ctx, service, server.URL(), term); err != nil {
				return abandon(err)
			}
		}
		return server.Serve(ctx)
	})
}

func reloadAtEach(ctx context.Context, hangUps <-chan os.Signal, reload func() error, logger *slog.Logger) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-hangUps:
		}
		if err := reload(); err != nil {
			logger.Error("the old certificate stays", "error", err.Error())
		} else {
			logger.Info("reloaded")
		}
	}
}

func (c *workerCommand) Run(ctx context.Context, term *terminal) error {
	if c.Database == "" {
		return badSetting("a worker needs --database postgres://...; " +
			"a data folder serves one process, and dopsa serve has its own workers")
	}
	return c.runNode(ctx, plans.ServiceConfig{Logger: c.logger(term)}, func(*plans.Service, <-chan os.Signal) error {
		term.linef("Working")
		<-ctx.Done()
		return nil
	})
}

func (f *nodeFlags) logger(term *terminal) *slog.Logger {
	var level slog.Level
	_ = level.UnmarshalText([]byte(f.LogLevel)) // kong has checked it
	options := &slog.HandlerOptions{Level: level}
	if f.LogFormat == "text" {
		return slog.New(slog.NewTextHandler(term.stderr, options))
	}
	return slog.New(slog.NewJSONHandler(term.stderr, options))
}

func (f *nodeFlags) check() error {
	const mostWorkers = 1000
	switch {
	case f.Workers < 0 || f.Workers > mostWorkers:
		return badSetting("--workers must be from 0 to %d", mostWorkers)
	case min(f.MemoryMiB, f.TransferMemoryMiB) < 1 || max(f.MemoryMiB, f.TransferMemoryMiB) > maxMiB || f.JobTimeLimit <= 0:
		return badSetting("--memory-mib, --transfer-memory-mib and --job-time-limit must be positive")
	case f.Cores < 0 || f.Drain < 0:
		return badSetting("--cores and --drain cannot be negative")
	}
	return dimse.CheckTitle(f.AETitle)
}

// runNode opens the service, keeps it open while use runs, and then drains it. SIGHUP does not end it.
func (f *nodeFlags) runNode(ctx context.Context, config plans.ServiceConfig,
	use func(service *plans.Service, hangUps <-chan os.Signal) error) (err error) {
	if err := f.check(); err != nil {
		return err
	}
	hangUps := make(chan os.Signal, 1)
	signal.Notify(hangUps, syscall.SIGHUP)
	defer signal.Stop(hangUps)

	config.DataDir = f.Data
	config.DatabaseURL = f.Database
	config.MemoryBytes = f.MemoryMiB << 20
	config.TransferMemoryBytes = f.TransferMemoryMiB << 20
	config.JobTimeLimit = f.JobTimeLimit
	config.Workers = cmp.Or(f.Workers, -1) // the service takes 0 for its default
	config.ForbidUnfitDeliveries = f.ForbidUnfit
	config.Destinations = f.destinations()
	if config.Planner, err = plans.NewPlanner(f.site()); err != nil {
		return err
	}
	for _, warning := range config.Planner.Warnings() { // of the site's files, which name no patient
		config.Logger.Warn("a site's file looks mistyped", "code", warning.Code, "detail", warning.Message)
	}
	defer f.tuneRuntime()()
	service, err := plans.OpenService(ctx, config)
	if err != nil {
		return err
	}
	config.Logger.Info("started", "version", plans.Version(), "storage", service.Location(),
		"workers", f.Workers, "cores", parallel.Workers())
	err = use(service, hangUps)

	patience := f.Drain
	if err != nil {
		patience = 0
	}
	draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), patience)
	defer cancel()
	err = errors.Join(err, service.Close(draining))
	config.Logger.Info("stopped")
	return err
}

// destinations lets a flag replace the file's destination of the same name, credentials and all.
func (f *nodeFlags) destinations() []plans.Destination {
	byName := map[string]plans.Destination{}
	maps.Copy(byName, f.file.destinations)
	for name, url := range f.Destination {
		byName[name] = plans.Destination{Name: name, URL: url}
	}
	var list []plans.Destination
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		destination := byName[name]
		destination.CallingTitle = cmp.Or(destination.CallingTitle, f.AETitle)
		list = append(list, destination)
	}
	return list
}

// tuneRuntime gives Go more threads than plans can occupy. A request then waits for the operating
// system, which favours a thread that has just woken, and not for Go's time slices of 10 ms each.
func (f *nodeFlags) tuneRuntime() (undo func()) {
	cores := runtime.GOMAXPROCS(0)
	if f.Cores > 0 {
		cores = min(cores, f.Cores)
	}
	parallel.SetWorkers(cores)
	threads := runtime.GOMAXPROCS(threadSetsPerWorker*max(f.Workers, 1)*cores + spareThreads)
	limit := debug.SetMemoryLimit(-1)
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit((f.MemoryMiB+f.TransferMemoryMiB)<<20 + overheadBytes)
	}
	return func() {
		parallel.SetWorkers(0)
		runtime.GOMAXPROCS(threads)
		debug.SetMemoryLimit(limit)
	}
}

func planDemo(ctx context.Context, service *plans.Service, url string, term *terminal) error {
	files, err := phantomWithImages(phantom.Demo())
	if err != nil {
		return err
	}
	study, _, err := service.CreateStudy(ctx, func(yield func(plans.File, error) bool) {
		for _, file := range files {
			if !yield(file, nil) {
				return
			}
		}
	})
	if err != nil {
		return err
	}
	plan, err := service.CreatePlan(ctx, plans.Request{StudyID: study.ID, Protocol: plans.ProtocolChoice{Name: phantom.DemoProtocol}})
	if err != nil {
		return err
	}
	term.linef("Planning a phantom. Stop the server with Ctrl-C.")
	address := url + "/v1/plans/" + plan.ID
	term.table([][]string{
		{"Page", url + "/#/plans/" + plan.ID}, {"Plan", address}, {"DVH", address + "/dvh"}, {"RT Plan", address + "/rtplan"},
	})
	return nil
}
