package store

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"dopsa/internal/fault"
	"dopsa/internal/testenv/postgres"
)

func TestMain(m *testing.M) { postgres.Main(m) }

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantCode(t *testing.T, err error, code string) {
	t.Helper()
	if found := fault.As(err); found == nil || found.Code != code {
		t.Fatalf("got %v, want the fault %s", err, code)
	}
}

func open(t *testing.T, dir, url string) *Store {
	t.Helper()
	s, err := Open(t.Context(), Config{Dir: dir, URL: url, Serving: true})
	check(t, err)
	t.Cleanup(s.Close)
	return s
}

// onEach runs a test on a new store of each kind.
func onEach(t *testing.T, test func(*testing.T, *Store)) {
	postgres.Each(t, func(t *testing.T, dir, url string) { test(t, open(t, dir, url)) })
}

func execute(t *testing.T, s *Store, statement string, args ...any) error {
	return s.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
		_, err := tx.exec(ctx, statement, args...)
		return err
	})
}

// addStudy stores a study with one file.
func addStudy(t *testing.T, s *Store, id string, data []byte) File {
	t.Helper()
	file := File{Name: "file of " + id, Role: "input"}
	check(t, s.Stage(t.Context(), id, FromBytes(&file, data)))
	check(t, s.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
		return errors.Join(tx.PutStudy(ctx, Study{ID: id, MatchKey: id, Revision: 1, CreatedAt: Now(), Summary: []byte("{}")}),
			tx.Attach(ctx, &file, id), tx.Record(ctx, Event{Time: Now(), Action: "store", StudyID: id}))
	}))
	return file
}

func noise(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{1}).Read(data)
	return data
}

func TestFilesComeBackAsStored(t *testing.T) {
	onEach(t, func(t *testing.T, s *Store) {
		for i, size := range []int{0, 1, chunkBytes, chunkBytes + 1, stageBytes + 7} {
			data := noise(size)
			got, err := s.Read(t.Context(), addStudy(t, s, string(rune('a'+i)), data))
			if err != nil || !bytes.Equal(got, data) {
				t.Errorf("%d bytes came back as %d, %v", size, len(got), err)
			}
		}
	})
}

func TestDamageIsFoundOnReading(t *testing.T) {
	onEach(t, func(t *testing.T, s *Store) {
		file := addStudy(t, s, "a", []byte("abc"))
		check(t, execute(t, s, `UPDATE file_chunks SET data = $1`, []byte("abd")))
		_, err := s.Read(t.Context(), file)
		wantCode(t, err, CodeDamaged)

		// The backup is kept, says so, and is restored only on demand.
		path := filepath.Join(t.TempDir(), "backup")
		_, err = s.Backup(t.Context(), path)
		wantCode(t, err, CodeDamaged)
		target := open(t, t.TempDir(), "")
		_, err = target.Restore(t.Context(), path, t.TempDir(), false)
		wantCode(t, err, CodeDamaged)
		_, err = target.Restore(t.Context(), path, t.TempDir(), true)
		check(t, err)
	})
}

func TestAnyTextCanBeStoredAndSought(t *testing.T) {
	onEach(t, func(t *testing.T, s *Store) {
		addStudy(t, s, "a", nil)
		odd := "'; DROP TABLE files; --\x00\xff$1"
		check(t, s.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
			return tx.AddFile(ctx, &File{Name: odd, Identity: Identity{PatientID: odd}}, "a", nil)
		}))
		files, err := s.Files(t.Context(), FileFilter{Identity: Identity{PatientID: odd}})
		if err != nil || len(files) != 1 {
			t.Fatalf("found %v, %v", files, err)
		}
		_, err = s.Study(t.Context(), odd)
		wantCode(t, err, "study_not_found")
	})
}

func TestStagedFilesAreUnlistedAndDoNotStay(t *testing.T) {
	onEach(t, func(t *testing.T, s *Store) {
		kept := addStudy(t, s, "a", []byte("kept"))
		var refused, abandoned File
		check(t, s.Stage(t.Context(), "", FromBytes(&refused, []byte("refused"))))
		check(t, s.Stage(t.Context(), "", FromBytes(&abandoned, []byte("abandoned"))))
		if files, _ := s.Files(t.Context(), FileFilter{}); len(files) != 1 {
			t.Errorf("%d files are listed", len(files))
		}
		wantChunks := func(want int) {
			t.Helper()
			if got, err := scalar[int](t.Context(), s.reader, `SELECT COUNT(*) FROM file_chunks`); got != want {
				t.Errorf("%d chunks (%v), want %d", got, err, want)
			}
		}
		s.Discard(t.Context(), []string{refused.ID, kept.ID})
		check(t, s.Prune(t.Context(), Now()))
		wantChunks(2)
		check(t, s.Prune(t.Context(), Now().Add(stagedLifetime+time.Minute)))
		wantChunks(1)
	})
}

