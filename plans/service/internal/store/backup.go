package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"dopsa/internal/fault"
)

// part is the rows of a table that meet a condition.
type part struct{ table, condition string }

// backedUp lists what a backup holds, parents first. It leaves out sessions, uploads that were not accepted,
// studies that are being deleted, and River's tables: a job with no ticket gets a new one when a server starts.
func (s *Store) backedUp() []part {
	studies := keptStudy
	if s.version == firstVersion {
		studies = "TRUE"
	}
	ofThose := `study_id IN (SELECT id FROM studies WHERE ` + studies + `)`
	parts := []part{
		{"studies", studies},
		{"jobs", ofThose},
		{"files", ofThose},
		{"file_chunks", `file_id IN (SELECT id FROM files WHERE ` + ofThose + `)`},
		{"idempotency_keys", "TRUE"},
		{"tokens", "TRUE"},
		{"audit", "TRUE"},
	}
	if s.version > secondVersion {
		parts = append(parts, part{"transfers", "TRUE"})
	}
	return parts
}

// Backup writes one snapshot of either database to a new SQLite file, while others go on writing.
// The file gets its name only when it is complete. If it holds items that fail their hashes, it is
// kept all the same, since the rest is worth having, and the error says so.
func (s *Store) Backup(ctx context.Context, path string) (Totals, error) {
	if _, err := os.Lstat(path); err == nil {
		return Totals{}, fault.Input("backup_exists", "%s exists already; a backup never overwrites a file", path)
	}
	scratch, remove, err := newScratch(ctx, filepath.Dir(path), backupScratch)
	if err != nil {
		return Totals{}, err
	}
	defer remove()
	backup := &Store{logger: slog.New(slog.DiscardHandler)}
	defer backup.Close()
	if err := backup.openSQLite(ctx, filepath.Join(scratch, databaseFile)); err != nil {
		return Totals{}, err
	}
	// It has the data's own schema version, so that the release which wrote the data can restore it.
	if err := backup.prepare(ctx, migrations[:s.version], true); err != nil {
		return Totals{}, err
	}
	// With no write-ahead log, all is in the one file, and is written only once.
	if _, err := backup.writer.ExecContext(ctx, `PRAGMA journal_mode(DELETE)`); err != nil {
		return Totals{}, explain(err)
	}
	backup.reader = reader{backup.writer}
	if err := s.copyTo(ctx, backup); err != nil {
		return Totals{}, err
	}
	totals, err := backup.Totals(ctx)
	if err != nil {
		return Totals{}, err
	}
	damage := backup.verify(ctx)
	backup.Close()
	if err := os.Rename(filepath.Join(scratch, databaseFile), path); err != nil {
		return Totals{}, err
	}
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Sync() // not every system can
		_ = dir.Close()
	}
	return totals, damage
}

// Restore fills an empty database from a backup of this or an earlier version, all or nothing. The
// backup is upgraded in a copy under scratchDir, and is itself never written.
func (s *Store) Restore(ctx context.Context, path, scratchDir string, allowDamage bool) (Totals, error) {
	if err := s.requireVersion(len(migrations)); err != nil {
		return Totals{}, err
	}
	scratch, remove, err := newScratch(ctx, scratchDir, restoreScratch)
	if err != nil {
		return Totals{}, err
	}
	defer remove()
	if err := copyBackup(path, filepath.Join(scratch, databaseFile)); err != nil {
		return Totals{}, err
	}
	backup := &Store{logger: slog.New(slog.DiscardHandler)}
	defer backup.Close()
	if err = backup.openSQLite(ctx, filepath.Join(scratch, databaseFile)); err == nil {
		_, err = scalar[int](ctx, reader{backup.readers}, `SELECT MAX(version_id) FROM `+versionTable)
	}
	if err != nil {
		return Totals{}, fault.Input("not_a_backup", "%s is not a complete file from dopsa backup (%s)", path, Loggable(err))
	}
	if err := backup.prepare(ctx, migrations, true); err != nil {
		return Totals{}, err
	}
	if !allowDamage {
		if err := backup.verify(ctx); err != nil {
			return Totals{}, err
		}
	}
	if err := backup.copyTo(ctx, s); err != nil {
		return Totals{}, err
	}
	return s.Totals(ctx)
}

