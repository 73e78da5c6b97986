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
func oneAgainstThree(ctx context.Context, h *harness) ([]row, error) {
	if h.postgres == "" {
		return []row{{name: "not run", figure: "no --postgres"}}, nil
	}
	oneWrites, oneCycles, err := h.cluster(ctx, "1 node", 1)
	if err != nil {
		return nil, err
	}
	threeWrites, threeCycles, err := h.cluster(ctx, "3 nodes", 3)
	if err != nil {
		return nil, err
	}
	if err := cycleTurns(h).interleave(ctx, oneWrites, threeWrites, oneCycles, threeCycles); err != nil {
		return nil, err
	}
	compare := func(one, three *path) []row {
		return []row{one.row("%.0f/s", one.rate()), three.row("%.0f/s, %.2f× one node", three.rate(), three.rate()/one.rate())}
	}
	return append(compare(oneWrites, threeWrites), compare(oneCycles, threeCycles)...), nil
}

func (h *harness) cluster(ctx context.Context, name string, size int) (writes, cycles *path, err error) {
	database, err := h.newSchema(ctx)
	if err != nil {
		return nil, nil, err
	}
	g, err := h.newGateway(ctx, permissions.Write, database)
	if err != nil {
		return nil, nil, err
	}
	nodes := make([]node, size)
	for i := range nodes {
		if nodes[i], err = g.serve(ctx); err != nil {
			return nil, nil, err
		}
	}
	if writes, err = h.allowedCalls(ctx, "allowed write, "+name, nodes...); err != nil {
		return nil, nil, err
	}
	cycles, err = h.cycles(ctx, "raise, approve, execute, "+name, nodes...)
	return writes, cycles, err
}

// newSchema returns the URL of an empty schema, which is dropped when the scenario ends.
func (h *harness) newSchema(ctx context.Context) (string, error) {
	location, err := url.Parse(h.postgres)
	if err != nil {
		return "", fmt.Errorf("--postgres: %w", err)
	}
	db, err := pgx.Connect(ctx, h.postgres)
	if err != nil {
		return "", err
	}
	schema := "overslash_bench_" + ids.New()
	h.atEnd(func() {
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), timeout)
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
