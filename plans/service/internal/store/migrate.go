package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"

	"github.com/pressly/goose/v3"
	"github.com/riverqueue/river/rivermigrate"

	"dopsa/internal/fault"
)

//go:embed schema/*.sql
var schemaFiles embed.FS

const versionTable = "schema_versions"

// migration is the SQL of one schema version for a dialect.
type migration func(dialect string) (string, error)

// migrations lists the schema versions from 1 on. A released one never changes: add another. Add one
// too when a River upgrade brings migrations, so that older programs refuse the result.
var migrations = []migration{fromFiles("0001"), fromFiles("0002"), fromFiles("0003")}

const (
	firstVersion  = 1 // lacks deletions in steps and the expiry of tokens
	secondVersion = 2 // lacks transfers
)

// fromFiles joins schema/NAME.sql and, if there is one, schema/NAME.DIALECT.sql.
func fromFiles(name string) migration {
	return func(dialect string) (string, error) {
		common, err := schemaFiles.ReadFile("schema/" + name + ".sql")
		if err != nil {
			return "", err
		}
		own, err := schemaFiles.ReadFile("schema/" + name + "." + dialect + ".sql")
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return "", err
		}
		return string(common) + string(own), nil
	}
}

// migrate brings the schema up to date, each version in a transaction. It upgrades an existing
// schema only if told to, since a server of the older release may still be using it. Tokens and
// backups work on every version.
func (s *Store) migrate(ctx context.Context, versions []migration, upgrade bool) error {
	if s.dialect == dialectPostgres { // nodes may start together
		turn, err := s.readers.BeginTx(ctx, nil)
		if err != nil {
			return explain(err)
		}
		defer func() { _ = turn.Rollback() }()
		if _, err := turn.ExecContext(ctx, `SELECT pg_advisory_xact_lock($1)`, int64(migrationLock)); err != nil {
			return explain(err)
		}
	}
	provider, err := s.gooseProvider(versions)
	if err != nil {
		return err
	}
	stored, err := provider.GetDBVersion(ctx)
	s.version = int(stored)
	switch {
	case err != nil:
		return explain(err)
	case s.version > len(versions):
		return newerSchema(s.version, len(versions))
	case s.version == len(versions), s.version > 0 && !upgrade:
		return nil
	}
	s.isNew = s.version == 0
	// River's tables come first, so that our version number vouches for both.
	queue, err := rivermigrate.New(s.driver, &rivermigrate.Config{Logger: slog.New(slog.DiscardHandler)})
	if err != nil {
		return err
	}
	if _, err = queue.Migrate(ctx, rivermigrate.DirectionUp, nil); err == nil {
		_, err = provider.Up(ctx)
	}
	if err != nil {
		return fmt.Errorf("upgrading the schema from version %d: %w", stored, err)
	}
	s.version = len(versions)
	return nil
}

// requireSchema refuses a database that dopsa has never used. It writes nothing.
func (s *Store) requireSchema(ctx context.Context) error {
	query := `SELECT EXISTS (SELECT 1 FROM sqlite_schema WHERE name = $1)`
	if s.dialect == dialectPostgres {
		query = `SELECT to_regclass($1) IS NOT NULL`
	}
	found, err := scalar[bool](ctx, reader{s.readers}, query, versionTable)
	if err == nil && !found {
		return fault.Input("no_database",
			"dopsa has never used %s; name the server's with --database, --data or --config", s.location)
	}
	return err
}

// requireVersion refuses what an older schema cannot hold.
func (s *Store) requireVersion(version int) error {
	if s.version >= version {
		return nil
	}
	return fault.New(fault.Conflict, "older_schema",
		"the data has schema version %d and this needs %d; start dopsa serve once to upgrade it", s.version, version)
}

func (s *Store) gooseProvider(versions []migration) (*goose.Provider, error) {
	steps := make([]*goose.Migration, len(versions))
	for i, version := range versions {
		steps[i] = goose.NewGoMigration(int64(i+1), &goose.GoFunc{RunTx: func(ctx context.Context, tx *sql.Tx) error {
			statements, err := version(s.dialect)
			if err == nil {
				_, err = tx.ExecContext(ctx, statements)
			}
			return err
		}}, nil)
	}
	dialect := goose.DialectSQLite3
	if s.dialect == dialectPostgres {
		dialect = goose.DialectPostgres
	}
	return goose.NewProvider(dialect, s.writer, nil,
		goose.WithGoMigrations(steps...), goose.WithTableName(versionTable), goose.WithDisableGlobalRegistry(true))
}

func newerSchema(found, known int) error {
	return fault.New(fault.Unavailable, "newer_schema",
		"the data has schema version %d and this dopsa knows only up to %d; run the newer release that wrote it", found, known)
}
