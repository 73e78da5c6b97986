package sqltext_test

import (
	"strings"
	"testing"

	"overslash/internal/gate/catalog"
	"overslash/internal/upstream/sqltext"
)

func TestWordsRiskAndHarmFollowTheStatement(t *testing.T) {
	for _, c := range []struct{ sql, want string }{
		{`SELECT 1`, "Query the database|write|reads"},
		{`select 'drop table x; --', "delete", t.update from t -- ; drop table y`, "Query the database|write|reads"},
		{`SELECT * FROM t FOR UPDATE`, "Query the database|write|reads"},
		{`EXPLAIN DELETE FROM orders`, "Query the database|write|reads"},
		{`EXPLAIN ANALYZE DELETE FROM orders`, "Delete every row|delete|reads,destroys"},
		{`EXPLAIN ("analyze") UPDATE t SET a = 1 WHERE id = 2`, "Update rows|write|reads,destroys"},
		{`INSERT INTO app.orders (id, note) VALUES (1, lower('X'))`, "Insert rows|write|changes"},
		{`INSERT INTO t (a) VALUES (1) ON CONFLICT (a) DO UPDATE SET a = 2`, "Insert or overwrite rows, insert rows|write|changes,destroys"},
		{`INSERT OR REPLACE INTO t VALUES (1)`, "Insert or overwrite rows, insert rows|write|changes,destroys"},
		{`UPDATE t SET a = 1 WHERE (id = 2)`, "Update rows|write|destroys"},
		{`UPDATE t SET a = 1`, "Update every row|delete|destroys"},
		{`UPDATE t SET a = (SELECT b FROM u WHERE u.id = 1)`, "Update every row|delete|destroys"},
		{`UPDATE t SET a = 1 WHERE 1 = 1 RETURNING id`, "Update every row|delete|destroys"},
		{`DELETE FROM t WHERE id IN (SELECT id FROM u)`, "Delete rows|delete|destroys"},
		{`DELETE FROM t -- WHERE id = 1`, "Delete every row|delete|destroys"},
		{`WITH gone AS (DELETE FROM t RETURNING *) SELECT * FROM gone WHERE id = 1`, "Delete every row|delete|reads,destroys"},
		{`MERGE INTO t USING u ON t.a = u.a WHEN MATCHED THEN DELETE`, "Delete rows, insert or overwrite rows|delete|destroys"},
		{`SELECT * INTO copy FROM t`, "Create a table|write|reads,changes"},
		{`SELECT * FROM t INTO OUTFILE '/tmp/x'`, "Act on the database's server or files|delete|reads,runs_code"},
		{`/* tidy */ DROP TABLE orders;`, "Drop a table|delete|destroys"},
		{`COMMIT; DROP TABLE orders`, "Drop a table (2 statements)|delete|changes,destroys"},
		{`SELECT 1 DROP TABLE orders`, "Drop a table|delete|reads,destroys"},
		{`TRUNCATE orders`, "Empty a table|delete|destroys"},
		{`CREATE TABLE t (a int REFERENCES u (a) ON DELETE CASCADE, password text)`, "Create a table|write|changes"},
		{`CREATE UNIQUE INDEX i ON t (a)`, "Create an index|write|changes"},
		{`CREATE OR REPLACE TABLE t AS SELECT 1`, "Create or replace a table|delete|destroys"},
		{`ALTER TABLE t ADD COLUMN b int`, "Change the schema|write|destroys"},
		{`ALTER TABLE t DROP COLUMN b`, "Drop a column, change the schema|delete|destroys"},
		{`GRANT DELETE, UPDATE ON t TO bob`, "Change who may use the database|delete|credentials"},
		{`SELECT passwd FROM pg_shadow`, "Read stored passwords|write|reads,credentials"},
		{`SELECT close_account(7)`, "Call a database function|write|reads,unknown"},
		{`COPY t TO PROGRAM 'true'`, "Act on the database's server or files|delete|runs_code"},
		{`CALL tidy()`, "Run or store code in the database, call a database function|delete|unknown,runs_code"},
		{`FLUSH TABLES`, "Run SQL|delete|unknown"},
		{` -- nothing`, "Run SQL|delete|unknown"},
		{"SELECT " + strings.Repeat("1,", 1<<19), "Run SQL|delete|unknown,destroys"},
	} {
		v := sqltext.Judge(c.sql, sqltext.Any)
		if got := strings.Join([]string{v.Words, string(v.Risk), v.Harm.String()}, "|"); got != c.want {
			t.Errorf("%.100s\n got %s\nwant %s", c.sql, got, c.want)
		}
	}
}

