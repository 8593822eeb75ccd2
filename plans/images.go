package plans

import (
	"dopsa/plans/planner"
	"dopsa/plans/record"
)

// A study's images, and the report that shows them.
type (
	Images        = planner.Images
	ImageList     = record.ImageList
	ImageSeries   = record.ImageSeries
	LeftOutImages = record.LeftOutImages
	ImageLook     = record.ImageLook
	ImageQuery    = record.ImageQuery
	Picture       = record.Picture
	ReportQuery   = record.ReportQuery
	ReportOptions = planner.ReportOptions
)
