package main

import (
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"path/filepath"
)

//go:embed fill.sql
var fillScript string

// storeSize is how much is added to a store.
type storeSize struct{ agents, rules, approvals int }

// fill adds to a store that no node has open, and that has one approval, of worker's.
// The indexes are built afterwards, which is many times quicker than keeping them up.
func (g *gateway) fill(ctx context.Context, size storeSize, worker string) error {
	if size == (storeSize{}) {
		return nil
	}
	db, err := g.harness.openSQLite(filepath.Join(g.home, "overslash.db"), "_journal_mode=OFF&_synchronous=OFF&_cache_size=-262144")
	if err != nil {
		return err
	}
	defer db.Close()
	var indexes []struct{ Name, SQL string }
	if err := db.SelectContext(ctx, &indexes, "SELECT name, sql FROM sqlite_schema WHERE type = 'index' AND sql IS NOT NULL"); err != nil {
		return err
	}
	var drop, create string
	for _, index := range indexes {
		drop, create = drop+"DROP INDEX "+index.Name+";\n", create+index.SQL+";\n"
	}
	_, err = db.ExecContext(ctx, "CREATE TEMP TABLE size AS SELECT ? AS agents, ? AS rules, ? AS approvals, ? AS worker", size.agents, size.rules, size.approvals, worker)
	if err != nil {
		return err
	}
	if _, err := db.ExecContext(ctx, drop+fillScript+create); err != nil {
		return err
	}
	var got storeSize
	err = db.QueryRowContext(ctx, "SELECT (SELECT count(*) FROM identities), (SELECT count(*) FROM rules), (SELECT count(*) FROM executions)").
		Scan(&got.agents, &got.rules, &got.approvals)
	if err != nil || got.agents < size.agents || got.rules < size.rules || got.approvals < size.approvals {
		return cmp.Or(err, fmt.Errorf("want a store of at least %+v, got %+v", size, got))
	}
	// A synced commit flushes the whole file, which would otherwise be done while timing.
	_, err = db.ExecContext(ctx, "PRAGMA synchronous = FULL; PRAGMA journal_mode = WAL")
	return err
}
