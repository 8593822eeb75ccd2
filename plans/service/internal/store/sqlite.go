package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/riverqueue/river/riverdriver"
	"github.com/riverqueue/river/riverdriver/riversqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"dopsa/internal/fault"
)

const (
	databaseFile = "dopsa.db"
	lockFile     = "dopsa.lock"

	folderLockWait = time.Second
)

func (s *Store) openFolder(ctx context.Context, config Config) error {
	dir := config.Dir
	if dir == "" {
		return fault.Input("no_data_folder", "name a data folder or a PostgreSQL database")
	}
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return err
	}
	s.dir = absolute
	s.location = "the data folder " + absolute
	path := filepath.Join(dir, databaseFile)
	if _, err := os.Stat(path); err != nil && config.MustExist {
		return fault.Input("no_data_folder", "%s is not a data folder (%v); name the server's with --data or --config", dir, err)
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	// An empty folder is ours to close; one that holds other things, such as a home folder, is not.
	if entries, err := os.ReadDir(dir); err == nil && len(entries) == 0 {
		_ = os.Chmod(dir, 0o700) // it may belong to someone else; the files are private in any case
	}
	if config.Serving {
		unlock, err := lockFolder(ctx, dir, folderLockWait)
		if err != nil {
			return err
		}
		s.closers = append(s.closers, unlock)
		removeAbandonedScratch(ctx, dir)
		s.scrubDue.Store(true) // the last server may have died in a deletion or an upload
	}
	return s.openSQLite(ctx, path)
}

// lockFolder borrows SQLite's file locks, which work on every system and end with the process.
func lockFolder(ctx context.Context, dir string, wait time.Duration) (unlock func(), err error) {
	db, err := connectSQLite(filepath.Join(dir, lockFile), "exclusive", busyTimeout(wait), "journal_mode(OFF)")
	if err != nil {
		return nil, err
	}
	held, err := db.BeginTx(context.WithoutCancel(ctx), nil)
	if err == nil {
		return func() {
			_ = held.Rollback()
			_ = db.Close()
		}, nil
	}
	_ = db.Close()
	if sqliteCode(err) == sqlite3.SQLITE_BUSY {
		return nil, fault.New(fault.Conflict, "data_folder_in_use",
			"another dopsa is using %s; stop it, or use PostgreSQL to run several processes", dir)
	}
	return nil, fmt.Errorf("locking %s: %w", dir, err)
}

func busyTimeout(wait time.Duration) string {
	return fmt.Sprintf("busy_timeout(%d)", wait.Milliseconds())
}

func (s *Store) openSQLite(ctx context.Context, path string) (err error) {
	s.dialect = dialectSQLite
	pragmas := []string{busyTimeout(usualWriterWait), "journal_mode(WAL)", "synchronous(FULL)", "fullfsync(1)",
		"foreign_keys(1)", "secure_delete(1)", "temp_store(MEMORY)", fmt.Sprintf("journal_size_limit(%d)", reserveBytes/2)}
	if _, err := os.Stat(path); err != nil {
		// Only a new database can be made to give space back. On any other this would be a write, which a full disk refuses.
		pragmas = append(pragmas, "auto_vacuum(INCREMENTAL)")
	}
	s.writer, err = connectSQLite(path, "immediate", pragmas...)
	if err != nil {
		return err
	}
	s.closeLater(s.writer)
	s.writer.SetMaxOpenConns(1) // as River's driver requires
	if err := s.writer.PingContext(ctx); err != nil {
		return fmt.Errorf("opening %s: %w", path, err)
	}
	s.readers, err = connectSQLite(path, "deferred", busyTimeout(usualWriterWait), "query_only(1)", "temp_store(MEMORY)")
	if err != nil {
		return err
	}
	s.closeLater(s.readers)
	s.readers.SetMaxOpenConns(readConnections)
	s.readers.SetMaxIdleConns(readConnections)

	listener := &localListener{notifications: make(chan *riverdriver.Notification, 256)}
	s.driver = localDriver{riversqlite.New(s.writer), listener}
	s.wake = listener.announce
	return nil
}

// connectSQLite makes the file private first: SQLite gives its journals the same permissions.
func connectSQLite(path, txLock string, pragmas ...string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// Closing any descriptor of a file drops the process's POSIX locks on it, so only a new one is opened.
	file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err == nil {
		err = file.Close()
	} else if errors.Is(err, os.ErrExist) {
		err = os.Chmod(path, 0o600)
	}
	if err != nil {
		return nil, err
	}
	address := url.URL{
		Scheme:   "file",
		Path:     "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"),
		RawQuery: url.Values{"_txlock": {txLock}, "_pragma": pragmas}.Encode(),
	}
	return sql.Open("sqlite", address.String())
}

// localDriver replaces the listener of River's SQLite driver, which polls a table every 50 ms. One
// process owns the folder, so it can tell its own workers of a new job at once, and rest when idle.
type localDriver struct {
	*riversqlite.Driver
	listener *localListener
}

func (d localDriver) GetListener(*riverdriver.GetListenenerParams) riverdriver.Listener {
	return d.listener
}

type localListener struct {
	notifications chan *riverdriver.Notification
}

func (l *localListener) announce(queue string) {
	select {
	case l.notifications <- &riverdriver.Notification{Topic: "river_insert", Payload: fmt.Sprintf(`{"queue":%q}`, queue)}:
	default: // the next poll finds the job
	}
}

func (l *localListener) WaitForNotification(ctx context.Context) (*riverdriver.Notification, error) {
	select {
	case notification := <-l.notifications:
		return notification, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (*localListener) Close(context.Context) error            { return nil }
func (*localListener) Connect(context.Context) error          { return nil }
func (*localListener) Listen(context.Context, string) error   { return nil }
func (*localListener) Ping(context.Context) error             { return nil }
func (*localListener) Schema() string                         { return "" }
func (*localListener) SetAfterConnectExec(string)             {}
func (*localListener) Unlisten(context.Context, string) error { return nil }
