package store

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/hex"
	"fmt"
	"strings"
	"time"

	"dopsa/internal/fault"
)

// reader has the queries that work both inside and outside a transaction.
type reader struct {
	db interface {
		QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	}
}

// Hash returns the SHA-256 of data in hexadecimal.
func Hash(data []byte) string {
	sum := sha256.Sum256(data)
	return hex.EncodeToString(sum[:])
}

// bind converts times to the schema's form, and replaces in text what PostgreSQL cannot hold.
func bind(args []any) []any {
	bound := make([]any, len(args))
	for i, arg := range args {
		switch value := arg.(type) {
		case string:
			bound[i] = strings.ReplaceAll(strings.ToValidUTF8(value, "\uFFFD"), "\x00", "\uFFFD")
		case time.Time:
			bound[i] = int64(0)
			if !value.IsZero() {
				bound[i] = value.UnixMicro()
			}
		default:
			bound[i] = arg
		}
	}
	return bound
}

// instant scans a column of microseconds, where 0 is the zero time.
type instant struct{ into *time.Time }

func (i instant) Scan(value any) error {
	micros, ok := value.(int64)
	if !ok {
		return fmt.Errorf("a time is stored as %T", value)
	}
	*i.into = time.Time{}
	if micros != 0 {
		*i.into = time.UnixMicro(micros).UTC()
	}
	return nil
}

// Now is the present, as precisely as it is stored.
func Now() time.Time { return time.Now().UTC().Truncate(time.Microsecond) }

// each calls visit for every row.
func (r reader) each(ctx context.Context, visit func(*sql.Rows) error, query string, args ...any) error {
	rows, err := r.db.QueryContext(ctx, query, bind(args)...)
	if err != nil {
		return explain(err)
	}
	defer rows.Close()
	for rows.Next() {
		if err := visit(rows); err != nil {
			return explain(err)
		}
	}
	return explain(rows.Err())
}

// all returns the rows of a query; fields lists where a row's columns go.
func all[T any](ctx context.Context, r reader, fields func(*T) []any, query string, args ...any) ([]T, error) {
	var found []T
	err := r.each(ctx, func(rows *sql.Rows) error {
		var zero T
		found = append(found, zero)
		return rows.Scan(fields(&found[len(found)-1])...)
	}, query, args...)
	return found, err
}

// one returns the first row of a query, or a fault that says there is no such noun.
func one[T any](ctx context.Context, r reader, noun string, fields func(*T) []any, query string, args ...any) (T, error) {
	found, err := all(ctx, r, fields, query, args...)
	if err == nil && len(found) > 0 {
		return found[0], nil
	}
	if err == nil {
		err = notFound(noun)
	}
	var zero T
	return zero, err
}

// text is the fields of a row of one string.
func text(value *string) []any { return []any{value} }

// listOf returns "($1, $2, ...)" and its arguments.
func listOf(values []string) (string, []any) {
	places, args := make([]string, len(values)), make([]any, len(values))
	for i, value := range values {
		places[i] = fmt.Sprintf("$%d", i+1)
		args[i] = value
	}
	return "(" + strings.Join(places, ", ") + ")", args
}

func notFound(noun string) error {
	return fault.New(fault.NotFound, noun+"_not_found", "there is no such %s; it may have been deleted", noun)
}

func scalar[T any](ctx context.Context, r reader, query string, args ...any) (T, error) {
	return one(ctx, r, "row", func(value *T) []any { return []any{value} }, query, args...)
}

// exec reports whether the statement changed any row.
func (tx *Tx) exec(ctx context.Context, statement string, args ...any) (bool, error) {
	result, err := tx.tx.ExecContext(ctx, statement, bind(args)...)
	if err != nil {
		return false, explain(err)
	}
	count, err := result.RowsAffected()
	return count > 0, explain(err)
}

// nextSeq is the SQL for a new row's place in a table.
func nextSeq(table string) string { return "(SELECT COALESCE(MAX(seq), 0) + 1 FROM " + table + ")" }

// Window selects the newest Limit rows whose Seq is below Before, or the newest of all if that is 0.
type Window struct {
	Before int64
	Limit  int
}

// filter builds a WHERE clause from optional conditions.
type filter struct {
	clause string
	args   []any
}

func where(condition string) *filter { return &filter{clause: " WHERE " + condition} }

func (f *filter) and(comparison string, value any) *filter {
	f.args = append(f.args, value)
	f.clause += fmt.Sprintf(" AND %s $%d", comparison, len(f.args))
	return f
}

// equal requires a column to have a value, unless that is empty.
func (f *filter) equal(column, value string) *filter {
	if value == "" {
		return f
	}
	return f.and(column+" =", value)
}

// among requires a column to have one of the values, unless there are none.
func (f *filter) among(column string, values []string) *filter {
	var places []string
	for _, value := range values {
		f.args = append(f.args, value)
		places = append(places, fmt.Sprintf("$%d", len(f.args)))
	}
	if len(places) > 0 {
		f.clause += fmt.Sprintf(" AND %s IN (%s)", column, strings.Join(places, ", "))
	}
	return f
}

// within ends the clause.
func (f *filter) within(window Window) *filter {
	if window.Before > 0 {
		f.and("seq <", window.Before)
	}
	f.clause += fmt.Sprintf(" ORDER BY seq DESC LIMIT %d", window.Limit)
	return f
}
