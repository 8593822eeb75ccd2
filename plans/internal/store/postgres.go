package store

import (
	"context"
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

func (s *Store) openPostgres(ctx context.Context, address string) error {
	config, err := pgxpool.ParseConfig(address)
	if err != nil || !strings.HasPrefix(address, "postgres://") && !strings.HasPrefix(address, "postgresql://") {
		// The parser's own message may quote the password.
		return fault.Input("invalid_database_url", "the database must be given as postgres://USER:PASSWORD@HOST:PORT/NAME")
	}
	if config.ConnConfig.ConnectTimeout == 0 {
		config.ConnConfig.ConnectTimeout = 10 * time.Second
	}
	s.dialect = dialectPostgres
	s.readers = stdlib.OpenDB(*config.ConnConfig)
	s.closeLater(s.readers)
	s.readers.SetMaxOpenConns(readConnections)
	s.readers.SetMaxIdleConns(readConnections)

	s.writer = stdlib.OpenDB(*config.ConnConfig, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		// A machine that loses power in mid-write would otherwise hold up all others until TCP gives up on it.
		_, err := conn.Exec(ctx, `SET idle_in_transaction_session_timeout = '15s'`)
		return err
	}))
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