func TestWritersTakeTurns(t *testing.T) {
	onEach(t, func(t *testing.T, s *Store) {
		var writers sync.WaitGroup
		for range 30 {
			writers.Go(func() {
				if err := s.RecordReading(t.Context(), Event{Time: Now()}); err != nil {
					t.Error(err)
				}
			})
		}
		writers.Wait()
		events, err := s.Events(t.Context(), Event{}, Window{Before: 21, Limit: 100})
		if err != nil || len(events) != 20 || events[0].Seq != 20 || len(s.backlog.events) > 0 {
			t.Fatalf("%d events before the 21st and %d that failed, %v", len(events), len(s.backlog.events), err)
		}
	})
}

func TestDeletingAStudyLeavesOnlyItsAuditRecord(t *testing.T) {
	postgres.Each(t, func(t *testing.T, dir, url string) {
		s, secret := open(t, dir, url), []byte("a patient's name")
		addStudy(t, s, "a", bytes.Repeat(secret, 5000))
		addJob(t, s, "plan")
		check(t, s.DeleteStudy(t.Context(), "a", Event{Action: "delete", StudyID: "a"}))
		wantCode(t, s.DeleteStudy(t.Context(), "a", Event{}), "study_not_found")
		for table, want := range map[string]int{"studies": 0, "jobs": 0, "files": 0, "file_chunks": 0, "audit": 2} {
			if got, err := scalar[int](t.Context(), s.reader, `SELECT COUNT(*) FROM `+table); got != want || err != nil {
				t.Errorf("%s has %d rows (%v), want %d", table, got, err, want)
			}
		}
		if execute(t, s, `DELETE FROM audit`) == nil || execute(t, s, `UPDATE audit SET actor = 'x'`) == nil {
			t.Error("the audit record can be changed")
		}
		if dir != "" {
			for _, name := range []string{databaseFile, databaseFile + "-wal"} {
				if data, _ := os.ReadFile(filepath.Join(dir, name)); bytes.Contains(data, secret) {
					t.Errorf("%s still holds the deleted file", name)
				}
			}
		}
	})
}

func TestTheFolderIsPrivateAndHasOneServer(t *testing.T) {
	t.Parallel()
	dir := filepath.Join(t.TempDir(), "a folder #1 100% new")
	addStudy(t, open(t, dir, ""), "a", nil)
	_, err := Open(t.Context(), Config{Dir: dir, Serving: true})
	wantCode(t, err, "data_folder_in_use")
	beside, err := Open(t.Context(), Config{Dir: dir})
	check(t, err)
	defer beside.Close()
	_, err = beside.Study(t.Context(), "a")
	check(t, err)

	paths, _ := filepath.Glob(filepath.Join(dir, "*"))
	for _, path := range append(paths, dir) {
		if info, err := os.Stat(path); err != nil || runtime.GOOS != "windows" && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s is not private: %v, %v", path, info.Mode(), err)
		}
	}
}

func TestMigrations(t *testing.T) {
	postgres.Each(t, func(t *testing.T, dir, url string) {
		s := open(t, dir, url)
		addStudy(t, s, "a", nil)
		with := func(statements string) []migration {
			return append(migrations[:len(migrations):len(migrations)], func(string) (string, error) { return statements, nil })
		}
		const addColumn = `ALTER TABLE studies ADD COLUMN note TEXT NOT NULL DEFAULT 'none';`
		check(t, s.migrate(t.Context(), with(addColumn), false)) // which must leave the schema as it is
		if s.migrate(t.Context(), with(addColumn+` not SQL`), true) == nil {
			t.Fatal("a broken migration passed")
		}
		check(t, s.Ping(t.Context()))
		check(t, s.migrate(t.Context(), with(addColumn), true)) // so the broken one left no column behind
		if note, err := scalar[string](t.Context(), s.reader, `SELECT note FROM studies`); note != "none" {
			t.Fatalf("after the upgrade: %q, %v", note, err)
		}
		wantCode(t, s.Ping(t.Context()), "newer_schema")
		s.Close()
		_, err := Open(t.Context(), Config{Dir: dir, URL: url, Serving: true})
		wantCode(t, err, "newer_schema")
	})
}

func TestNodesMayStartTogether(t *testing.T) {
	t.Parallel()
	url := postgres.NewDatabase(t)
	var nodes sync.WaitGroup
	for range 3 {
		nodes.Go(func() {
			s, err := Open(t.Context(), Config{URL: url, Serving: true})
			if err != nil {
				t.Error(err)
				return
			}
			s.Close()
		})
	}
	nodes.Wait()
}

