package store

import (
	"context"
	"errors"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"dopsa/internal/fault"
)

// Codes of the faults that the database causes.
const (
	CodeFull        = "storage_full"
	CodeDamaged     = "storage_damaged"
	CodeUnavailable = "storage_unavailable"
)

// failure is a fault for the client that keeps the driver's words for the operator. Those name
// tables and constraints but quote no values.
type failure struct{ fault, cause error }

func (f failure) Error() string   { return f.fault.Error() + " (" + f.cause.Error() + ")" }
func (f failure) Unwrap() []error { return []error{f.fault, f.cause} }

// Cause is what a log may say of the failure.
func (f failure) Cause() string { return f.cause.Error() }

// explain turns a driver's error into a fault.
func explain(err error) error {
	if err == nil || fault.As(err) != nil || errors.Is(err, context.Canceled) {
		return err
	}
	const postgresDiskFull = "53100"
	postgres, _ := errors.AsType[*pgconn.PgError](err)
	switch {
	case sqliteCode(err) == sqlite3.SQLITE_FULL, isDiskFull(err),
		postgres != nil && postgres.Code == postgresDiskFull:
		return failure{fault.New(fault.Unavailable, CodeFull,
			"the server's disk is full, so this request changed nothing; try again once space has been freed"), err}
	case sqliteCode(err) == sqlite3.SQLITE_CORRUPT, sqliteCode(err) == sqlite3.SQLITE_NOTADB:
		return failure{fault.New(fault.Unavailable, CodeDamaged, "the database is damaged; restore it from a backup"), err}
	}
	return failure{fault.New(fault.Unavailable, CodeUnavailable,
		"the database cannot be reached or written; try again, and have the server's log and free space checked"), err}
}

// DiskFailure turns an error of a file beside the database into the fault that the database would give.
func DiskFailure(err error) error { return explain(err) }

func sqliteCode(err error) int {
	if found, ok := errors.AsType[*sqlite.Error](err); ok {
		return found.Code() & 0xff // without the extended part
	}
	return sqlite3.SQLITE_OK
}

func damaged(what, id string) error {
	return fault.New(fault.Unavailable, CodeDamaged, "stored %s %s no longer matches its hash; restore it from a backup", what, id)
}

// IsPassing reports whether err is a failure of the database that may go away by itself.
func IsPassing(err error) bool {
	found := fault.As(err)
	return found != nil && (found.Code == CodeFull || found.Code == CodeUnavailable)
}

// IsNotFound reports whether err says that a row does not exist.
func IsNotFound(err error) bool {
	found := fault.As(err)
	return found != nil && found.Kind == fault.NotFound
}

// Loggable describes err without the user's data: a fault by its code, the database in its own words.
func Loggable(err error) string {
	if found, ok := errors.AsType[failure](err); ok {
		return found.Cause()
	}
	if found := fault.As(err); found != nil {
		return found.Code
	}
	return err.Error()
}