func copyBackup(from, to string) error {
	source, err := os.Open(from)
	if err != nil {
		return fault.Input("unreadable_backup", "%v", err)
	}
	defer source.Close()
	target, err := os.OpenFile(to, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(target, source)
	return errors.Join(err, target.Close())
}

// copyTo has no time limit, unlike Write, and so begins its own transaction.
func (s *Store) copyTo(ctx context.Context, target *Store) error {
	options := &sql.TxOptions{}
	if s.dialect == dialectPostgres { // SQLite's readers have a snapshot anyway
		options = &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true}
	}
	snapshot, err := s.readers.BeginTx(ctx, options)
	if err != nil {
		return explain(err)
	}
	defer func() { _ = snapshot.Rollback() }()
	begun, err := target.writer.BeginTx(ctx, nil)
	if err != nil {
		return explain(err)
	}
	defer func() { _ = begun.Rollback() }()
	tx := &Tx{reader: reader{begun}, tx: begun, store: target}
	for _, part := range s.backedUp() {
		used, err := scalar[bool](ctx, tx.reader, `SELECT EXISTS (SELECT 1 FROM `+part.table+`)`)
		if err != nil {
			return err
		}
		if used {
			return fault.New(fault.Conflict, "not_empty",
				"the target holds data already; restore into a new folder or an empty database")
		}
		if err := tx.copyRows(ctx, reader{snapshot}, part.table, part.condition); err != nil {
			return err
		}
	}
	if _, err := tx.exec(ctx, `UPDATE jobs SET river_id = 0`); err != nil {
		return err
	}
	return explain(begun.Commit())
}

func (tx *Tx) copyRows(ctx context.Context, from reader, table, condition string) error {
	return from.each(ctx, func(rows *sql.Rows) error {
		columns, err := rows.Columns()
		if err != nil {
			return err
		}
		values, targets := make([]any, len(columns)), make([]any, len(columns))
		var names, places []string
		for i, column := range columns {
			targets[i] = &values[i]
			names = append(names, `"`+strings.ReplaceAll(column, `"`, `""`)+`"`)
			places = append(places, fmt.Sprintf("$%d", i+1))
		}
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		insert := fmt.Sprintf(`INSERT INTO %s (%s) VALUES (%s)`, table, strings.Join(names, ", "), strings.Join(places, ", "))
		_, err = tx.exec(ctx, insert, values...)
		return err
	}, `SELECT * FROM `+table+` WHERE `+condition)
}

// verify checks every file and result against its hash, and names the studies that have damage.
// It reads only columns that every schema version has.
func (s *Store) verify(ctx context.Context) error {
	var studies []string
	note := func(studyID string, err error) error {
		if found := fault.As(err); found == nil || found.Code != CodeDamaged {
			return err
		}
		if !slices.Contains(studies, studyID) {
			studies = append(studies, studyID)
		}
		return nil
	}
	files, err := all(ctx, s.reader, func(f *File) []any { return []any{&f.ID, &f.StudyID, &f.Size, &f.SHA256} },
		`SELECT id, study_id, size, sha256 FROM files WHERE study_id IS NOT NULL ORDER BY created_at`)
	if err != nil {
		return err
	}
	for _, file := range files {
		if err := note(file.StudyID, s.copyFile(ctx, file, io.Discard)); err != nil {
			return err
		}
	}
	err = s.each(ctx, func(rows *sql.Rows) error {
		var job Job
		if err := rows.Scan(&job.ID, &job.Kind, &job.StudyID, &job.Status, &job.Result, &job.resultSHA256); err != nil {
			return err
		}
		return note(job.StudyID, job.Check())
	}, `SELECT id, kind, study_id, status, result, result_sha256 FROM jobs`)
	if err == nil && len(studies) > 0 {
		return fault.New(fault.Unavailable, CodeDamaged,
			"the backup holds files or plans that no longer match their hashes, in study %s", strings.Join(studies, ", "))
	}
	return err
}