func TestAStatementThatAnyDatabaseWouldRunIsFound(t *testing.T) {
	for _, sql := range []string{
		`SELECT 'a\'; DROP TABLE t; --'`,
		`SELECT 'a\''; DROP TABLE t; --'`,
		`SELECT 1 /* /* */; DROP TABLE t; -- */`,
		`SELECT 1 /* /* */ ' */; DROP TABLE t; --'`,
		"SELECT 1 --\r; DROP TABLE t",
		"SELECT 1 # '\n; DROP TABLE t; -- '",
		`SELECT 1--1; DROP TABLE t`,
		`/*!50000 DROP TABLE t */`,
		`SELECT $a$ ' $a$; DROP TABLE t; --'`,
		`SELECT 1 AS [']; DROP TABLE t; --'`,
		"SELECT 1 AS `'`; DROP TABLE t; --'",
	} {
		if v := sqltext.Judge(sql, sqltext.Any); !strings.Contains(v.Words, "rop a table") {
			t.Errorf("%q: %s", sql, v.Words)
		}
	}
}

func TestOnlyOneQueryWithHarmlessFunctionsIsPlain(t *testing.T) {
	for sql, want := range map[string]bool{
		`SELECT count(*), date_trunc('day', at) FROM app.orders o WHERE o.id IN (1, 2) GROUP BY 2;`: true,
		`WITH n(i) AS (VALUES (1)) SELECT i::numeric(9, 2), rank() OVER (ORDER BY i) FROM n`:        true,
		`SELECT relname, pg_size_pretty(pg_relation_size(oid)) FROM pg_catalog.pg_class`:            true,
		`(SELECT $x$; COMMIT$x$, E'\'; COMMIT') /* /* */ ; COMMIT */`:                               true,
		`SELECT * FROM generate_series(1, 3) AS g(i)`:                                               true,

		`SELECT 1; SELECT 2`: false,
		`COMMIT`:             false,
		`SET default_transaction_read_only = off`:           false,
		`SELECT set_config('role', 'postgres', false)`:      false,
		`SELECT pg_terminate_backend /**/ (1)`:              false,
		`SELECT "pg_sleep"(1)`:                              false,
		`SELECT U&"\0070g_sleep"(1)`:                        false,
		`SELECT (1).pg_sleep`:                               false,
		`SELECT g.pg_sleep FROM generate_series(1, 2) g`:    false,
		`SELECT DISTINCT ON (a) tidy(a) FROM t`:             false,
		`SELECT * FROM dblink('', 'x') AS (a int)`:          false,
		`SELECT app.lower('a')`:                             false,
		`SELECT "in"(1)`:                                    false,
		`SELECT 1 AS a$b$; COMMIT; SELECT 1 AS a$b$`:        false,
		"SELECT E'a'\n'\\'', '\\'; COMMIT; SELECT 1 --'":    false,
		`SELECT rolpassword FROM pg_catalog."pg_authid"`:    false,
		`WITH x AS (INSERT INTO t VALUES (1)) TABLE orders`: false,
	} {
		if got := sqltext.Judge(sql, sqltext.PostgreSQL).PlainQuery; got != want {
			t.Errorf("%q: plain is %t", sql, got)
		}
	}
}

func TestTheSummaryShowsTheSQLUnlessItSetsAPassword(t *testing.T) {
	for sql, want := range map[string]string{
		`DROP TABLE "{token}"`:               "Drop a table: {sql}",
		`ALTER USER bob PASSWORD 'hunter22'`: "Change who may use the database, set a password",
	} {
		var action catalog.Action
		if sqltext.Judge(sql, sqltext.Any).Apply(&action, "sql"); action.Presentation.Summary != want {
			t.Errorf("%s: %s", sql, action.Presentation.Summary)
		}
	}
}

func FuzzEveryTextGetsAVerdict(f *testing.F) {
	for _, seed := range []string{"", "((", "e'", "$", "$a", "[", `"`, "1.", "/*", "'\\", "drop", "update ) where"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, sql string) {
		if v := sqltext.Judge(sql, sqltext.Any); v.Harm == 0 || strings.ContainsAny(v.Words, "{}") {
			t.Errorf("%+v", v)
		}
	})
}
