package testkit

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"overslash/internal/base/ids"
)

// Postgres is a PostgreSQL server of the tests' own, on loopback.
type Postgres struct {
	programs, dir, options string
	// port stays reserved while the server is down, until release is called.
	port    int
	release func()
	// account is who it runs as, if not as us: it refuses to run as root.
	account *syscall.SysProcAttr
	// idle has the databases that no home is using.
	idle chan reusable
}

var errNoPostgres = errors.New("PostgreSQL is not installed (on Debian: apt-get install postgresql)")

// StartPostgres starts a server that ends with the test. Without PostgreSQL the
// test is skipped or, in CI, fails.
func StartPostgres(tb testing.TB) *Postgres {
	tb.Helper()
	p, err := newPostgres("")
	if errors.Is(err, errNoPostgres) {
		Unavailable(tb, err)
	}
	Check(tb, err)
	tb.Cleanup(p.remove)
	return p
}

// shared is the server of the pass that OnEachEngine is in, or nil in that on SQLite.
var shared *Postgres

// OnEachEngine has a package's tests run twice: with each Database on SQLite, and
// then on PostgreSQL. It is for Main.
type OnEachEngine struct {
	*testing.M
	// Long leaves the second pass to CI, for a package that has no tests of PostgreSQL alone.
	Long bool
}

// Run returns the exit code. Fuzzing has only the first pass.
func (m OnEachEngine) Run() int {
	if code := m.M.Run(); code != 0 || m.Long && !inCI() || flag.Lookup("test.fuzz").Value.String() != "" {
		return code
	}
	var err error
	// No test crashes this server, and each migration would wait for dozens of syncs. Statistics
	// would make one test's query plans depend on the tests before it.
	if shared, err = newPostgres("-c fsync=off -c autovacuum=off"); err != nil {
		fmt.Fprintln(os.Stderr, "SKIP: the pass on PostgreSQL:", err)
		if errors.Is(err, errNoPostgres) && !inCI() {
			return 0
		}
		return 1
	}
	defer shared.remove()
	fmt.Fprintln(os.Stderr, "Again, on PostgreSQL:")
	return m.M.Run()
}

// Database returns the URL of an empty database in a pass on PostgreSQL, and
// otherwise nothing.
func Database(tb testing.TB) string {
	tb.Helper()
	if shared == nil {
		return ""
	}
	return shared.NewDatabase(tb)
}

func newPostgres(options string) (*Postgres, error) {
	found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/pg_ctl")
	if onPath, err := exec.LookPath("pg_ctl"); err == nil {
		found = append(found, onPath)
	}
	if len(found) == 0 {
		return nil, errNoPostgres
	}
	port, release, err := reservePort()
	if err != nil {
		return nil, err
	}
	p := &Postgres{programs: filepath.Dir(found[len(found)-1]), options: options, port: port, release: release, idle: make(chan reusable, 64)}
	if err = p.makeFolder(); err == nil {
		err = p.makeData()
	}
	if err == nil {
		err = p.start()
	}
	if err != nil {
		p.remove()
		return nil, err
	}
	return p, nil
}

// template is an archive of the data folder that initdb made for this process's first server.
var template struct {
	sync.Mutex
	archive []byte
}

// makeData unpacks the template, which takes a fraction of initdb's time.
func (p *Postgres) makeData() (err error) {
	template.Lock()
	defer template.Unlock()
	if template.archive != nil {
		unpack := p.command("tar", "-xf", "-")
		unpack.Stdin = bytes.NewReader(template.archive)
		return unpack.Run()
	}
	if err = p.run("initdb", "--no-sync", "--auth=trust", "--username=overslash", "--encoding=UTF8", "--locale=C", "--wal-segsize=1"); err == nil {
		template.archive, err = p.command("tar", "-cf", "-", "data").Output()
	}
	return err
}

