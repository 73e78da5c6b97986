package storage

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"

	"overslash/approvals"
	"overslash/internal/base/fault"
)

// PostgreSQL's codes.
const (
	postgresDiskFull    = "53100"
	postgresReadOnly    = "25006"
	postgresUnsupported = "0A000"
	// A session has prepared statements other than those that its connection made.
	postgresStatementExists, postgresNoStatement = "42P05", "26000"
)

// sqlState returns the code of an error from PostgreSQL, and nothing for any other.
func sqlState(err error) string {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code
	}
	return ""
}

// dbError marks an error as the database's.
func dbError(err error) error {
	switch {
	case err == nil, errors.Is(err, approvals.ErrUnconfirmed):
		return err
	case sqlState(err) == postgresDiskFull, isSQLiteFull(err):
		return fault.Unavailable.Errorf("%w (%w). Free some space, and the gateway carries on by itself", approvals.ErrUnwritable, err)
	case readOnly(err):
		return fault.Unavailable.Errorf("%w. The gateway carries on by itself once its URL leads to a primary that takes writes", approvals.ErrReadOnly)
	case sqlState(err) == postgresStatementExists, sqlState(err) == postgresNoStatement:
		err = errSharedSession
	case errors.Is(err, errNoReply), connectTimedOut(err):
		err = errNoReply
	case errors.Is(err, pgconn.ErrConnClosed):
		err = errors.New("the connection broke, or the server did not answer in time")
	case errors.As(err, new(*pgconn.ConnectError)), errors.As(err, new(*net.OpError)):
		err = unreachable{err}
	}
	return fmt.Errorf("database: %w", err)
}

func connectTimedOut(err error) bool {
	return errors.As(err, new(*pgconn.ConnectError)) && errors.Is(err, context.DeadlineExceeded)
}

// unreachable gives only the root of its cause. Agents read these errors, and the rest
// says where the database is, once for each attempt.
type unreachable struct{ cause error }

func (u unreachable) Unwrap() error { return u.cause }

func (u unreachable) Error() string { return "no connection: " + rootOf(u.cause) }

func rootOf(err error) string {
	switch e := err.(type) { //nolint:errorlint // this is the unwrapping
	case *net.DNSError:
		return e.Err
	case interface{ Unwrap() []error }:
		causes := e.Unwrap()
		return rootOf(causes[len(causes)-1])
	}
	if cause := errors.Unwrap(err); cause != nil {
		return rootOf(cause)
	}
	return err.Error()
}

// readOnly also counts a standby's refusal to begin a serializable transaction.
func readOnly(err error) bool {
	e, ok := errors.AsType[*pgconn.PgError](err)
	return ok && (e.Code == postgresReadOnly || e.Code == postgresUnsupported && strings.Contains(e.Hint, "REPEATABLE READ"))
}
