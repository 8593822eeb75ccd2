package plans

import (
	"dopsa/plans/planner"
	"dopsa/plans/record"
	"dopsa/plans/service"
)

// The planner, which needs no storage. Package [planner] documents its methods.
type (
	Control     = planner.Control
	LoadedStudy = planner.LoadedStudy
	Planner     = planner.Planner
	Result      = planner.Result
	Site        = planner.Site
)

// What is sent and stored. Package [record] documents each field.
type (
	Afterloader       = record.Afterloader
	Analysis          = record.Analysis
	AnalysisKind      = record.AnalysisKind
	AnalysisRequest   = record.AnalysisRequest
	BiologicalDose    = record.BiologicalDose
	Catheter          = record.Catheter
	Channel           = record.Channel
	ChannelAgreement  = record.ChannelAgreement
	Check             = record.Check
	ColdRegion        = record.ColdRegion
	ComparedPlan      = record.ComparedPlan
	Comparison        = record.Comparison
	Contour           = record.Contour
	DVH               = record.DVH
	DVHBand           = record.DVHBand
	DVHQuery          = record.DVHQuery
	DoseAgreement     = record.DoseAgreement
	Dwell             = record.Dwell
	DwellRef          = record.DwellRef
	DwellTime         = record.DwellTime
	File              = record.File
	FileKind          = record.FileKind
	Front             = record.Front
	FrontOptions      = record.FrontOptions
	FrontPoint        = record.FrontPoint
	GammaCriteria     = record.GammaCriteria
	GridQuery         = record.GridQuery
	Implant           = record.Implant
	Importer          = record.Importer
	Indices           = record.Indices
	IndicesQuery      = record.IndicesQuery
	Isodose           = record.Isodose
	Kind              = record.Kind
	LimitCost         = record.LimitCost
	Metric            = record.Metric
	MetricSpread      = record.MetricSpread
	Needle            = record.Needle
	NeedleAdvice      = record.NeedleAdvice
	NeedleOptions     = record.NeedleOptions
	NeedleProposal    = record.NeedleProposal
	NeedleValue       = record.NeedleValue
	Notice            = record.Notice
	Optimization      = record.Optimization
	Patient           = record.Patient
	Plan              = record.Plan
	PlanSource        = record.PlanSource
	Polyline          = record.Polyline
	Progress          = record.Progress
	Protocol          = record.Protocol
	ProtocolChoice    = record.ProtocolChoice
	Purpose           = record.Purpose
	ReferencePoint    = record.ReferencePoint
	Request           = record.Request
	Robustness        = record.Robustness
	RobustnessOptions = record.RobustnessOptions
	Sampling          = record.Sampling
	Settings          = record.Settings
	Shortfall         = record.Shortfall
	Slice             = record.Slice
	SliceDwell        = record.SliceDwell
	SliceQuery        = record.SliceQuery
	Software          = record.Software
	Status            = record.Status
	Structure         = record.Structure
	StructureDVH      = record.StructureDVH
	StructureSet      = record.StructureSet
	Study             = record.Study
	StudyFile         = record.StudyFile
	Verdict           = record.Verdict
)

// The constants of package [record].
const (
	AnalysisFront       = record.AnalysisFront
	AnalysisRobustness  = record.AnalysisRobustness
	AnalysisShortfall   = record.AnalysisShortfall
	AnalysisNeedles     = record.AnalysisNeedles
	PurposeObjective    = record.PurposeObjective
	PurposeLimit        = record.PurposeLimit
	PurposeGuide        = record.PurposeGuide
	PurposeGoal         = record.PurposeGoal
	PurposeReport       = record.PurposeReport
	VerdictMet          = record.VerdictMet
	VerdictBreached     = record.VerdictBreached
	VerdictUnmet        = record.VerdictUnmet
	VerdictGuide        = record.VerdictGuide
	VerdictNotEvaluated = record.VerdictNotEvaluated
	VerdictReported     = record.VerdictReported
	StatusQueued        = record.StatusQueued
	StatusRunning       = record.StatusRunning
	StatusSucceeded     = record.StatusSucceeded
	StatusFailed        = record.StatusFailed
	StatusCancelled     = record.StatusCancelled
	KindOptimize        = record.KindOptimize
	KindCheck           = record.KindCheck
	KindEdit            = record.KindEdit
	FileStructureSet    = record.FileStructureSet
	FilePlan            = record.FilePlan
	FileDose            = record.FileDose
	FileCatheters       = record.FileCatheters
)

// The service, which adds storage, jobs and access. Package [service] documents its methods.
type (
	Actor          = service.Actor
	Admin          = service.Admin
	AuditEntry     = service.AuditEntry
	AuditFilter    = service.AuditFilter
	AutoPlan       = service.AutoPlan
	Call           = service.Call
	Delivery       = service.Delivery
	Destination    = service.Destination
	Files          = service.Files
	Instance       = service.Instance
	InstanceFilter = service.InstanceFilter
	JobCount       = service.JobCount
	Page[T any]    = service.Page[T]
	PageRequest    = service.PageRequest
	PlanFilter     = service.PlanFilter
	Scope          = service.Scope
	Service        = service.Service
	ServiceConfig  = service.ServiceConfig
	Stats          = service.Stats
	StoreResult    = service.StoreResult
	Token          = service.Token
)

// The constants of package [service].
const (
	ScopeStore = service.ScopeStore
	ScopePlan  = service.ScopePlan
	ScopeRead  = service.ScopeRead
	ScopeAdmin = service.ScopeAdmin
)
