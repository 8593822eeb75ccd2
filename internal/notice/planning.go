package notice

// Warnings about a request and its protocol.
var _ = declare([]Declaration{
	{"source_inferred", Note, "The source model was taken from a name in the imported plan."},
})
