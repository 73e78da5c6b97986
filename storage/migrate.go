package storage

import (
	"context"
	"embed"
	"fmt"
	"io/fs"
	"time"
)

// Each file takes the database one format on. A released file never changes.
//
//go:embed migrations
var migrationFiles embed.FS

func migrations() []string {
	names, _ := fs.Glob(migrationFiles, "migrations/*.sql") // fails only on a bad pattern
	return names
}

// isCurrent reports whether the database has this release's format. It refuses a
// newer one, and writes nothing.
func (db *DB) isCurrent(ctx context.Context) (bool, error) {
	format, err := db.newTx(ctx, db.readers, time.Now(), false).format() // a view would need the tables
	return format == len(migrations()), err
}

// migrate applies what is missing. The caller holds a lock, so of several processes
// that start together, one does it and the rest see it done.
func (t *tx) migrate() error {
	format, err := t.format()
	if err != nil || format == len(migrations()) {
		return err
	}
	if err := t.exec("CREATE TABLE IF NOT EXISTS formats (version INTEGER PRIMARY KEY)"); err != nil {
		return err
	}
	for i, name := range migrations()[format:] {
		script, err := migrationFiles.ReadFile(name)
		if err != nil {
			return err
		}
		if _, err := t.sql.ExecContext(t.ctx, t.db.engine.dialect(string(script))); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		if err := t.exec("INSERT INTO formats (version) VALUES (?)", format+i+1); err != nil {
			return err
		}
	}
	switch format {
	case 0:
		// Even an empty log has its end signed, or emptying one would go unseen.
		return t.signLogEndAt(0)
	case 1:
		return t.upgradeBackup()
	default:
		return nil
	}
}

func (t *tx) format() (int, error) {
	var tables, format int
	if err := t.get(&tables, t.db.engine.hasTable(), "formats"); err != nil || tables == 0 {
		return 0, err
	}
	if err := t.get(&format, "SELECT coalesce(max(version), 0) FROM formats"); err != nil {
		return 0, err
	}
	if known := len(migrations()); format > known {
		return 0, fmt.Errorf("it has format %d, from a newer release of overslash; this one knows formats up to %d. Upgrade overslash", format, known)
	}
	return format, nil
}
