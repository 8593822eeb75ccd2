// Package store keeps studies, files, jobs, tokens and the audit record in SQLite or PostgreSQL, and
// runs the jobs on River. It knows nothing of dose or DICOM: documents are opaque bytes to it.
//
// File contents live in the database too, so that nodes share no disk, and one transaction or one
// snapshot covers everything. On both databases writers take turns, which gives them one behaviour.
package store

import (
	"context"
	"database/sql"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/riverqueue/river"
	"github.com/riverqueue/river/riverdriver"
)

// Config says where the data is. URL, a PostgreSQL address, wins over Dir.
type Config struct {
	Dir, URL string
	// Serving marks the process that runs jobs. It upgrades an older schema, and has a folder to itself.
	Serving bool
	// MustExist refuses a folder or a database that dopsa has never used, and leaves it as it is.
	MustExist bool
	Logger    *slog.Logger
}

// Store is an open database. Its read methods see what is committed, and never wait for a writer.
type Store struct {
	reader
	writer  *sql.DB
	readers *sql.DB
	dialect string
	driver  riverdriver.Driver[*sql.Tx]
	river   *river.Client[*sql.Tx] // inserts jobs; a Runner has its own
	wake    func(queue string)
	logger  *slog.Logger
	closers []func()
	backlog auditBacklog

	dir      string // of a data folder
	location string
	version  int // of the schema; only a Store that is not serving can have an older one
	isNew    bool
	openedAt time.Time
	purging  sync.Mutex  // held while a study's rows are removed
	scrubDue atomic.Bool // deleted data may still be in SQLite's log
}

const (
	dialectSQLite   = "sqlite"
	dialectPostgres = "postgres"

	writeTimeout = 5 * time.Minute
	// Keys of PostgreSQL advisory locks.
	writeLock     = 0x646f707361_01
	migrationLock = 0x646f707361_02
)

// Open connects, and creates the schema in an empty database.
func Open(ctx context.Context, config Config) (*Store, error) {
	s := &Store{logger: config.Logger, wake: func(string) {}, openedAt: Now()}
	if s.logger == nil {
		s.logger = slog.New(slog.DiscardHandler)
	}
	var err error
	if config.URL != "" {
		err = s.openPostgres(ctx, config.URL)
	} else {
		err = s.openFolder(ctx, config)
	}
	if err == nil && config.MustExist {
		err = s.requireSchema(ctx)
	}
	if err == nil {
		err = s.prepare(ctx, migrations, config.Serving)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *Store) prepare(ctx context.Context, versions []migration, upgrade bool) (err error) {
	s.reader = reader{s.readers}
	if err := s.migrate(ctx, versions, upgrade); err != nil {
		return err
	}
	s.river, err = river.NewClient(s.driver, &river.Config{Logger: s.logger, FetchCooldown: river.FetchCooldownMin})
	return err
}

// Close releases the connections and the folder.
func (s *Store) Close() {
	for i := len(s.closers) - 1; i >= 0; i-- {
		s.closers[i]()
	}
	s.closers = nil
}

func (s *Store) closeLater(db *sql.DB) {
	s.closers = append(s.closers, func() { _ = db.Close() })
}

// Location names the folder or the database for an operator, without any password.
func (s *Store) Location() string { return s.location }

// IsNew reports whether Open found no schema, and created it.
func (s *Store) IsNew() bool { return s.isNew }

// Ping reports whether the database answers and takes writes, with a schema that this version knows.
func (s *Store) Ping(ctx context.Context) error {
	version, err := scalar[int](ctx, s.reader, `SELECT MAX(version_id) FROM `+versionTable)
	switch {
	case err != nil:
		return err
	case version > len(migrations):
		return newerSchema(version, len(migrations))
	case s.dialect == dialectSQLite:
		return nil
	}
	readOnly, err := scalar[string](ctx, s.reader, `SELECT current_setting('transaction_read_only')`)
	if readOnly == "on" {
		return explain(errors.New("the database is read-only, as a standby is"))
	}
	return err
}

// Tx is a write transaction. No other one runs at the same time, on any node.
type Tx struct {
	reader
	tx     *sql.Tx
	store  *Store
	queues []string // those that gained a job
}

// Write runs change in a transaction, and returns nil only once that is on disk.
func (s *Store) Write(ctx context.Context, change func(context.Context, *Tx) error) error {
	return s.transact(ctx, func(ctx context.Context, tx *Tx) error {
		if s.dialect == dialectPostgres {
			if _, err := tx.exec(ctx, `SELECT pg_advisory_xact_lock($1)`, int64(writeLock)); err != nil {
				return err
			}
		}
		return change(ctx, tx)
	})
}

// transact is Write for changes that need not take turns on PostgreSQL.
func (s *Store) transact(ctx context.Context, change func(context.Context, *Tx) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	// A client that hangs up must not interrupt SQLite's one writing connection.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), writeTimeout)
	defer cancel()
	begun, err := s.writer.BeginTx(ctx, nil)
	if err != nil {
		return explain(err)
	}
	defer func() { _ = begun.Rollback() }()
	tx := &Tx{reader: reader{begun}, tx: begun, store: s}
	if err := change(ctx, tx); err != nil {
		return err
	}
	if err := begun.Commit(); err != nil {
		return explain(err)
	}
	for _, queue := range tx.queues {
		s.wake(queue)
	}
	return nil
}
