package api

import (
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/labstack/echo/v4"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"dopsa"
	"dopsa/internal/fault"
	"dopsa/plans"
)

const (
	healthPath    = "/healthz"
	readinessPath = "/readyz"
	probeTimeout  = 5 * time.Second
)

// isProbe reports a health route, which answers anyone under any host name.
func isProbe(c echo.Context) bool {
	return c.Path() == healthPath || c.Path() == readinessPath
}

func alive(c echo.Context) error {
	return c.JSON(http.StatusOK, map[string]string{"status": "ok"})
}

func (h *handlers) ready(c echo.Context) error {
	ctx, cancel := context.WithTimeout(contextOf(c), probeTimeout)
	defer cancel()
	if err := h.service.Ready(ctx); err != nil {
		// The route is open, so the cause goes to the log alone.
		h.logger.Warn("not ready", "request_id", callOf(c).id, "code", problemOf(err).Code, "error", causeOf(err))
		return fault.New(fault.Unavailable, "not_ready", "the server cannot take work now; its log has the cause")
	}
	return alive(c)
}

func contract(c echo.Context) error {
	return c.Blob(http.StatusOK, "application/yaml", dopsa.OpenAPI())
}

func softwareVersion(c echo.Context) error {
	return c.JSON(http.StatusOK, map[string]string{"version": plans.Version()})
}

func (h *handlers) audit(c echo.Context) error {
	var query struct {
		StudyID string `json:"study_id"`
		Actor   string `json:"actor"`
		Action  string `json:"action"`
	}
	page, err := readPage(c, &query)
	if err != nil {
		return err
	}
	filter := plans.AuditFilter{StudyID: query.StudyID, Actor: query.Actor, Action: query.Action}
	return reply(c)(h.service.Audit(contextOf(c), filter, page))
}

// meters are the Prometheus metrics of this process.
type meters struct {
	registry  *prometheus.Registry
	requests  *prometheus.CounterVec
	durations *prometheus.HistogramVec
	inFlight  prometheus.Gauge
}

func newMeters() *meters {
	m := &meters{
		registry: prometheus.NewRegistry(),
		requests: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "dopsa_http_requests_total", Help: "Requests answered."}, []string{"route", "status"}),
		durations: prometheus.NewHistogramVec(prometheus.HistogramOpts{
			Name: "dopsa_http_request_duration_seconds", Help: "Time to answer a request.",
			Buckets: prometheus.ExponentialBuckets(0.001, 3, 11)}, []string{"route"}),
		inFlight: prometheus.NewGauge(prometheus.GaugeOpts{
			Name: "dopsa_http_requests_in_flight", Help: "Requests being answered."}),
	}
	m.registry.MustRegister(m.requests, m.durations, m.inFlight,
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return m
}

func (m *meters) count(route string, status int, elapsed time.Duration) {
	m.requests.WithLabelValues(route, strconv.Itoa(status)).Inc()
	m.durations.WithLabelValues(route).Observe(elapsed.Seconds())
}

func (h *handlers) metrics(c echo.Context) error {
	stats, err := h.service.Stats(contextOf(c))
	if err != nil {
		return err
	}
	promhttp.HandlerFor(prometheus.Gatherers{h.meters.registry, gaugesOf(stats)}, promhttp.HandlerOpts{}).
		ServeHTTP(c.Response(), c.Request())
	return nil
}

// gaugesOf states the service's figures at one scrape. They are gauges since deleting a study lowers them.
func gaugesOf(stats plans.Stats) *prometheus.Registry {
	registry := prometheus.NewRegistry()
	gauge := func(name, help string, value float64, labels prometheus.Labels) {
		registry.MustRegister(prometheus.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help, ConstLabels: labels},
			func() float64 { return value }))
	}
	gauge("dopsa_build_info", "The version of this binary.", 1, prometheus.Labels{"version": plans.Version()})
	gauge("dopsa_studies", "Studies held.", float64(stats.Studies), nil)
	gauge("dopsa_stored_bytes", "Size of the files held.", float64(stats.StoredBytes), nil)
	gauge("dopsa_memory_reserved_bytes", "Memory reserved by this process's jobs.", float64(stats.MemoryInUseBytes), nil)
	gauge("dopsa_memory_budget_bytes", "Memory that this process's jobs may reserve.", float64(stats.MemoryBudgetBytes), nil)
	gauge("dopsa_transfer_memory_reserved_bytes", "Memory reserved by this process's uploads and downloads.",
		float64(stats.TransferMemoryInUseBytes), nil)
	gauge("dopsa_transfer_memory_budget_bytes", "Memory that this process's uploads and downloads may reserve.",
		float64(stats.TransferMemoryBudgetBytes), nil)
	for _, jobs := range stats.Jobs {
		labels := prometheus.Labels{"kind": jobs.Kind, "status": jobs.Status}
		gauge("dopsa_jobs", "Jobs held.", float64(jobs.Count), labels)
		gauge("dopsa_jobs_run_seconds", "Total running time of the jobs held.", jobs.Seconds, labels)
	}
	return registry
}