func (p *Postgres) makeFolder() (err error) {
	if p.dir, err = os.MkdirTemp("", "overslash-postgres-"); err != nil || os.Geteuid() != 0 {
		return err
	}
	account, err := user.Lookup("nobody")
	if err != nil {
		return err
	}
	uid, _ := strconv.ParseUint(account.Uid, 10, 32)
	gid, _ := strconv.ParseUint(account.Gid, 10, 32)
	p.account = runAs(uint32(uid), uint32(gid))
	return os.Chown(p.dir, int(uid), int(gid))
}

func (p *Postgres) command(program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(context.Background(), program, args...) //nolint:gosec // named in this package
	cmd.Dir, cmd.Env = p.dir, []string{"PGDATA=" + filepath.Join(p.dir, "data"), "PATH=/usr/bin:/bin"}
	cmd.SysProcAttr = p.account
	return cmd
}

// run runs one of PostgreSQL's own programs.
func (p *Postgres) run(program string, args ...string) error {
	if output, err := p.command(filepath.Join(p.programs, program), args...).CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", program, err, output)
	}
	return nil
}

func (p *Postgres) start() error {
	options := fmt.Sprintf("-p %d -c listen_addresses=127.0.0.1 -c unix_socket_directories= -c max_connections=400 %s", p.port, p.options)
	return p.run("pg_ctl", "start", "--wait", "--log", filepath.Join(p.dir, "log"), "--options", options)
}

func (p *Postgres) crash() error { return p.run("pg_ctl", "stop", "--wait", "--mode=immediate") }

func (p *Postgres) remove() {
	_ = p.crash() // it may be down already
	_ = os.RemoveAll(p.dir)
	p.release()
}

// Crash stops the server at once, with no checkpoint.
func (p *Postgres) Crash(tb testing.TB) { tb.Helper(); Check(tb, p.crash()) }

// Recover starts the server again, and returns once it takes connections.
func (p *Postgres) Recover(tb testing.TB) { tb.Helper(); Check(tb, p.start()) }

// NewDatabase returns the URL of an empty database. It is a schema of its own, which
// is much quicker to make.
func (p *Postgres) NewDatabase(tb testing.TB) string {
	tb.Helper()
	schema := "s" + ids.New()
	p.Exec(tb, "CREATE SCHEMA "+schema)
	return p.url("postgres") + "&search_path=" + schema
}

func (p *Postgres) url(database string) string {
	return "postgres://" + p.address() + "/" + database + "?sslmode=disable"
}

func (p *Postgres) address() string { return fmt.Sprint("overslash@127.0.0.1:", p.port) }

// Exec runs a statement in a session of its own, and returns how many rows it met.
func (p *Postgres) Exec(tb testing.TB, statement string) int64 {
	tb.Helper()
	conn := Must(pgx.Connect(tb.Context(), p.url("postgres")))(tb)
	defer conn.Close(tb.Context())
	Must(conn.Exec(tb.Context(), "SET default_transaction_read_only = off"))(tb)
	return Must(conn.Exec(tb.Context(), statement))(tb).RowsAffected()
}

// Await returns once a query finds a row.
func (p *Postgres) Await(tb testing.TB, query string) {
	tb.Helper()
	for deadline := time.Now().Add(Patience); p.Exec(tb, query) == 0; time.Sleep(10 * time.Millisecond) { // the server sends no signal
		if time.Now().After(deadline) {
			tb.Fatalf("no row was ever found by %s", query)
		}
	}
}

// Set changes a setting of the running server.
func (p *Postgres) Set(tb testing.TB, name, value string) {
	tb.Helper()
	p.Exec(tb, fmt.Sprintf("ALTER SYSTEM SET %s = '%s'", name, value))
	p.Exec(tb, "SELECT pg_reload_conf()")
	p.Await(tb, fmt.Sprintf("SELECT FROM pg_settings WHERE name = '%s' AND reset_val = '%s'", name, value))
	p.Exec(tb, "CHECKPOINT") // it is the checkpointer that tells sessions to wait for a standby
}

// RestartAsStandby brings the server back in recovery, as a primary that was demoted.
func (p *Postgres) RestartAsStandby(tb testing.TB) {
	tb.Helper()
	p.Crash(tb)
	Check(tb, writeShared(filepath.Join(p.dir, "data", "standby.signal"), ""))
	p.Recover(tb)
}
