package plans

import "dopsa/plans/record"

// PurposePriority marks the metric of a protocol's priority.
const PurposePriority = record.PurposePriority

// The whole course of a treatment. Package [record] documents each field.
type (
	Course          = record.Course
	CourseDose      = record.CourseDose
	EarlierVolume   = record.EarlierVolume
	EarlierCourse   = record.EarlierCourse
	EarlierDose     = record.EarlierDose
	EarlierFraction = record.EarlierFraction
	EarlierPlan     = record.EarlierPlan
)