func TestAFullDatabaseKeepsWhatItHas(t *testing.T) {
	t.Parallel()
	s := open(t, t.TempDir(), "")
	kept := addStudy(t, s, "a", []byte("kept"))
	_, err := s.writer.Exec(`PRAGMA max_page_count = 1`) // which stands for the present size
	check(t, err)
	wantCode(t, s.Stage(t.Context(), "", FromBytes(&File{}, noise(1<<20))), CodeFull)
	_, err = s.Read(t.Context(), kept)
	check(t, err)
	check(t, s.RecordReading(t.Context(), Event{Action: "read", Detail: strings.Repeat("x", 1<<20)}))
	if len(s.backlog.events) != 1 {
		t.Fatal("the event did not have to wait")
	}

	_, err = s.writer.Exec(`PRAGMA max_page_count = 1000000`)
	check(t, err)
	s.flushBacklog(t.Context())
	if events, err := s.Events(t.Context(), Event{Action: "read"}, Window{Limit: 9}); len(events) != 1 || len(s.backlog.events) != 0 {
		t.Fatalf("%d reads are on record, %v", len(events), err)
	}
}

func TestBackupWhileWritingRestoresIntoEitherDatabase(t *testing.T) {
	onEach(t, func(t *testing.T, s *Store) {
		data := noise(chunkBytes + 1)
		file := addStudy(t, s, "a", data)
		addJob(t, s, "waiting")
		check(t, s.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
			return tx.AddToken(ctx, "pacs", "store", "secret", time.Time{})
		}))

		path, done := filepath.Join(t.TempDir(), "backup"), make(chan error)
		go func() {
			_, err := s.Backup(t.Context(), path)
			done <- err
		}()
		for id, writing := "b", true; writing; id += "b" {
			addStudy(t, s, Hash([]byte(id)), []byte("x"))
			select {
			case err := <-done:
				check(t, err)
				writing = false
			case <-time.After(5 * time.Millisecond):
			}
		}
		_, err := s.Backup(t.Context(), path)
		wantCode(t, err, "backup_exists")
		_, err = s.Restore(t.Context(), path, t.TempDir(), false)
		wantCode(t, err, "not_empty")

		restore := func(t *testing.T, target *Store) {
			totals, err := target.Restore(t.Context(), path, t.TempDir(), false)
			check(t, err)
			files, _ := target.Files(t.Context(), FileFilter{})
			events, _ := target.Events(t.Context(), Event{}, Window{Limit: 1 << 20})
			if len(files) != totals.Studies || len(events) != totals.Studies {
				t.Errorf("no snapshot: %d studies, %d files, %d events", totals.Studies, len(files), len(events))
			}
			if got, err := target.Read(t.Context(), file); !bytes.Equal(got, data) {
				t.Errorf("the file differs: %v", err)
			}
			_, err = target.TokenBySecret(t.Context(), "secret")
			check(t, err)
			start(t, target, succeed)
			await(t, target, "waiting", Succeeded)
		}
		t.Run("into sqlite", func(t *testing.T) { restore(t, open(t, t.TempDir(), "")) })
		t.Run("into postgres", func(t *testing.T) { restore(t, open(t, "", postgres.NewDatabase(t))) })

		whole, err := os.ReadFile(path)
		check(t, err)
		for _, content := range [][]byte{nil, []byte("not a database"), whole[:len(whole)/2]} {
			check(t, os.WriteFile(path, content, 0o600))
			_, err = s.Restore(t.Context(), path, t.TempDir(), false)
			wantCode(t, err, "not_a_backup")
		}
	})
}

func TestSessionsEndWithTimeOrTheirToken(t *testing.T) {
	onEach(t, func(t *testing.T, s *Store) {
		now := Now()
		check(t, s.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
			return errors.Join(tx.AddToken(ctx, "ann", "read", "secret", time.Time{}), tx.AddSession(ctx, "session", "secret", now.Add(time.Hour)))
		}))
		_, err := s.TokenBySession(t.Context(), "session", now)
		check(t, err)
		_, err = s.TokenBySession(t.Context(), "session", now.Add(time.Hour))
		wantCode(t, err, "token_not_found")
		check(t, s.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
			return errors.Join(tx.RevokeToken(ctx, "ann"), tx.AddToken(ctx, "ann", "read", "another", time.Time{}))
		}))
		_, err = s.TokenBySession(t.Context(), "session", now)
		wantCode(t, err, "token_not_found")
	})
}
