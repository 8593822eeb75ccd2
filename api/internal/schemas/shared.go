package main

// sharedMeanings describes, by its JSON name, a field that means the same in many types and has no comment of its own.
var sharedMeanings = map[string]string{
	"study_id":           "The study that it belongs to.",
	"plan_id":            "The plan that it is of.",
	"label":              "Its name for people.",
	"patient":            "Whose it is.",
	"study_instance_uid": "The DICOM Study Instance UID.",
	"sop_instance_uid":   "The SOP Instance UID of the DICOM file.",
	"inputs":             "The files that it was made from.",
	"software":           "The build that made it.",

	"status":      "Where the job stands.",
	"progress":    "How far the job has come.",
	"created_at":  "When it was asked for.",
	"started_at":  "When the job started; absent while it is queued.",
	"finished_at": "When the job ended; absent until then.",
	"assumptions": "What was taken for granted, in sentences for people.",
	"warnings":    "What a person should know of it. A client should always show these.",

	"role":             "What the structure stands for, such as \"target\" or \"urethra\"; empty or absent if it has no role.",
	"structure":        "The name of the structure.",
	"volume_cc":        "The volume of the structure.",
	"end_caps":         "How far structures reach past their outer contours.",
	"lines_mm":         "Its lines, each a run of points, and each point a horizontal and a vertical patient coordinate.",
	"metric":           "The dose-volume metric, such as \"D2cc\" or \"V100%\".",
	"metrics":          "The protocol's figures and the usual ones, each with its verdict.",
	"limits_met":       "True if no hard limit is breached or unmet.",
	"coverage_percent": "The value of what the protocol maximises, by default the target's V100.",
	"prescription_gy":  "The dose prescribed for one fraction.",
	"fractions":        "How many fractions are prescribed.",
	"alpha_beta_gy":    "The α/β that it was converted with.",
	"scenarios":        "How many error scenarios were drawn.",
	"flagged":          "True if the difference is beyond the tolerance.",

	"channel":           "The number of the channel.",
	"socket":            "Where it is connected to the afterloader, which need not be its number. Absent if the files do not say.",
	"channel_length_mm": "The length of the channel, if the files give it.",
	"position":          "The number of the dwell position, which counts from 1 within its channel, tip first.",
	"time_s":            "The dwell time.",
	"total_time_s":      "The sum of its dwell times.",
	"time_resolution_s": "The step of the afterloader's timer.",

	"isotope":                       "The isotope of the source.",
	"half_life_days":                "The half-life that the source is decayed by.",
	"air_kerma_strength_u":          "The strength that its times hold for, in U (µGy m²/h).",
	"total_reference_air_kerma_ugy": "The total reference air kerma (TRAK): the strength times the total time, in µGy at 1 m.",
}

// sameFields names, for a type, another whose fields of the same name mean the same.
var sameFields = map[string]string{"record.PatternRequest": "record.Request"}
