// Package engine turns structures, dwell positions and limits into dwell times whose limits hold on points
// that the optimizer never saw.
//
// A Case is the request. Its Model has a sample of points for each thing that is asked, and a matrix of dose rates for each
// sample (model.go, sample.go).
//
// Whatever a plan must keep is a bound (bound.go): a limit, a priority, a ceiling, a goal, a line of the scorecard that may
// not get worse, or the floor under coverage. Its value is either fixed, or follows from another plan's.
//
// A chain (steps.go) is a list of steps. Each step is one search, and keeps the bounds of those before it:
//
//	seek the lower limits      within the upper limits, and the lines of a plan that is to be improved
//	seek each priority         in the protocol's order
//	seek the ceilings
//	cover                      maximize coverage
//	spare                      lower the scorecard, above the floor, with no line worse than after covering
//
// Most aims can simply be had. So the steps that seek are idle at first, and covering takes their aims as bounds. If it
// misses one, the steps from that one on wake up (chain.go). An aim that its own step misses is short, and later steps keep
// it where that step left it, less a little slack.
//
// An optimizer fits its points, so one loop (solve.go) verifies the plans on new ones (verify.go):
//
//	search  →  verify  →  correct the bounds  →  mend the plans that no longer keep them  →  verify  →  …
//
// One rule corrects any bound. Its dose is scaled by how much of it the plan uses on the optimizer's points, over how much
// it uses on the new ones, less a margin for noise that doubles with each further miss. The first verification only
// calibrates, and corrects every bound that is near. The later ones judge, and correct those that are broken. The loop
// ends with the first that finds none broken, so the figures come from points that nothing was fitted to. When its rounds
// are spent it gives sparing up, and then shortens times until the upper bounds hold.
//
// Every kind of plan is a use of this. A plain plan has only the step that covers. A robust plan verifies its limits in
// error scenarios (robust.go). A front is many chains that are verified together (variants.go). A Session continues from
// its last chain, and its preview skips the loop (session.go).
package engine
