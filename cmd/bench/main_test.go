package main

import (
	"os"
	"runtime"
	"strings"
	"testing"
)

func TestMain(m *testing.M) {
	if len(os.Args) > 1 && os.Args[1] == relayCommand {
		main()
		return
	}
	os.Exit(m.Run())
}

func TestQuickRunHasEveryRow(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("memory and processor time are read from /proc")
	}
	if os.Getenv("CI") != "true" {
		t.Skip("this is a long run: set CI=true to include it")
	}
	var report strings.Builder
	t.Setenv("GOFLAGS", os.Getenv("GOFLAGS")+" -ldflags=-w") // debug information takes long to link
	if err := run(t.Context(), parseFlags([]string{"--quick", "--peer", "env"}), &report); err != nil {
		t.Fatal(err)
	}
	tables := map[string]string{}
	for table := range strings.SplitSeq(report.String(), "\n\n") {
		name, rows, _ := strings.Cut(table, ":")
		tables[name] = rows
	}
	for name, rows := range map[string][]string{
		"stdio":    {"direct", "byte relay", "peer: env", "allowed read", "allowed write"},
		"http":     {"allowed read", "allowed write"},
		"cycle":    {"one synced commit", "raise, approve, execute"},
		"wake":     {"decision to result", "idle node"},
		"decision": {"cedar-go, run", "overslash, run", "overslash, hold", "overslash, refuse"},
		"scale":    {"decision, full", "raise, full", "a user's inbox, full", "a planner's inbox, full", "history, full"},
		"memory":   {"idle node", "40 waiting calls, over HTTP", "40 waiting calls, over stdio"},
		"start":    {"server-everything", "overslash stdio", "overslash hook"},
		"cluster":  {"not run"},
	} {
		for _, row := range rows {
			if !strings.Contains(tables[name], "\n  "+row+"  ") {
				t.Errorf("%s has no row %q:%s", name, row, tables[name])
			}
		}
	}
}

// canned is a server that gives one reply to everything.
type canned string

func (canned) send([]byte) error          { return nil }
func (c canned) receive() ([]byte, error) { return []byte(c), nil }

func TestOnlyTheEchoCountsAsSuccess(t *testing.T) {
	for reply, want := range map[string]bool{
		`{"id":1,"result":{"content":[{"text":"Echo: a"}]}}`:                true,
		`{"id":1,"result":{"content":[{"text":"Echo: b"}]}}`:                false,
		`{"id":2,"result":{"content":[{"text":"Echo: a"}]}}`:                false,
		`{"id":1,"result":{"content":[{"text":"Echo: a"}],"isError":true}}`: false,
		`{"id":1,"result":{}}`:                   false,
		`{"id":1,"error":{"message":"Echo: a"}}`: false,
		`Echo: a`:                                false,
	} {
		c := client{transport: canned(reply), lastID: 1}
		if err := c.collect(held{message: "a"}); (err == nil) != want {
			t.Errorf("%s: got %v", reply, err)
		}
	}
}
