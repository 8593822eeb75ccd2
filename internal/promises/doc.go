// Package promises holds the tests that compare today's code with each release in releases.txt: what was written
// against a release keeps working, and what a release stored keeps opening. docs/releases.md describes them.
package promises
