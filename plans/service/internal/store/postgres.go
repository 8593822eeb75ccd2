package store

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/riverqueue/river/riverdriver/riverdatabasesql"

	"dopsa/internal/fault"
)

const (
	readConnections  = 6
	writeConnections = 6
)

// Each connection overrides those defaults of a database that would break what the store promises.
const (
	// A writer waits for its turn and must then see what the one before it wrote, which a stricter isolation
	// hides. Waiting is bounded by writeTimeout. What is acknowledged must be on the disk.
	commonSettings = `SET default_transaction_isolation = 'read committed';
		SET lock_timeout = 0;
		SET statement_timeout = 0;
		SELECT set_config('synchronous_commit', 'local', false) WHERE current_setting('synchronous_commit') = 'off';`
	// A backup's snapshot is idle while the copy is written.
	readerSettings = commonSettings + `SET idle_in_transaction_session_timeout = 0`
	// A machine that loses power in mid-write would otherwise hold up all others until TCP gives up on it.
	writerSettings = commonSettings + `SET idle_in_transaction_session_timeout = '15s'`
)

func connectPostgres(config *pgx.ConnConfig, settings string) *sql.DB {
	return stdlib.OpenDB(*config, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		_, err := conn.Exec(ctx, settings)
		return err
	}))
}

func (s *Store) openPostgres(ctx context.Context, address string) error {
	isURL := strings.HasPrefix(address, "postgres://") || strings.HasPrefix(address, "postgresql://")
	config, err := pgxpool.ParseConfig(address)
	if err != nil || !isURL {
		// The parser's own message may quote the password.
		return fault.Input("invalid_database_url", "the database must be given as postgres://USER:PASSWORD@HOST:PORT/NAME")
	}
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = 10 * time.Second
	}
	s.dialect = dialectPostgres
	s.location = fmt.Sprintf("the PostgreSQL database %q on %s", config.ConnConfig.Database, config.ConnConfig.Host)
	s.readers = connectPostgres(config.ConnConfig, readerSettings)
	s.closeLater(s.readers)
	s.readers.SetMaxOpenConns(readConnections)
	s.readers.SetMaxIdleConns(readConnections)

	s.writer = connectPostgres(config.ConnConfig, writerSettings)
	s.closeLater(s.writer)
	s.writer.SetMaxOpenConns(writeConnections)
	s.writer.SetMaxIdleConns(writeConnections)
	if err := s.writer.PingContext(ctx); err != nil {
		return fmt.Errorf("reaching the database: %w", err)
	}

	config.MaxConns = 1
	listeners, err := pgxpool.NewWithConfig(context.WithoutCancel(ctx), config)
	if err != nil {
		return err
	}
	s.closers = append(s.closers, listeners.Close)
	s.driver = riverdatabasesql.NewWithPgxListener(s.writer, listeners)
	return nil
}
