// Package promises holds the tests that compare today's code with each release in releases.txt: what was written
// against a release keeps working, and what a release stored keeps opening. CONTRIBUTING.md states the promises.
//
// These changes fail, while new names, routes, optional fields, values of an enumeration, commands and flags pass:
//
//   - In a Go package outside internal: a name, field or method that is gone or has another type, a constant with another
//     value, another JSON name, a struct that == no longer takes, or a new method in an interface. A type may move and leave
//     an alias. As in Go's own promise, a struct may gain fields, so a client must name the fields in its literals.
//   - In openapi.yaml, by oasdiff: a route, parameter, field or schema that is gone, another type or default, or a stricter request.
//   - In a command: an argument, flag, short form or environment variable that is gone, another type or declared default,
//     fewer choices, a newly required flag, or two flags that newly exclude each other.
//   - In a data folder, a PostgreSQL database, or the backup of each restored to both: a value or file that is lost or
//     changed, a waiting job that does not run, or a revoked token that works.
//   - In plan.json, dvh.json, front.json, and protocol and catheter files: a value that is lost or read otherwise, or a plan
//     that cannot be compared, edited or picked from.
//
// The release's own program writes the databases, backups and files during the test. Its server is killed, so today's code
// also has to recover it. The tests need the full git history, PostgreSQL and oasdiff. Each release's source is kept in the
// folder dopsa-ci of the user's cache, which may be deleted at any time.
package promises
