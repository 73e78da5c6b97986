package e2e

import (
	"net/http"
	"testing"

	"overslash/internal/testkit"
)

// servedOn is newServed for a PostgreSQL database, which the node waits less long for.
func servedOn(t *testing.T, database string) served {
	t.Helper()
	upstream := testkit.NewUpstream(t)
	g := onPostgres(t, database+"&connect_timeout=2", service("files", upstream.Command()...))
	alice, bot := query[issued](g, "init", "--user", "alice"), g.addAgent("bot")
	url, node := g.serve()
	return served{g, node, upstream, web{t, url, alice.Key}, web{t, url, bot.Key}}
}

func (s served) awaitReadiness(text string) webReply {
	s.t.Helper()
	return s.alice.until(text, func() webReply { return s.alice.get("/readyz") })
}

// atEvent selects the transaction that logs an event.
func atEvent(eventType string) string { return `"type":"` + eventType + `"` }

func TestNobodyNoticesRepliesToCommitsThatAreLostBehindPgBouncer(t *testing.T) {
	t.Parallel()
	server := testkit.StartPostgres(t)
	proxy := testkit.NewProxy(t, server.BehindPgBouncer(t, server.NewDatabase(t)))
	s := servedOn(t, proxy.URL)
	contains(t, s.run("doctor"), "postgres://127.0.0.1")
	losses := map[string]<-chan struct{}{}
	for _, event := range []string{"approval.raised", "approval.resolved", "approval.execution_started", "approval.executed", "call.allowed"} {
		losses[event] = proxy.Lose(testkit.Loss{After: atEvent(event)})
	}
	s.resolve(s.hold("/a"), "allow").is(t, http.StatusOK)
	s.bot.call("write_file", `{"path":"/a"}`).is(t, http.StatusOK, "write_file done")
	s.bot.call("read_file", `{"path":"/a"}`).is(t, http.StatusOK)
	for event, lost := range losses {
		testkit.Receive(t, lost)
		equal(t, "the number of "+event, s.logged(event), 1)
	}
	s.upstream.WantCalls(t, 2)
}

func TestDecisionThatCannotBeLookedUpHasAnUnknownOutcome(t *testing.T) {
	t.Parallel()
	proxy := testkit.NewProxy(t, testkit.StartPostgres(t).NewDatabase(t))
	s := servedOn(t, proxy.URL)
	id := s.hold("/a")
	proxy.Lose(testkit.Loss{After: atEvent("approval.resolved"), Meanwhile: func() { proxy.SetDown(true) }})
	s.resolve(id, "allow").is(t, http.StatusGatewayTimeout, `"outcome_unknown"`)
	s.alice.get("/readyz").is(t, http.StatusServiceUnavailable)

	proxy.SetDown(false)
	s.awaitReadiness("ok")
	s.bot.until("write_file done", func() webReply { return s.bot.call("write_file", `{"path":"/a"}`) })
	s.upstream.WantCalls(t, 1)

	proxy.SetSilent(true)
	s.awaitReadiness("not ready: the database does not answer")
	proxy.SetSilent(false)
	s.awaitReadiness("ok")
}

func TestNodeIsNotReadyWhileItsDatabaseTakesNoWrites(t *testing.T) {
	t.Parallel()
	for cause, setting := range map[string]struct{ name, broken, restored string }{
		"read-only":           {"default_transaction_read_only", "on", "off"},
		"synchronous standby": {"synchronous_standby_names", "gone", ""},
	} {
		t.Run(cause, func(t *testing.T) {
			t.Parallel()
			server := testkit.StartPostgres(t)
			s := servedOn(t, server.NewDatabase(t))
			id := s.hold("/a")
			server.Set(t, setting.name, setting.broken)
			s.awaitReadiness(cause).is(t, http.StatusServiceUnavailable)
			s.resolve(id, "allow").is(t, http.StatusServiceUnavailable, `"unavailable"`, cause)
			s.upstream.WantCalls(t, 0)

			server.Set(t, setting.name, setting.restored)
			s.awaitReadiness("ok")
			s.resolve(id, "allow").is(t, http.StatusOK)
			s.bot.call("write_file", `{"path":"/a"}`).is(t, http.StatusOK, "write_file done")
		})
	}
}
