package record

// TermsRequest names or holds a protocol that is to be spelled out.
type TermsRequest struct {
	Protocol ProtocolChoice `json:"protocol"`
}

// ProtocolTerms is a protocol with its lines taken apart, so that a client needs no parser for them.
type ProtocolTerms struct {
	Protocol   Protocol       `json:"protocol"` // with its defaults filled in and its lines in their standard spelling
	Limits     []ProtocolLine `json:"limits"`
	Priorities []ProtocolLine `json:"priorities"`
	Goals      []ProtocolLine `json:"goals"`
	Roles      []ProtocolRole `json:"roles"` // the usual ones, and each that a line or a formula names
}

// ProtocolLine is a line of a protocol. Its fields in this order, with spaces between them, are that line.
type ProtocolLine struct {
	Role     string  `json:"role"`
	Metric   string  `json:"metric"`
	Operator string  `json:"operator"` // "<=" or ">="
	Value    float64 `json:"value"`
	Unit     string  `json:"unit"` // "Gy", "cGy", "Gy EQD2", "cc" or "%"
}

// ProtocolRole says what a request may choose for a role.
type ProtocolRole struct {
	Role    string `json:"role"`
	Formula string `json:"formula,omitempty"` // by which the protocol derives it
	// NeedsROI says that the role is an ROI, or that its formula starts from its own ROI.
	NeedsROI bool `json:"needs_roi"`
	// TakesROI says that a request may choose its ROI. That is also true where its formula only names another role.
	TakesROI bool `json:"takes_roi"`
}
