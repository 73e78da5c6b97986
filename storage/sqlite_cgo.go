//go:build cgo

package storage

import (
	"errors"

	"github.com/mattn/go-sqlite3"
)

// enableFullSync has commits reach the disk on macOS, where fsync leaves them in its cache.
func enableFullSync(conn *sqlite3.SQLiteConn) error {
	_, err := conn.Exec("PRAGMA fullfsync = ON", nil)
	return err
}

func isBusy(err error) bool {
	e, ok := errors.AsType[sqlite3.Error](err)
	return ok && e.Code == sqlite3.ErrBusy
}

// isSQLiteFull also counts a failed write, which is how SQLite reports a quota, or a
// limit on the size of files.
func isSQLiteFull(err error) bool {
	e, ok := errors.AsType[sqlite3.Error](err)
	return ok && (e.Code == sqlite3.ErrFull || e.ExtendedCode == sqlite3.ErrIoErrWrite || e.ExtendedCode == sqlite3.ErrIoErrFsync)
}
