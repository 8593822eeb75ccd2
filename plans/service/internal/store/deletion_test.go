package store

import (
	"bytes"
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"dopsa/internal/testenv/postgres"
)

var patientName = []byte("Zzyzx^Quentin")

// traces lists the files under a folder that hold the patient's name.
func traces(t *testing.T, dir string) (paths []string) {
	check(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, _ fs.DirEntry, err error) error {
		if data, _ := os.ReadFile(filepath.Join(dir, path)); bytes.Contains(data, patientName) {
			paths = append(paths, path)
		}
		return err
	}))
	return paths
}

func countRows(t *testing.T, s *Store, table string) int {
	t.Helper()
	count, err := scalar[int](t.Context(), s.reader, `SELECT COUNT(*) FROM `+table)
	check(t, err)
	return count
}

func TestADeletionThatIsCutShortHidesTheStudyAndIsTakenUp(t *testing.T) {
	onEach(t, func(t *testing.T, s *Store) {
		ctx := t.Context()
		addStudy(t, s, "a", noise(3*stageBytes))
		addJob(t, s, "plan")
		check(t, s.Write(ctx, func(ctx context.Context, tx *Tx) error { return tx.markDeleted(ctx, "a", Event{Action: "delete"}) }))

		_, err := s.Study(ctx, "a")
		wantCode(t, err, "study_not_found")
		_, err = s.StudyByKey(ctx, "a")
		wantCode(t, err, "study_not_found")
		_, err = s.Job(ctx, "plan", "plan")
		wantCode(t, err, "plan_not_found")
		files, _ := s.Files(ctx, FileFilter{})
		totals, err := s.Backup(ctx, filepath.Join(t.TempDir(), "backup"))
		if len(files) > 0 || totals != (Totals{}) || err != nil {
			t.Errorf("%d files are listed, and a backup holds %+v, %v", len(files), totals, err)
		}

		(&cleaner{store: s}).clean(ctx)
		for _, table := range []string{"studies", "deletions", "jobs", "files", "file_chunks"} {
			if count := countRows(t, s, table); count > 0 {
				t.Errorf("%s has %d rows", table, count)
			}
		}
	})
}

func TestADeletionTakesWhatAKilledUploadHadStaged(t *testing.T) {
	onEach(t, func(t *testing.T, s *Store) {
		ctx := t.Context()
		var leftover, ofAnother File
		check(t, s.Stage(ctx, "a", FromBytes(&leftover, patientName)))
		check(t, s.Stage(ctx, "b", FromBytes(&ofAnother, []byte("under way"))))
		addStudy(t, s, "a", nil)
		check(t, s.DeleteStudy(ctx, "a", Event{}))
		if _, err := s.Read(ctx, ofAnother); err != nil || countRows(t, s, "files") != 1 {
			t.Errorf("%d files are left, and another study's upload gives %v", countRows(t, s, "files"), err)
		}
	})
}

func TestAServerClearsWhatTheLastOneLeft(t *testing.T) {
	t.Parallel()
	ctx, dir := t.Context(), t.TempDir()
	s := open(t, dir, "")
	check(t, s.Stage(ctx, "never stored", FromBytes(&File{}, patientName)))
	s.Close()
	abandoned := filepath.Join(dir, restoreScratch+"1")
	check(t, os.Mkdir(abandoned, 0o700))
	check(t, os.WriteFile(filepath.Join(abandoned, databaseFile), patientName, 0o600))
	inUse, remove, err := newScratch(ctx, t.TempDir(), backupScratch)
	check(t, err)
	defer remove()
	check(t, os.WriteFile(filepath.Join(inUse, databaseFile), patientName, 0o600))

	(&cleaner{store: open(t, dir, "")}).clean(ctx)
	removeAbandonedScratch(ctx, filepath.Dir(inUse))
	if left := traces(t, dir); len(left) > 0 || len(traces(t, inUse)) != 1 {
		t.Errorf("the name is still in %v, or a running backup has lost its folder", left)
	}
}

func TestADeletionDuringABackupIsScrubbedAfterIt(t *testing.T) {
	t.Parallel()
	ctx, dir := t.Context(), t.TempDir()
	s := open(t, dir, "")
	addStudy(t, s, "a", bytes.Repeat(patientName, 5000))
	snapshot, err := s.readers.BeginTx(ctx, nil)
	check(t, err)
	_, err = scalar[int](ctx, reader{snapshot}, `SELECT COUNT(*) FROM files`)
	check(t, err)
	check(t, s.DeleteStudy(ctx, "a", Event{}))
	check(t, snapshot.Rollback())
	if !s.scrubDue.Load() {
		t.Fatal("the snapshot has not held up the scrub")
	}
	(&cleaner{store: s}).clean(ctx)
	if left := traces(t, dir); len(left) > 0 {
		t.Errorf("the name is still in %v", left)
	}
}

