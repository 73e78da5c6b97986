package node

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/app/config"
	"overslash/internal/base/atomicfile"
	"overslash/internal/base/fault"
	"overslash/storage"
)

func (h Home) location(cfg *config.Config) string { return cmp.Or(cfg.Database, h.DatabaseFile()) }

// migratedFile is what the SQLite file is renamed to once PostgreSQL has taken over.
func (h Home) migratedFile() string { return h.DatabaseFile() + ".copied" }

func exists(file string) bool {
	_, err := os.Lstat(file)
	return !errors.Is(err, fs.ErrNotExist)
}

// openDatabase refuses to start with an empty database while the home's history is in the other
// engine: its rules, and what is pending, would seem to have vanished.
func (h Home) openDatabase(ctx context.Context, cfg *config.Config, now func() time.Time) (*storage.DB, error) {
	onFile := exists(h.DatabaseFile())
	if cfg.Database == "" && !onFile && exists(h.migratedFile()) {
		return nil, fault.InvalidArgument.Errorf("this home was moved to PostgreSQL: set database in %s. To start with an empty database instead, remove %s", h.ConfigFile(), h.migratedFile())
	}
	db, err := h.connect(ctx, cfg, now)
	if err != nil || cfg.Database == "" || !onFile {
		return db, err
	}
	err = db.View(ctx, func(tx approvals.Tx) error {
		owners, err := tx.Identities(identities.Query{Owner: true})
		if err == nil && len(owners) == 0 {
			err = fault.InvalidArgument.Errorf("the PostgreSQL database is empty, and this home has a SQLite one. To copy that in, run: overslash migrate. To start with an empty database instead, remove %s", h.DatabaseFile())
		}
		return err
	})
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func (h Home) connect(ctx context.Context, cfg *config.Config, now func() time.Time) (*storage.DB, error) {
	key, err := h.signingKey()
	if err != nil {
		return nil, err
	}
	return storage.Open(ctx, h.location(cfg), storage.Options{Now: now, Key: key, WithholdKey: cfg.WithholdKey})
}

// BackUp copies the home into a new folder, as a home on SQLite. If to ends in .db,
// it copies just the database, to that file. Nodes may go on running.
func (n *Node) BackUp(ctx context.Context, to string) (err error) {
	if exists(to) {
		return fault.InvalidArgument.Errorf("%s already exists: a backup never replaces anything", to)
	}
	// It is made under another name, so that a backup with the final name is always complete.
	temp, err := os.MkdirTemp(filepath.Dir(to), filepath.Base(to)+".unfinished-*")
	if err != nil {
		return fault.InvalidArgument.Errorf("cannot write the backup: %w", err)
	}
	defer os.RemoveAll(temp)
	backup := Home(temp)
	target, err := storage.Open(ctx, backup.DatabaseFile(), storage.Options{Key: n.DB.Key()})
	if err != nil {
		return err
	}
	if err := errors.Join(n.DB.BackUpTo(ctx, target), target.Close()); err != nil {
		return err
	}
	if filepath.Ext(to) == ".db" {
		return os.Rename(backup.DatabaseFile(), to)
	}
	settings, err := os.ReadFile(n.Home.ConfigFile())
	if err == nil && n.Config.Current().Database != "" {
		settings, err = config.OnSQLite(settings)
	}
	if err == nil {
		err = errors.Join(atomicfile.Create(backup.ConfigFile(), settings), atomicfile.Create(backup.keyFile(), fmt.Appendf(nil, "%x\n", n.DB.Key())))
	}
	if err != nil {
		return err
	}
	return os.Rename(temp, to)
}

// MoveToPostgres copies a home's SQLite database into an empty PostgreSQL one: that
// of url or, with none, that of the config. It then renames the file, since a call
// that is pending in both could run in both.
func MoveToPostgres(ctx context.Context, opts Options, url string) (kept string, err error) {
	home := opts.Home
	if _, err := os.Stat(home.DatabaseFile()); err != nil {
		return "", fault.NotFound.Errorf("there is no SQLite database to copy: %w", err)
	}
	file, err := config.Open(home.ConfigFile(), config.Options{Env: opts.Env, Log: opts.Log})
	if err != nil {
		return "", err
	}
	destination := *file.Current()
	if destination.Database = cmp.Or(url, destination.Database); !storage.IsPostgres(destination.Database) {
		return "", fault.InvalidArgument.Errorf("give a URL such as postgres://overslash@db.example.com/overslash, or set database in the config")
	}
	source, err := home.connect(ctx, &config.Config{}, nil)
	if err != nil {
		return "", err
	}
	target, err := home.connect(ctx, &destination, nil)
	if err == nil {
		err = errors.Join(source.MoveTo(ctx, target), target.Close())
	}
	if err := errors.Join(err, source.Close()); err != nil {
		return "", err
	}
	return home.migratedFile(), os.Rename(home.DatabaseFile(), home.migratedFile())
}
