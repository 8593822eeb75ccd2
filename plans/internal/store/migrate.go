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
var migrations = []migration{fromFiles("0001")}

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
// schema only if told to, since a server of the older release may still be using it.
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
	switch current := int(stored); {
	case err != nil:
		return explain(err)
	case current == len(versions):
		return nil
	case current > len(versions):
		return newerSchema(current, len(versions))
	case current > 0 && !upgrade:
		return fault.New(fault.Conflict, "older_schema",
			"the data has schema version %d and this dopsa uses %d; run the release that wrote it, or start dopsa serve once to upgrade it",
			current, len(versions))
	}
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
	return nil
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
