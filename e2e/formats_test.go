package e2e

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"overslash/internal/testkit"
)

// Each folder of testdata/formats is a backup of a home, made by the release of that
// format. It has a remembered call that ran, a denied one, and one that was left pending.
func TestHomesOfEveryReleasedFormatOpenWhole(t *testing.T) {
	t.Parallel()
	homes := testkit.Must(filepath.Glob("../testdata/formats/*"))(t)
	equal(t, "the first released format", filepath.Base(homes[0]), "1")
	fresh := newGateway(t, "")
	fresh.run("list")
	for _, home := range homes {
		g := newGateway(t, "")
		testkit.Check(t, os.CopyFS(string(g.home.Dir), os.DirFS(home)))
		contains(t, g.run("audit", "verify"), "The log is intact")
		equal(t, "the rules", fmt.Sprint(query[[]rule](g, "rule", "list")), "[{notes:write_note:/notes/ran}]")

		var statuses []string
		all := query[[]approval](g, "list", "--status", "all")
		for _, a := range all {
			statuses = append(statuses, a.Requester+" "+a.Status+" "+a.Reason+a.Execution.Status)
		}
		equal(t, "the approvals", fmt.Sprintf("%q", statuses), `["alice/bot pending " "alice/bot denied not that one" "alice/bot allowed executed"]`)
		contains(t, g.run("show", all[2].ID), "/notes/ran", "hello")
		g.run("deny", all[0].ID)
		equal(t, "the schema, beside a new home's", schemaOf(g), schemaOf(fresh))
	}
}

func schemaOf(g *gateway) (schema string) {
	db := testkit.Must(sql.Open("sqlite3", g.home.Dir.DatabaseFile()))(g.t)
	defer db.Close()
	testkit.Check(g.t, db.QueryRowContext(g.t.Context(), "SELECT group_concat(sql, ';\n' ORDER BY name) FROM sqlite_schema").Scan(&schema))
	return schema
}
