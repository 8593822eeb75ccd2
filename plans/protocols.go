package plans

import "dopsa/plans/record"

// PurposePriority marks the metric of a protocol's priority.
const PurposePriority = record.PurposePriority
