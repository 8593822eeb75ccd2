package notice

// Warnings about what comes from other systems, and what goes to them.
var _ = declare([]Declaration{
	{"changed_by_destination", Review, "A destination has stored the plan or its dose with a warning, and may have changed it."},
	{"file_revised", Note, "An object has come with other content under one SOP Instance UID, and the newer version counts."},
})
