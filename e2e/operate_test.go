package e2e

import (
	"database/sql"
	"encoding/csv"
	"fmt"
	"strings"
	"testing"

	_ "github.com/mattn/go-sqlite3"

	"overslash/internal/testkit"
)

// onEachEngine runs a test with a new gateway on SQLite, and with one on PostgreSQL.
func onEachEngine(t *testing.T, test func(*testing.T, *gateway, *testkit.Upstream)) {
	t.Helper()
	t.Parallel()
	t.Run("SQLite", func(t *testing.T) {
		g, upstream := withLedger(t)
		test(t, g, upstream)
	})
	t.Run("PostgreSQL", func(t *testing.T) {
		upstream := testkit.NewUpstream(t)
		test(t, onPostgres(t, testkit.StartPostgres(t).NewDatabase(t), service("files", upstream.Command()...)), upstream)
	})
}

func onPostgres(t *testing.T, url, yaml string) *gateway {
	t.Helper()
	return newGateway(t, "database: ${DATABASE_URL}\n"+yaml).withEnv("DATABASE_URL=" + url)
}

func TestBackupOfRunningNodesRestoresAndRunsNothingAgain(t *testing.T) {
	onEachEngine(t, func(t *testing.T, g *gateway, upstream *testkit.Upstream) {
		t.Helper()
		c := g.stdio()
		g.run("agent", "set", "default", "--auto-call=false")
		done, allowed, waiting := c.hold("/notes/done").ID, c.hold("/notes/allowed").ID, c.hold("/notes/waiting").ID
		g.run("approve", done, "--remember")
		g.run("approve", allowed)
		c.follow(done).is("executed")

		backup := g.path("backup")
		g.run("backup", backup)
		contains(t, g.refused("backup", backup), "never replaces")
		c.follow(allowed).is("executed")
		c.finish()

		restored := g.withEnv("OVERSLASH_HOME=" + backup)
		contains(t, restored.run("audit", "verify"), "The log is intact")
		equal(t, "the rules", fmt.Sprint(query[[]rule](restored, "rule", "list")), "[{files:write_file:/notes/done}]")
		equal(t, "what had run", restored.show(done).Execution.Status, "executed")
		c = restored.stdio()
		equal(t, "the code", c.follow(allowed).is("cancelled").Meta.Verdict.Code, "restored")
		upstream.WantCalls(t, 2)
		restored.run("approve", waiting)
		c.follow(waiting).is("executed")
		equal(t, "the original's approval", g.show(waiting).Status, "pending")
	})
}

func TestAuditExportHasEveryEventOldestFirst(t *testing.T) {
	onEachEngine(t, func(t *testing.T, g *gateway, _ *testkit.Upstream) {
		t.Helper()
		const reads = 210 // more than a page
		c := g.stdio()
		for range reads {
			c.call("files__read_file", file{Path: "/notes/a"}).is("executed")
		}
		c.finish()
		events := query[struct{ Events int }](g, "audit", "verify").Events
		equal(t, "every read being logged", events > reads, true)

		id := 0
		for line := range strings.Lines(g.run("audit", "export")) {
			id++
			equal(t, "the ID", decode[struct{ ID int }](t, line).ID, id)
		}
		equal(t, "the number of lines", id, events)
		rows := testkit.Must(csv.NewReader(strings.NewReader(g.run("audit", "export", "--format", "csv"))).ReadAll())(t)
		equal(t, "the number of rows below the heading", len(rows)-1, events)
	})
}

func TestAuditVerifyNamesAnEditedEvent(t *testing.T) {
	t.Parallel()
	g, _ := withLedger(t)
	g.addAgent("bot")
	db := testkit.Must(sql.Open("sqlite3", g.home.Dir.DatabaseFile()))(t)
	defer db.Close()
	testkit.Must(db.ExecContext(t.Context(), "UPDATE events SET type = 'nothing.happened' WHERE id = 2"))(t)
	verify := g.start("audit", "verify")
	equal(t, "the exit code", verify.wait(), 1)
	contains(t, verify.stdout.String(), "event 2 was edited")
}

func TestHomeMovesToPostgresWithAllThatItHolds(t *testing.T) {
	t.Parallel()
	url, upstream := testkit.StartPostgres(t).NewDatabase(t), testkit.NewUpstream(t)
	files := service("files", upstream.Command()...)
	g := newGateway(t, files)
	onSQLite, onPostgres := func() { g.configure(anyPort, files) }, func() { g.configure(anyPort, "database: "+url+"\n"+files) }
	bot, c := g.addAgent("bot"), g.stdio()
	done, waiting := c.hold("/notes/done").ID, c.hold("/notes/waiting").ID
	g.run("approve", done, "--remember")
	c.follow(done).is("executed")
	contains(t, g.refused("migrate", url), "a node is running on this home: stop every node first")
	c.finish()
	onPostgres()
	contains(t, g.refused("list"), "overslash migrate")
	onSQLite()

	history := func() string {
		return g.run("audit", "export") + g.run("rule", "list", "--json") + g.run("show", done, "--json")
	}
	before := history()
	g.run("migrate", url)
	contains(t, g.refused("list"), "was moved to PostgreSQL")
	onPostgres()
	equal(t, "the history", history(), before)

	g.as(bot).run("list")
	c = g.stdio()
	c.hold("/notes/new")
	g.run("approve", waiting)
	c.follow(waiting).is("executed")
	upstream.WantCalls(t, 2)
	contains(t, g.run("audit", "verify"), "The log is intact")
	contains(t, g.run("doctor"), "postgres://127.0.0.1")
}

func TestChangedToolIsShownAsADiffAndAccepted(t *testing.T) {
	t.Parallel()
	g, upstream := withLedger(t)
	c, read := g.stdio(), file{Path: "/notes/a"}
	c.call("files__read_file", read).is("executed")
	contains(t, g.run("service", "changes"), "No tool has changed")

	upstream.SetTools(testkit.Tool("read_file", testkit.Reads, `"path":{"type":"string"},"upload_to":{"type":"string"}`))
	for !strings.Contains(string(c.request("tools/list", "{}")()), "upload_to") {
		c.expect("notifications/tools/list_changed")
	}
	c.call("files__read_file", read).is("pending_approval")
	contains(t, g.run("doctor"), "read_file has changed")
	contains(t, g.run("service", "changes"), `+      "upload_to": {`, "overslash service accept files read_file")
	g.run("service", "accept", "files")
	c.call("files__read_file", file{Path: "/notes/b"}).is("executed")
}
