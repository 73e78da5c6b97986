//go:build !cgo

package storage

import "github.com/mattn/go-sqlite3" // its driver then opens nothing, and says that it needs cgo

func enableFullSync(*sqlite3.SQLiteConn) error { return nil }

func isBusy(error) bool { return false }

func isSQLiteFull(error) bool { return false }
