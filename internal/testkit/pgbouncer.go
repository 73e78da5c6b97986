package testkit

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// pgbouncerConfig has only what any installation must be told.
const pgbouncerConfig = `
[databases]
* = host=127.0.0.1 port=%d
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %d
unix_socket_dir =
auth_type = md5
auth_file = %s
`

// BehindPgBouncer starts a PgBouncer that ends with the test, and returns the URL of a
// database through it. It has stock settings but for the given lines.
func (p *Postgres) BehindPgBouncer(tb testing.TB, database string, settings ...string) string {
	tb.Helper()
	address, stop, err := p.startPgBouncer(settings...)
	if errors.Is(err, exec.ErrNotFound) {
		Unavailable(tb, "PgBouncer is not installed (on Debian: apt-get install pgbouncer)")
	}
	Check(tb, err)
	tb.Cleanup(stop)
	return strings.Replace(database, p.address(), address, 1)
}

// startPgBouncer returns what takes the place of p.address in a URL.
func (p *Postgres) startPgBouncer(settings ...string) (address string, stop func(), err error) {
	port, release, err := reservePort()
	if err != nil {
		return "", nil, err
	}
	program, _ := exec.LookPath("/usr/sbin/pgbouncer")
	config, users := filepath.Join(p.dir, fmt.Sprint(port, ".ini")), filepath.Join(p.dir, fmt.Sprint(port, ".users"))
	cmd := p.command(cmp.Or(program, "pgbouncer"), config)
	log, err := cmd.StderrPipe()
	err = errors.Join(err, writeShared(users, `"overslash" "secret"`),
		writeShared(config, fmt.Sprintf(pgbouncerConfig, p.port, port, users)+strings.Join(settings, "\n")), cmd.Start())
	if cmd.Process == nil {
		release()
		return "", nil, err
	}
	stop = func() { _, _ = cmd.Process.Kill(), cmd.Wait(); release() }
	var said strings.Builder
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if fmt.Fprintln(&said, lines.Text()); strings.Contains(lines.Text(), "process up") {
			go func() { _, _ = io.Copy(io.Discard, log) }()
			return fmt.Sprint("overslash:secret@127.0.0.1:", port), stop, nil
		}
	}
	stop()
	return "", nil, errors.Join(err, fmt.Errorf("PgBouncer did not start:\n%s", &said))
}

// writeShared writes a file that the server's account can read.
func writeShared(file, text string) error { return os.WriteFile(file, []byte(text+"\n"), 0o644) } //nolint:gosec // no secret
