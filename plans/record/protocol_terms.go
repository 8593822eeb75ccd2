package record

// TermsRequest names or holds a protocol that is to be spelled out.
type TermsRequest struct {
	Protocol ProtocolChoice `json:"protocol"` // the protocol to check
}

// ProtocolTerms is a protocol with its lines taken apart, so that a client needs no parser for them.
type ProtocolTerms struct {
	// The protocol, with its defaults filled in and its lines in their standard spelling.
	Protocol   Protocol       `json:"protocol"`
	Limits     []ProtocolLine `json:"limits"`     // its limits, taken apart
	Priorities []ProtocolLine `json:"priorities"` // its priorities, taken apart
	Goals      []ProtocolLine `json:"goals"`      // its goals, taken apart
	Roles      []ProtocolRole `json:"roles"`      // the usual roles, and each that a line or a formula names
}

// ProtocolLine is a line of a protocol. Its fields in this order, with spaces between them, are that line.
type ProtocolLine struct {
	Role     string  `json:"role"` // the role that it bounds, such as "rectum"
	Metric   string  `json:"metric"`
	Operator string  `json:"operator"` // which way it bounds
	Value    float64 `json:"value"`    // the bound
	Unit     string  `json:"unit"`     // the unit of the bound: "Gy", "cGy", "Gy EQD2", "cc" or "%"
}

// ProtocolRole says what a request may choose for a role.
type ProtocolRole struct {
	Role    string `json:"role"`              // the role, such as "target"
	Formula string `json:"formula,omitempty"` // the formula by which the protocol derives it
	// NeedsROI says that the role is an ROI, or that its formula starts from its own ROI.
	NeedsROI bool `json:"needs_roi"`
	// TakesROI says that a request may choose its ROI. That is also true where its formula only names another role.
	TakesROI bool `json:"takes_roi"`
}
