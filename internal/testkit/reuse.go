package testkit

import (
	"context"
	"crypto/rand"
	"testing"

	"github.com/jackc/pgx/v5"

	"overslash/internal/base/ids"
	"overslash/internal/base/seal"
	"overslash/storage"
)

// reusable is a database that one home after another has. Migrating a new one would
// be most of a test's work, and tests that shared one would hear each other's NOTIFYs.
type reusable struct {
	url  string
	conn *pgx.Conn
}

// defineReset copies the tables as they are, and defines reset(), which puts their rows back.
const defineReset = `
CREATE SCHEMA fresh;
DO $$ DECLARE t text; BEGIN
	FOR t IN SELECT tablename FROM pg_tables WHERE schemaname = 'public' LOOP
		EXECUTE format('CREATE TABLE fresh.%I AS TABLE %1$I', t);
	END LOOP;
END $$;
CREATE FUNCTION fresh.reset() RETURNS void SET session_replication_role = replica LANGUAGE plpgsql AS $$ DECLARE t text; BEGIN
	FOR t IN SELECT tablename FROM pg_tables WHERE schemaname = 'public' LOOP
		EXECUTE format('LOCK %I; DELETE FROM %1$I; INSERT INTO %1$I TABLE fresh.%1$I', t);
	END LOOP;
	PERFORM setval(seqrelid, 1, false) FROM pg_sequence;
END $$`

// migratedDatabase returns the URL of a database as its first migration left it, which
// is the test's alone until it ends.
func (p *Postgres) migratedDatabase(tb testing.TB) string {
	tb.Helper()
	var db reusable
	select {
	case db = <-p.idle:
		Must(db.conn.Exec(tb.Context(), "SELECT fresh.reset()"))(tb)
	default:
		name := "d" + ids.New()
		p.Exec(tb, "CREATE DATABASE "+name)
		db.url = p.url(name)
		Check(tb, Must(storage.Open(tb.Context(), db.url, storage.Options{Key: []byte(rand.Text() + rand.Text())[:seal.KeySize]}))(tb).Close())
		db.conn = Must(pgx.Connect(tb.Context(), db.url))(tb)
		Must(db.conn.Exec(tb.Context(), defineReset))(tb)
	}
	tb.Cleanup(func() {
		select {
		case p.idle <- db:
		default:
			Check(tb, db.conn.Close(context.Background()))
		}
	})
	return db.url
}
