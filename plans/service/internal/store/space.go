package store

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"
)

// A data folder holds a file that only takes up room. It is given up when the disk is full, so that
// SQLite can empty its log into the database and then log a deletion.
const (
	reserveFile  = "dopsa.reserve"
	reserveBytes = 16 << 20
	// leastDiskPerReserve keeps the reserve of a tiny disk to a quarter of it.
	leastDiskPerReserve = 4

	// sparePages lets a deletion record itself in a database that may not grow otherwise.
	sparePages      = 64
	unlimitedPages  = 0xFFFF_FFFE
	pagesPerShrink  = 512
	firstScrubWait  = 500 * time.Millisecond
	laterScrubWait  = 20 * time.Millisecond
	usualWriterWait = 30 * time.Second
)

// keepReserve makes the reserve if there is room for it twice over. Until then it keeps the database
// itself from growing into that room.
func (s *Store) keepReserve(ctx context.Context) {
	if s.dialect != dialectSQLite {
		return
	}
	free, total, err := diskSpace(s.dir)
	if err != nil {
		return
	}
	path, size := filepath.Join(s.dir, reserveFile), min(reserveBytes, total/leastDiskPerReserve)
	if info, err := os.Stat(path); err == nil && info.Size() >= size {
		return
	}
	if free >= 2*size && writeReserve(path, size) == nil {
		s.pragma(ctx, fmt.Sprintf("max_page_count(%d)", int64(unlimitedPages)))
		return
	}
	s.limitGrowth(ctx, max(0, free-size)/max(1, s.pragma(ctx, "page_size")))
}

func writeReserve(path string, size int64) error {
	file, err := os.OpenFile(path, os.O_CREATE|os.O_TRUNC|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	// A file system that compresses would keep no room for zeros.
	_, err = io.CopyN(file, rand.NewChaCha8([32]byte{}), size)
	if err := errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	return nil
}

func (s *Store) limitGrowth(ctx context.Context, pages int64) {
	if now := s.pragma(ctx, "page_count"); now > 0 {
		s.pragma(ctx, fmt.Sprintf("max_page_count(%d)", now+pages))
	}
}

func (s *Store) releaseReserve(ctx context.Context) {
	if os.Remove(filepath.Join(s.dir, reserveFile)) == nil {
		s.logger.Warn("the disk is full, so its reserve is used for deleting")
	}
	s.emptyLog(ctx, firstScrubWait)
	s.limitGrowth(ctx, sparePages)
}

// pragma returns the number that a pragma answers with, or 0.
func (s *Store) pragma(ctx context.Context, pragma string) int64 {
	value, _ := scalar[int64](context.WithoutCancel(ctx), reader{s.writer}, "PRAGMA "+pragma)
	return value
}

// scrub ends a deletion in SQLite, whose log still holds the pages as they were before they were zeroed.
// A reader, such as a backup, can keep the log from being emptied. The scrub then stays due.
func (s *Store) scrub(ctx context.Context, wait time.Duration) {
	if s.dialect != dialectSQLite || !s.scrubDue.Swap(false) {
		return
	}
	emptied := s.emptyLog(ctx, wait)
	if emptied && s.shrink(ctx) { // only now, so that pages are zeroed on the disk before they are given back
		emptied = s.emptyLog(ctx, wait)
	}
	if !emptied {
		s.scrubDue.Store(true)
	}
}

// shrink gives free pages back to the disk, and reports whether there were any. A database of the
// first schema version cannot do so, and only uses them again.
func (s *Store) shrink(ctx context.Context) (shrunk bool) {
	for free := s.pragma(ctx, "freelist_count"); free > 0; shrunk = true {
		_, err := all(context.WithoutCancel(ctx), reader{s.writer}, func(*struct{}) []any { return nil },
			fmt.Sprintf("PRAGMA incremental_vacuum(%d)", pagesPerShrink))
		left := s.pragma(ctx, "freelist_count")
		if err != nil || left >= free {
			break
		}
		free = left
	}
	return shrunk
}

// emptyLog waits only briefly for readers, since writers wait for it.
func (s *Store) emptyLog(ctx context.Context, wait time.Duration) bool {
	ctx = context.WithoutCancel(ctx)
	conn, err := s.writer.Conn(ctx)
	if err != nil {
		return false
	}
	defer conn.Close()
	setWait := func(wait time.Duration) {
		_, _ = conn.ExecContext(ctx, "PRAGMA "+busyTimeout(wait)) // it does no I/O
	}
	setWait(wait)
	defer setWait(usualWriterWait)
	var busy, logged, moved int
	err = conn.QueryRowContext(ctx, "PRAGMA wal_checkpoint(TRUNCATE)").Scan(&busy, &logged, &moved)
	return err == nil && busy == 0
}
