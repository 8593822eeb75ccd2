// Package servicetest tests plans.Service through its exported methods, on both databases.
package servicetest
