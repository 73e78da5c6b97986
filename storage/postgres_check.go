package storage

import (
	"context"
	"errors"
	"fmt"

	"github.com/jackc/pgx/v5"
)

var errSharedSession = errors.New("connections share their sessions, and so lose the settings that make commits durable. Set the pooler's pool_mode to session")

// check looks at what a session really gets, whatever stands between it and the server.
func (p *postgres) check(ctx context.Context) error {
	var (
		conns    [2]*pgx.Conn
		backends [2]int
	)
	for i := range conns {
		c, err := pgx.ConnectConfig(ctx, p.config)
		if err != nil {
			return dbError(err)
		}
		defer c.Close(ctx)
		if err := c.QueryRow(ctx, "SELECT pg_backend_pid()", pgx.QueryExecModeExec).Scan(&backends[i]); err != nil {
			return dbError(err)
		}
		conns[i] = c
	}
	if backends[0] == backends[1] {
		return errSharedSession
	}

	const risk = "could lose a claim, and run a call twice"
	var fsync, level, standbys string
	err := conns[0].QueryRow(ctx, "SELECT current_setting('fsync'), current_setting('synchronous_commit'), current_setting('synchronous_standby_names')").
		Scan(&fsync, &level, &standbys)
	switch {
	case err != nil:
		return dbError(err)
	case fsync != "on":
		return errors.New("the server runs with fsync off, so a crash " + risk)
	case level == "off", standbys != "" && level != "on" && level != "remote_apply":
		return fmt.Errorf("synchronous_commit is %s, so a crash or a failover %s. Take it out of the database's URL", level, risk)
	}
	return dbError(confirm(ctx, conns[0]))
}
