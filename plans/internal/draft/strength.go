package draft

// Outside these air-kerma strengths in U, a date or a unit is more likely wrong than right. A fresh source of Ir-192
// has about 40,700 and one of Co-60 about 24,000.
const (
	SpentStrengthU     = 5_000
	HighUsualStrengthU = 70_000
)

// LongLivedDays is a half-life that tells Co-60 from Ir-192.
const LongLivedDays = 365
