package notice

// Warnings about the order of events.
var _ = declare([]Declaration{
	{"treatment_before_plan", Stop, "The treatment is dated before the imported RT Plan was made, so its date is mistyped."},
	{"treatment_in_the_past", Review, "The treatment is dated before this plan was made."},
	{"treatment_of_old_case", Note, "The treatment and the imported RT Plan are both long past, as in a study of old cases."},
	{"treatment_date_differs", Review, "The time of treatment is over two days from the date that the plan was made for. Further fractions may be later."},
	{"treatment_far_ahead", Review, "The treatment is over three weeks from now, as after a slip of the month."},
})

// Warnings about how a date was read.
var _ = declareLasting(TreatmentDate, []Declaration{
	{"time_zone_differs", Review, "A time with no zone was read by the site's clock, while the files or the plan are in another zone."},
	{"summer_time_differs", Note, "A time with no zone was read by the site's clock, which has since changed to or from summer time."},
	{"time_zone_unknown", Review, "TZ names no time zone, so times with no zone are read as UTC."},
})

var _ = declareLasting(Strength, []Declaration{
	{"source_date_to_come", Review, "The source strength is dated after today, and no treatment date is given."},
	{"source_time_zone_differs", Review, "The source's date names no zone and was read by the site's clock, while the files are in another."},
})

// Warnings about the plans of earlier fractions.
var _ = declareLasting(EarlierPlans, []Declaration{
	{"earlier_plan_is_later", Review, "A plan that is given as an earlier fraction is for a later date than this one."},
	{"earlier_fractions_uncounted", Review, "An earlier plan was made for more fractions than the sum of the course counts."},
})
