package api

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"dopsa/api/internal/dicomjson"
	"dopsa/plans"
)

// Two levels of access that are not scopes of a token.
const (
	anyone   plans.Scope = "anyone"
	anyToken plans.Scope = ""
)

type route struct {
	method string
	path   string
	needs  plans.Scope
	handle echo.HandlerFunc
}

// routes lists every operation of openapi.yaml, with who may call it.
func (h *handlers) routes() []route {
	const (
		get, post, remove        = http.MethodGet, http.MethodPost, http.MethodDelete
		store, plan, read, admin = plans.ScopeStore, plans.ScopePlan, plans.ScopeRead, plans.ScopeAdmin

		study    = "/dicomweb/studies/:study"
		series   = study + "/series/:series"
		instance = series + "/instances/:instance"
	)
	s, planner := h.service, h.service.Planner()
	upload := func(handle echo.HandlerFunc) echo.HandlerFunc { return hearOut(h.uploads.admit(handle)) }
	return []route{
		{get, healthPath, anyone, alive},
		{http.MethodHead, healthPath, anyone, alive},
		{get, readinessPath, anyone, h.ready},
		{http.MethodHead, readinessPath, anyone, h.ready},
		{get, "/metrics", read, h.metrics},
		{get, "/openapi.yaml", anyToken, contract},
		{get, "/v1/version", anyToken, softwareVersion},

		{post, "/v1/session", anyone, h.signIn},
		{remove, "/v1/session", anyone, h.signOut},
		{get, "/v1/session", anyToken, currentSession},
		{get, "/v1/audit", admin, h.audit},

		{get, "/v1/protocols", read, catalogue(planner.Protocols)},
		{get, "/v1/protocols/:name", read, h.protocol},
		{get, "/v1/sources", read, catalogue(planner.Sources)},
		{get, "/v1/sources/:source/dose-rates", read, h.doseRates},
		{post, "/v1/protocol-terms", read, h.protocolTerms},
		{get, "/v1/afterloaders", read, catalogue(planner.Afterloaders)},
		{get, "/v1/templates", read, catalogue(planner.Templates)},
		{get, "/v1/importers", read, catalogue(planner.Importers)},
		{get, "/v1/destinations", read, catalogue(h.destinations)},

		{post, "/v1/studies", store, upload(h.createStudy)},
		{get, "/v1/studies", read, h.studies},
		{get, "/v1/studies/:id", read, byID(s.Study)},
		{remove, "/v1/studies/:id", admin, h.deleteStudy},
		{post, "/v1/studies/:id/files", store, upload(h.addFiles)},
		{remove, "/v1/studies/:id/files/:file", plan, h.withdrawFile},
		{get, "/v1/studies/:id/images", read, h.images},
		{get, "/v1/studies/:id/image", read, h.image},
		{get, "/v1/studies/:id/scene", read, view(s.StudyScene)},
		{get, "/v1/studies/:id/choice", read, byID(s.Choice)},
		{post, "/v1/studies/:id/choice", plan, h.choose},
		{get, "/v1/worklist", read, h.worklist},

		{post, "/v1/plans", plan, h.createPlan},
		{get, "/v1/plans", read, planList(s.Plans)},
		{get, "/v1/plan-summaries", read, planList(s.PlanBriefs)},
		{get, "/v1/plans/:id", read, jobByID(s.Plan, s.AwaitPlan)},
		{post, "/v1/plans/:id/cancel", plan, byID(s.CancelPlan)},
		{post, "/v1/plans/:id/stop", plan, byID(s.StopPlan)},
		{get, "/v1/plans/:id/dvh", read, tableView(h, "dvh.csv", s.DVH)},
		{get, "/v1/plans/:id/indices", read, view(s.Indices)},
		{get, "/v1/plans/:id/slice", read, view(s.Slice)},
		{get, "/v1/plans/:id/scene", read, byID(s.Scene)},
		{get, "/v1/plans/:id/comparison", read, h.comparison},
		{get, "/v1/plans/:id/rtplan", read, h.rtPlan},
		{get, "/v1/plans/:id/rtdose", read, h.rtDose},
		{get, "/v1/plans/:id/report", read, h.report},
		{get, "/v1/plans/:id/pretreatment", read, view(s.Pretreatment)},
		{get, "/v1/plans/:id/dwell-table", read, tableView(h, "dwell-table.csv", s.DwellTable)},

		{post, "/v1/plans/:id/replans", plan, h.replan},
		{get, "/v1/replans/:id", read, byID(s.VerifiedReplan)},
		{get, "/v1/replans/:id/scene", read, byID(s.ReplanScene)},
		{get, "/v1/replans/:id/slice", read, view(s.ReplanSlice)},
		{post, "/v1/replans/:id/plan", plan, h.keepReplan},

		{post, "/v1/plans/:id/deliveries", plan, h.deliver},
		{get, "/v1/plans/:id/deliveries", read, listByID(s.Deliveries)},
		{get, "/v1/deliveries/:id", read, jobByID(s.Delivery, s.AwaitDelivery)},
		{post, "/v1/deliveries/:id/cancel", plan, byID(s.CancelDelivery)},

		{post, "/v1/plans/:id/analyses", plan, h.createAnalysis},
		{get, "/v1/plans/:id/analyses", read, listByID(s.Analyses)},
		{get, "/v1/analyses/:id", read, jobByID(s.Analysis, s.AwaitAnalysis)},
		{post, "/v1/analyses/:id/cancel", plan, byID(s.CancelAnalysis)},
		{get, "/v1/analyses/:id/points/:point/slice", read, h.pointSlice},
		{post, "/v1/analyses/:id/points/:point/plan", plan, h.planFromPoint},

		{post, "/v1/patterns", plan, h.createPattern},
		{get, "/v1/studies/:id/patterns", read, listByID(s.Patterns)},
		{get, "/v1/patterns/:id", read, jobByID(s.Pattern, s.AwaitPattern)},
		{post, "/v1/patterns/:id/cancel", plan, byID(s.CancelPattern)},
		{get, "/v1/patterns/:id/catheters", read, h.patternCatheters},
		{get, "/v1/patterns/:id/scene", read, byID(s.PatternScene)},
		{get, "/v1/patterns/:id/sheet", read, h.patternSheet},

		{post, "/dicomweb/studies", store, upload(h.stow)},
		{post, study, store, upload(h.stow)},
		{get, "/dicomweb/studies", read, h.search(dicomjson.Studies)},
		{get, "/dicomweb/series", read, h.search(dicomjson.Series)},
		{get, "/dicomweb/instances", read, h.search(dicomjson.Instances)},
		{get, study + "/series", read, h.search(dicomjson.Series)},
		{get, study + "/instances", read, h.search(dicomjson.Instances)},
		{get, series + "/instances", read, h.search(dicomjson.Instances)},
		{get, study, read, h.retrieve},
		{get, series, read, h.retrieve},
		{get, instance, read, h.retrieve},
		{get, study + "/metadata", read, h.retrieveMetadata},
		{get, series + "/metadata", read, h.retrieveMetadata},
		{get, instance + "/metadata", read, h.retrieveMetadata},
	}
}
