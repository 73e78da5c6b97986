package server_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"overslash/approvals"
	"overslash/internal/base/wire"
	"overslash/internal/client/bridge"
	"overslash/internal/testkit"
)

const (
	hello      = `{"protocolVersion":"2025-11-25","capabilities":{},"clientInfo":{"name":"t","version":"1"}}`
	modernMeta = `"_meta":{"io.modelcontextprotocol/protocolVersion":"2026-07-28","io.modelcontextprotocol/clientCapabilities":{}}`
)

// The format is described in testdata/transcripts/README.md.
func TestTranscriptsHoldOnStdioAndHTTP(t *testing.T) {
	t.Parallel()
	files := testkit.Must(filepath.Glob("../testdata/transcripts/*.txt"))(t)
	if len(files) == 0 {
		t.Fatal("there are no transcripts")
	}
	for _, file := range files {
		for _, transport := range []string{"stdio", "http"} {
			t.Run(filepath.Base(file)+"/"+transport, func(t *testing.T) {
				t.Parallel()
				g := testkit.NewGateway(t)
				g.Permit("files:write_file:/notes/*")
				worker := testkit.NewPeer(t, g.Stdio(g.AddAgent("worker", "planner"))).Speak(testkit.Modern, "{}")
				held := worker.Call("files__write_file", `{"path":"/notes/held"}`).Want(t, approvals.PendingApproval)
				serve := g.Stdio(g.Planner)
				if transport == "http" {
					serve = func(ctx context.Context, in io.Reader, out io.Writer) error {
						return bridge.Run(ctx, g.URL, g.Planner.Key, in, out)
					}
				}
				before := auditLog(t, g)
				play(t, testkit.NewPeer(t, serve), string(testkit.Must(os.ReadFile(file))(t)), held.ApprovalID)
				if strings.HasPrefix(filepath.Base(file), "bad-") {
					g.Upstream.WantCalls(t, 0)
					if after := auditLog(t, g); after != before {
						t.Errorf("the log changed from %s to %s", before, after)
					}
				}
			})
		}
	}
}

func auditLog(t *testing.T, g *testkit.Gateway) string {
	t.Helper()
	return string(wire.Encode(testkit.Must(g.Gate.Audit(t.Context(), g.Owner, approvals.AuditFilter{}))(t)))
}

func play(t *testing.T, peer *testkit.Peer, transcript, held string) {
	t.Helper()
	for i, line := range strings.Split(transcript, "\n") {
		expect := func(want string) {
			got := testkit.Receive(t, peer.Lines)
			for wire.ObjectOf(got).Text("method") == "notifications/tools/list_changed" {
				got = testkit.Receive(t, peer.Lines)
			}
			if !json.Valid([]byte(want)) || !matches([]byte(want), got) {
				t.Errorf("line %d:\nwant %s\n got %.1500s", i+1, want, got)
			}
		}
		verb, rest, _ := strings.Cut(expand(line, held), " ")
		switch word, tail, _ := strings.Cut(rest, " "); verb {
		case "", "#":
		case "->":
			peer.Write(rest)
		case "<-":
			expect(rest)
		case "call":
			peer.Write(fmt.Sprintf(`{"jsonrpc":"2.0","id":"line %d","method":"tools/call","params":{"name":%q,"arguments":%s}}`, i+1, word, tail))
		case "refused":
			expect(fmt.Sprintf(`{"result":{"isError":true,"content":[{"text":"…%s…%s…"}],`+
				`"_meta":{"overslash":{"status":"error","code":%[1]q,"message":"…%[2]s…"}}}}`, word, tail))
		default:
			t.Fatalf("line %d: unknown verb %q", i+1, verb)
		}
	}
}

var nest = regexp.MustCompile(`\$NEST\((\d+)\)`)

func expand(line, held string) string {
	line = nest.ReplaceAllStringFunc(line, func(variable string) string {
		depth, _ := strconv.Atoi(nest.FindStringSubmatch(variable)[1])
		return strings.Repeat("[", depth) + strings.Repeat("]", depth)
	})
	line = strings.NewReplacer("$HELLO", hello, "$MODERN", modernMeta, "$HELD", held).Replace(line)
	if before, after, found := strings.Cut(line, "$HUGE"); found {
		return before + strings.Repeat("a", 8<<20) + after
	}
	return line
}

// matches reports whether got has everything that want has. Numbers are compared
// as written.
func matches(want, got json.RawMessage) bool {
	switch {
	case string(want) == `"(absent)"` || len(got) == 0:
		return string(want) == `"(absent)"` && len(got) == 0
	case want[0] != got[0]:
		return false
	case want[0] == '{':
		members := wire.ObjectOf(got)
		for name, value := range wire.ObjectOf(want) {
			if !matches(value, members[name]) {
				return false
			}
		}
		return true
	case want[0] == '[':
		var wanted, items []json.RawMessage
		return wire.Decode(want, &wanted) == nil && wire.Decode(got, &items) == nil && !slices.ContainsFunc(wanted, func(w json.RawMessage) bool {
			return !slices.ContainsFunc(items, func(item json.RawMessage) bool { return matches(w, item) })
		})
	default:
		return regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(string(want)), "…", ".*") + "$").Match(got)
	}
}
