package main

import (
	"context"
	"fmt"
	"net/url"

	"github.com/jackc/pgx/v5"

	"overslash/internal/base/ids"
	"overslash/permissions"
)

// oneAgainstThree gives the same work to one node and to three, each set with a schema
// of its own. The nodes all run here, so it shows what sharing a database costs them,
// and not what more machines would add.
func oneAgainstThree(ctx context.Context, r *rig) ([]row, error) {
	if r.postgres == "" {
		return []row{{name: "not run", figure: "no --postgres"}}, nil
	}
	oneWrites, oneCycles, err := r.cluster(ctx, "1 node", 1)
	if err != nil {
		return nil, err
	}
	threeWrites, threeCycles, err := r.cluster(ctx, "3 nodes", 3)
	if err != nil {
		return nil, err
	}
	if err := cycleTurns(r).interleave(ctx, oneWrites, threeWrites, oneCycles, threeCycles); err != nil {
		return nil, err
	}
	compare := func(one, three *path) []row {
		return []row{one.row("%.0f/s", one.rate()), three.row("%.0f/s, %.2f× one node", three.rate(), three.rate()/one.rate())}
	}
	return append(compare(oneWrites, threeWrites), compare(oneCycles, threeCycles)...), nil
}

func (r *rig) cluster(ctx context.Context, name string, size int) (writes, cycles *path, err error) {
	database, err := r.newSchema(ctx)
	if err != nil {
		return nil, nil, err
	}
	g, err := r.newGateway(ctx, permissions.Write, database)
	if err != nil {
		return nil, nil, err
	}
	nodes := make([]node, size)
	for i := range nodes {
		if nodes[i], err = g.serve(ctx); err != nil {
			return nil, nil, err
		}
	}
	if writes, err = r.allowedCalls(ctx, "allowed write, "+name, g.ownerKey, nodes...); err != nil {
		return nil, nil, err
	}
	cycles, err = r.cycles(ctx, "raise, approve, execute, "+name, g.ownerKey, nodes...)
	return writes, cycles, err
}

// newSchema returns the URL of an empty schema, which is dropped when the scenario ends.
func (r *rig) newSchema(ctx context.Context) (string, error) {
	location, err := url.Parse(r.postgres)
	if err != nil {
		return "", fmt.Errorf("--postgres: %w", err)
	}
	db, err := pgx.Connect(ctx, r.postgres)
	if err != nil {
		return "", err
	}
	schema := "overslash_bench_" + ids.New()
	r.atEnd(func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), patience)
		defer cancel()
		_, _ = db.Exec(ctx, "DROP SCHEMA IF EXISTS "+schema+" CASCADE") // if it stays, its name says what it was
		_ = db.Close(ctx)
	})
	query := location.Query()
	query.Set("search_path", schema)
	location.RawQuery = query.Encode()
	_, err = db.Exec(ctx, "CREATE SCHEMA "+schema)
	return location.String(), err
}