func TestDefaultsOfPostgreSQLBreakNoWrite(t *testing.T) {
	t.Parallel()
	ctx, url := t.Context(), postgres.NewDatabase(t)
	conn, err := pgx.Connect(ctx, url)
	check(t, err)
	defer conn.Close(ctx)
	for _, setting := range []string{"default_transaction_isolation = 'serializable'", "lock_timeout = 1", "synchronous_commit = off"} {
		_, err = conn.Exec(ctx, "ALTER DATABASE "+conn.Config().Database+" SET "+setting)
		check(t, err)
	}
	s := open(t, "", url)
	var writers sync.WaitGroup
	for range 30 {
		writers.Go(func() {
			if err := s.Write(ctx, func(ctx context.Context, tx *Tx) error { return tx.Record(ctx, Event{}) }); err != nil {
				t.Error(err)
			}
		})
	}
	writers.Wait()
	if commits, err := scalar[string](ctx, reader{s.writer}, `SHOW synchronous_commit`); commits == "off" || err != nil {
		t.Errorf("synchronous_commit is %s, %v", commits, err)
	}
}

// An operator may replace the program first, and back up or manage tokens before a server has upgraded the data.
func TestTheFirstSchemaIsManagedAsItIsAndThenUpgraded(t *testing.T) {
	postgres.Each(t, func(t *testing.T, dir, url string) {
		ctx, old := t.Context(), &Store{wake: func(string) {}}
		if url != "" {
			check(t, old.openPostgres(ctx, url))
		} else {
			check(t, old.openFolder(ctx, Config{Dir: dir}))
		}
		check(t, old.prepare(ctx, migrations[:firstVersion], true))
		check(t, execute(t, old, `INSERT INTO studies VALUES ('a', 1, 'a', 1, '', 1, $1)`, []byte("{}")))
		check(t, execute(t, old, `INSERT INTO jobs VALUES ('j', 1, 'analysis', 'a', '', 'queued', 'compute', 7, 0, 0, 0, 0,
			'', '', '', '', 1, 0, 0, 0, '', NULL, $1, NULL)`, []byte("{}")))
		old.Close()

		admin, err := Open(ctx, Config{Dir: dir, URL: url, MustExist: true})
		check(t, err)
		defer admin.Close()
		addToken := func(name string, expires time.Time) error {
			return admin.Write(ctx, func(ctx context.Context, tx *Tx) error { return tx.AddToken(ctx, name, "read", name, expires) })
		}
		check(t, addToken("ann", time.Time{}))
		wantCode(t, addToken("bob", Now().Add(time.Hour)), "older_schema")
		backup := filepath.Join(t.TempDir(), "backup")
		_, err = admin.Backup(ctx, backup)
		check(t, err)
		if tokens, err := admin.Tokens(ctx); len(tokens) != 1 || admin.version != firstVersion {
			t.Errorf("version %d has the tokens %v, %v", admin.version, tokens, err)
		}

		restored := open(t, t.TempDir(), "")
		_, err = restored.Restore(ctx, backup, t.TempDir(), false)
		check(t, err)
		for _, s := range []*Store{open(t, dir, url), restored} {
			token, tokenErr := s.TokenBySecret(ctx, "ann")
			if job, err := s.Job(ctx, "analysis", "j"); job.Queue != "analyse" || job.riverID != 0 || tokenErr != nil || !token.IsValid(Now()) {
				t.Errorf("the job is in the queue %q, %v; the token is %+v, %v", job.Queue, err, token, tokenErr)
			}
		}
	})
}

func TestADetachedJobFreesItsWorkerAndIsStillSeenThrough(t *testing.T) {
	onEach(t, func(t *testing.T, s *Store) {
		addStudy(t, s, "a", nil)
		runner := start(t, s, func(ctx context.Context, run *Run) error {
			run.Detach()
			<-ctx.Done()
			return ctx.Err()
		})
		ids := []string{"one", "two", "one more than there are workers"}
		for _, id := range ids {
			addJob(t, s, id)
			await(t, s, id, Running)
		}
		now, cancel := context.WithCancel(t.Context())
		cancel()
		check(t, runner.Stop(now))
		start(t, s, succeed)
		for _, id := range ids {
			if job := await(t, s, id, Succeeded); job.Attempts != 2 {
				t.Errorf("%s took %d attempts", id, job.Attempts)
			}
		}
	})
}
