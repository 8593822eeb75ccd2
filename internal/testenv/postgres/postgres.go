// Package postgres runs a private PostgreSQL server for tests. It listens on a socket in its own
// folder, and on no network.
package postgres

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"dopsa/internal/testenv"
)

// server is shared by the tests of one package, since it takes a second or two to create.
var server struct {
	sync.Mutex
	dir       string
	process   *exec.Cmd
	databases int
}

// Main runs a package's tests, and then removes the server if one of them needed it.
func Main(m *testing.M) {
	m.Run()
	if server.process != nil {
		_ = server.process.Process.Signal(os.Interrupt) // a fast shutdown
		_ = server.process.Wait()
	}
	if server.dir != "" {
		_ = os.RemoveAll(server.dir)
	}
}

// NewDatabase returns the URL of an empty database. The package's TestMain must call Main.
func NewDatabase(tb testing.TB) string {
	tb.Helper()
	server.Lock()
	defer server.Unlock()
	if server.process == nil {
		start(tb)
	}
	server.databases++
	name := fmt.Sprintf("test%d", server.databases)
	ctx := context.Background()
	conn, err := pgx.Connect(ctx, address("postgres"))
	for deadline := time.Now().Add(time.Minute); err != nil && time.Now().Before(deadline); {
		time.Sleep(20 * time.Millisecond)
		conn, err = pgx.Connect(ctx, address("postgres"))
	}
	if err != nil {
		tb.Fatalf("PostgreSQL did not start: %v", err)
	}
	defer conn.Close(ctx)
	if _, err := conn.Exec(ctx, "CREATE DATABASE "+name); err != nil {
		tb.Fatal(err)
	}
	return address(name)
}

// Each runs a test on a data folder, and on PostgreSQL. One of the two arguments is empty.
func Each(t *testing.T, test func(t *testing.T, dataDir, databaseURL string)) {
	t.Parallel()
	t.Run("sqlite", func(t *testing.T) {
		t.Parallel()
		test(t, t.TempDir(), "")
	})
	t.Run("postgres", func(t *testing.T) {
		t.Parallel()
		test(t, "", NewDatabase(t))
	})
}

func address(database string) string {
	return "postgres:///" + database + "?" + url.Values{"host": {server.dir}, "port": {"5432"}, "user": {"dopsa"}}.Encode()
}

func start(tb testing.TB) {
	tb.Helper()
	if runtime.GOOS == "windows" {
		tb.Skip("needs Unix sockets")
	}
	debian, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb")
	slices.Reverse(debian)
	initdb := testenv.Tool(tb, append([]string{"initdb"}, debian...)...)

	var err error
	if server.dir, err = os.MkdirTemp("/tmp", "dopsa-pg"); err != nil { // a socket's path must be short
		tb.Fatal(err)
	}
	data := filepath.Join(server.dir, "data")
	create := command(tb, initdb, "--pgdata", data, "--username", "dopsa", "--auth", "trust", "--encoding", "UTF8", "--no-locale", "--no-sync")
	if output, err := create.CombinedOutput(); err != nil {
		tb.Fatalf("initdb: %v\n%s", err, output)
	}
	// No test kills the database itself, so it need not wait for the disk.
	process := command(tb, filepath.Join(filepath.Dir(initdb), "postgres"), "-D", data, "-k", server.dir, "-p", "5432",
		"-c", "listen_addresses=", "-c", "fsync=off", "-c", "max_connections=300", "-c", "shared_buffers=32MB")
	if err := process.Start(); err != nil {
		tb.Fatal(err)
	}
	server.process = process
}

func command(tb testing.TB, path string, args ...string) *exec.Cmd {
	tb.Helper()
	cmd := exec.Command(path, args...)
	cmd.Dir = server.dir
	confine(tb, cmd)
	return cmd
}
