package testkit

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// pgbouncerConfig has only what any installation must be told.
const pgbouncerConfig = `
[databases]
postgres = host=127.0.0.1 port=%d
[pgbouncer]
listen_addr = %s
listen_port = %s
unix_socket_dir =
auth_type = md5
auth_file = %s
`

// BehindPgBouncer starts a PgBouncer that ends with the test, and returns the URL of a
// database through it. It has stock settings but for the given lines.
func (p *Postgres) BehindPgBouncer(tb testing.TB, database string, settings ...string) string {
	tb.Helper()
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		program = Program(tb, "/usr/sbin/pgbouncer")
	}
	through := Must(url.Parse(database))(tb)
	through.Host, through.User = ReserveAddress(tb), url.UserPassword("overslash", "secret")
	host, port, _ := net.SplitHostPort(through.Host)
	config, users := filepath.Join(p.dir, port+".ini"), filepath.Join(p.dir, port+".users")
	for file, text := range map[string]string{
		config: fmt.Sprintf(pgbouncerConfig, p.port, host, port, users) + strings.Join(settings, "\n") + "\n",
		users:  `"overslash" "secret"` + "\n",
	} {
		Check(tb, os.WriteFile(file, []byte(text), 0o644)) //nolint:gosec // for the server's account to read
	}

	cmd := exec.CommandContext(tb.Context(), program, config) //nolint:gosec // found above
	cmd.Dir, cmd.SysProcAttr = p.dir, p.account
	log := Must(cmd.StderrPipe())(tb)
	Check(tb, cmd.Start())
	tb.Cleanup(func() { _ = cmd.Wait() }) // the end of the test's context has killed it
	var said strings.Builder
	for lines := bufio.NewScanner(log); lines.Scan(); {
		if fmt.Fprintln(&said, lines.Text()); strings.Contains(lines.Text(), "process up") {
			go func() { _, _ = io.Copy(io.Discard, log) }()
			return through.String()
		}
	}
	tb.Fatalf("PgBouncer did not start:\n%s", &said)
	return ""
}
