package plans

import "dopsa/plans/record"

// Needle patterns and their templates. Package [record] documents each field.
type (
	Hole              = record.Hole
	NeedleLayout      = record.NeedleLayout
	Pattern           = record.Pattern
	PatternNeedle     = record.PatternNeedle
	PatternQuery      = record.PatternQuery
	PatternRequest    = record.PatternRequest
	Template          = record.Template
	TemplateChoice    = record.TemplateChoice
	TemplateOutline   = record.TemplateOutline
	TemplatePlacement = record.TemplatePlacement
)

// ParseTemplate reads and validates a template file, in YAML or JSON.
func ParseTemplate(data []byte) (*Template, error) { return record.ParseTemplate(data) }
