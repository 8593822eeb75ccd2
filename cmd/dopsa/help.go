package main

// Kong prints a command's Help below its summary.

func (*editCommand) Help() string {
	return "Whatever you do not give comes from the parent plan, including --no-sparing, --no-ceilings, --robust-percent and " +
		"--improve, unless a new protocol says otherwise. An option that the edit contradicts is dropped, and the plan says so. " +
		"--paper-model is never repeated, nor a limit of time or iterations for another optimizer.\n\n" +
		"Without --optimize, the times are judged on the parent's calculation points and not repaired, so they can breach a limit. " +
		"An edit of a check exports the vendor's plan, with its times rounded to the afterloader's resolution."
}

func (*cohortCommand) Help() string {
	return "In results.csv, each line of the scorecard has up to three columns. \"scorecard:\" is the plan's value, " +
		"\"unspared:\" is its value before sparing, and \"imported:\" is the imported plan's, with --improve. " +
		"The maximum of an organ that contains a dwell position is left empty."
}

func (*mpsCommand) Help() string {
	return "The file is a mixed-integer program in free MPS form. Its times T0, T1 and so on are continuous, as in the paper, " +
		"and follow the dwell positions that are switched on."
}

func (*dvhCommand) Help() string {
	return "A curve ends where its volume is zero, or at four times the prescription. The last differential bin contains all " +
		"higher doses. The CSV has a row for each bin, and puts an apostrophe before a name that a spreadsheet would run as a formula."
}

func (*indicesCommand) Help() string {
	return "BED and EQD2 are given for each dose among the plan's metrics. Earlier fractions are added metric by metric, " +
		"and a metric that one of them lacks is left out."
}

func (*robustnessCommand) Help() string {
	return "Each deviation is the standard deviation of a normal distribution. That of a contour may be up to 5 mm, " +
		"and is refused if it would leave nothing of the structure."
}

func (*patternCommand) Help() string {
	return "A range of needles has at most 31 counts, and pattern.json has the needles of each. The template's origin is " +
		"in the axial plane through the middle of the target, and its direction is within 45 degrees of the z axis. " +
		"--miss-mm is from 0 to 5.\n\n" +
		"--implant none passes over the needles among the inputs. --structure prostate=ROI names the gland that depths " +
		"refer to, and --structure pubic_arch=ROI names the pubic arch. If an RT Plan has no paths, a needle's first position " +
		"stands for its tip."
}

func (selftestCommand) Help() string {
	return "It compares four dose rates of each of five sources with the QA tables of Perez-Calatayud et al., Med Phys " +
		"2012;39:2904-2929. It then plans the phantom, reads the exported RT Plan back, checks its coverage and limits on other " +
		"points, and compares its dose with the plain TG-43 formula. It exits with 1 if a row fails."
}
