package storage

import (
	"context"
	"crypto/tls"
	"errors"
	"maps"
	"net"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

const (
	// connectTimeout is the default of the URL's connect_timeout, which every other
	// wait for the server is measured by.
	connectTimeout = 5 * time.Second
	// bulkTimeout is for a statement whose work grows with the database.
	bulkTimeout = 30 * time.Minute
)

// sessionDefaults hold unless the URL has a value of its own.
var sessionDefaults = map[string]string{
	// A lost commit of a claim is a second execution.
	"synchronous_commit": "on",
	// A warning is the only sign that a standby has not confirmed a commit.
	"client_min_messages": "warning",
	// A node that is cut off must not keep its locks.
	"idle_in_transaction_session_timeout": "30s",
	// Scanning a small table would conflict with every write to it.
	"enable_seqscan": "off",
	// Only a plain index scan marks dead entries, so that the next one skips them.
	"enable_bitmapscan": "off",
	"jit":               "off",
}

// parseURL returns how to connect. Settings are made once a session is open, since a
// pooler refuses or drops those that come with the request to open it.
func parseURL(url string) (*pgx.ConnConfig, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil {
		return nil, errors.New("that is not a valid PostgreSQL URL") // the cause would quote its password
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	settings := maps.Clone(sessionDefaults)
	maps.Copy(settings, config.RuntimeParams)
	config.RuntimeParams = map[string]string{"application_name": "overslash"}
	for _, name := range []string{"application_name", "options"} {
		if value, ok := settings[name]; ok {
			config.RuntimeParams[name] = value
			delete(settings, name)
		}
	}
	config.AfterConnect = func(ctx context.Context, c *pgconn.PgConn) error { return setUpSession(ctx, c, settings) }
	config.OnNotice = func(c *pgconn.PgConn, n *pgconn.Notice) {
		if state, ok := c.CustomData()[sessionKey].(*sessionState); ok && n.SeverityUnlocalized == "WARNING" {
			state.warned = true
		}
	}
	dialer := net.Dialer{
		Timeout:         config.ConnectTimeout,
		KeepAliveConfig: net.KeepAliveConfig{Enable: true, Idle: 5 * time.Second, Interval: 2 * time.Second, Count: 3},
	}
	config.DialFunc = func(ctx context.Context, network, address string) (net.Conn, error) {
		conn, err := dialer.DialContext(ctx, network, address)
		if err != nil {
			return nil, err
		}
		return &boundedConn{Conn: conn, timeout: replyTimeout(config)}, nil
	}
	return config, nil
}

// replyTimeout is how long the server may take to answer, and how long a transaction may wait
// to begin.
func replyTimeout(config *pgx.ConnConfig) time.Duration { return 2 * config.ConnectTimeout }

const sessionKey = "overslash"

// sessionState is what is known of one connection's session.
type sessionState struct {
	// serverStart differs once the server has restarted, or another has taken its place.
	serverStart string
	// warned is set when the server sends a warning.
	warned bool
}

func stateOf(c *pgx.Conn) *sessionState {
	return c.PgConn().CustomData()[sessionKey].(*sessionState) //nolint:forcetypeassert // setUpSession put it there
}

func setUpSession(ctx context.Context, c *pgconn.PgConn, settings map[string]string) error {
	var batch pgconn.Batch
	// Recovery from the crash of one backend keeps the start time, but resets the statistics.
	batch.ExecParams("SELECT concat(pg_postmaster_start_time(), (SELECT stats_reset FROM pg_stat_bgwriter))", nil, nil, nil, nil)
	for name, value := range settings {
		batch.ExecParams("SELECT set_config($1, $2, false)", [][]byte{[]byte(name), []byte(value)}, nil, nil, nil)
	}
	results, err := c.ExecBatch(ctx, &batch).ReadAll()
	if err == nil {
		c.CustomData()[sessionKey] = &sessionState{serverStart: string(results[0].Rows[0][0])}
	}
	return err
}

var errNoReply = errors.New("the server did not answer in time")

// boundedConn closes itself when a read or a write takes too long. Keep-alives miss a
// server that has hung, or a proxy that has lost it, and deadlines are the driver's to set.
type boundedConn struct {
	net.Conn
	timeout time.Duration
	// bulk replaces the timeout with bulkTimeout.
	bulk atomic.Bool
	// timedOut is kept since the driver does not always pass the error on.
	timedOut atomic.Bool
}

func (c *boundedConn) Read(p []byte) (int, error)  { return c.bound(c.Conn.Read, p) }
func (c *boundedConn) Write(p []byte) (int, error) { return c.bound(c.Conn.Write, p) }

func (c *boundedConn) bound(transfer func([]byte) (int, error), p []byte) (int, error) {
	timeout := c.timeout
	if c.bulk.Load() {
		timeout = bulkTimeout
	}
	timer := time.AfterFunc(timeout, func() { _ = c.Close() })
	n, err := transfer(p)
	if !timer.Stop() {
		c.timedOut.Store(true)
		err = errNoReply
	}
	return n, err
}

func socketOf(c *pgx.Conn) *boundedConn {
	conn := c.PgConn().Conn()
	if encrypted, ok := conn.(*tls.Conn); ok {
		conn = encrypted.NetConn()
	}
	return conn.(*boundedConn) //nolint:forcetypeassert // the dialer makes no others
}

// allowSlowStatements lets the rest of the transaction's statements take long.
func (t *tx) allowSlowStatements() {
	if t.socket != nil {
		t.socket.bulk.Store(true)
	}
}
