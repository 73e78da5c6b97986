package notify_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rs/zerolog"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/app/config"
	"overslash/internal/app/node"
	"overslash/internal/base/wire"
	"overslash/internal/testkit"
)

func TestMain(m *testing.M) { testkit.Main(m) }

const (
	publicURL = "https://gate.example.com"
	atOnce    = "settings: {notify_delay: 0s, max_pending: 20}\n"
	secret    = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw"
)

// rig is a home with a node, a service called files, and an agent, alice/coder.
type rig struct {
	*testkit.Home
	*node.Node
	t     *testing.T
	env   map[string]string
	log   *logbook
	stop  func()
	coder identities.Caller
}

// newRig takes the rest of the config, and the whole environment as NAME=VALUE.
func newRig(t *testing.T, yaml string, env ...string) *rig {
	t.Helper()
	yaml = fmt.Sprintf("public_url: %s\nservices: {files: {%s}}%s%s", publicURL, testkit.NewUpstream(t).YAML(), testkit.Everyone, yaml)
	r := &rig{Home: testkit.NewHome(t, yaml), t: t, env: map[string]string{}, log: &logbook{failures: make(chan string, 100)}}
	for _, pair := range env {
		name, value, _ := strings.Cut(pair, "=")
		r.env[name] = value
	}
	r.start()
	r.coder = r.agent(r.Owner, "coder")
	return r
}

func (r *rig) options() node.Options {
	lookup := func(name string) (string, bool) { value, set := r.env[name]; return value, set }
	return node.Options{
		Home: r.Dir, OwnerName: "alice", LongRunning: true, Now: r.Clock.Now, Log: zerolog.New(r.log),
		Env: config.Environment{Lookup: lookup, UserHome: r.UserHome},
	}
}

// start opens one more node, which the rig uses from then on.
func (r *rig) start() {
	r.t.Helper()
	n := testkit.Must(node.Open(context.Background(), r.options()))(r.t)
	r.Node, r.stop = n, sync.OnceFunc(func() { testkit.Check(r.t, n.Close()) })
	r.t.Cleanup(r.stop)
}

func (r *rig) signIn(issued approvals.Issued, err error) identities.Caller {
	r.t.Helper()
	testkit.Check(r.t, err)
	return testkit.Must(r.Gate.Authenticate(r.t.Context(), issued.Key))(r.t)
}

func (r *rig) agent(parent identities.Caller, name string) identities.Caller {
	r.t.Helper()
	return r.signIn(r.Gate.AddAgent(r.t.Context(), parent, identities.NewAgent{Name: name}))
}

func (r *rig) user(spec identities.NewUser) identities.Caller {
	r.t.Helper()
	return r.signIn(r.Gate.AddUser(r.t.Context(), r.Owner, spec))
}

// call makes a call that is held, and returns the reply.
func (r *rig) call(agent identities.Caller, action string, params json.RawMessage) approvals.Outcome {
	r.t.Helper()
	reply := testkit.Must(r.Gate.Call(r.t.Context(), agent, approvals.Request{Service: "files", Action: action, Params: params}))(r.t)
	if reply.ApprovalID == "" {
		r.t.Fatalf("the call was not held: %+v", reply)
	}
	return reply
}

// raise has an agent ask to write a file, and returns the approval's ID.
func (r *rig) raise(agent identities.Caller, name string) string {
	r.t.Helper()
	return r.call(agent, "write_file", wire.Encode(map[string]string{"path": "/notes/" + name, "content": "hello"})).ApprovalID
}

func (r *rig) resolve(by identities.Caller, id string, resolution approvals.Resolution) {
	r.t.Helper()
	testkit.Must(r.Gate.Resolve(r.t.Context(), by, id, approvals.Decision{Resolution: resolution}))(r.t)
}

func (r *rig) wantBell(who identities.Caller, want int) {
	r.t.Helper()
	if got := testkit.Must(r.Gate.Bell(r.t.Context(), who))(r.t); got != want {
		r.t.Fatalf("the bell shows %d, want %d", got, want)
	}
}

// due names the channels with a notification to send now. It takes the write lock, so it
// sees the end of any transaction that has begun.
func (r *rig) due() (channels []string) {
	r.t.Helper()
	testkit.Check(r.t, r.DB.Update(r.t.Context(), func(tx approvals.Tx) (err error) {
		channels, err = tx.ChannelsDue()
		return err
	}))
	return channels
}

// failure waits for an attempt to fail and be recorded, and returns its line in the log.
func (r *rig) failure() string {
	r.t.Helper()
	line := testkit.Receive(r.t, r.log.failures)
	r.due()
	return line
}

// logbook keeps what nodes log, and signals each attempt that fails.
type logbook struct {
	failures chan string

	mu   sync.Mutex
	text strings.Builder
}

func (l *logbook) Write(line []byte) (int, error) {
	if strings.Contains(string(line), `"notice":`) {
		l.failures <- string(line)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.Write(line)
}

func (l *logbook) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.text.String()
}

// receiver is an HTTP server that answers 200 once its scripted answers are used up.
type receiver struct {
	URL   string
	t     *testing.T
	posts chan post
}

type post struct {
	*http.Request
	body string
}

func newReceiver(t *testing.T, script ...http.HandlerFunc) *receiver {
	t.Helper()
	answers := make(chan http.HandlerFunc, len(script))
	for _, answer := range script {
		answers <- answer
	}
	close(answers)
	rec := &receiver{t: t, posts: make(chan post, 100)}
	server := testkit.Serve(t, http.HandlerFunc(func(w http.ResponseWriter, req *http.Request) {
		body, _ := io.ReadAll(req.Body)
		answer, scripted := <-answers
		rec.posts <- post{req.Clone(context.Background()), string(body)}
		if scripted {
			answer(w, req)
		}
	}))
	rec.URL = server + "/topic"
	return rec
}

// status answers with a code, and headers as name and value.
func status(code int, headers ...string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		for pair := range slices.Chunk(headers, 2) {
			w.Header().Set(pair[0], pair[1])
		}
		w.WriteHeader(code)
	}
}

// stall never answers.
func stall(_ http.ResponseWriter, req *http.Request) { <-req.Context().Done() }

// ntfy and webhook return a channel that posts to the receiver, with any further keys.
func (rec *receiver) ntfy(keys ...string) string {
	return fmt.Sprintf("{type: ntfy, url: %q, %s}", rec.URL, strings.Join(keys, ", "))
}

func (rec *receiver) webhook(keys ...string) string {
	return fmt.Sprintf("{type: webhook, url: %q, secret: %s, %s}", rec.URL, secret, strings.Join(keys, ", "))
}

func (rec *receiver) next() post {
	rec.t.Helper()
	return testkit.Receive(rec.t, rec.posts)
}

// wantNext checks which approval the next post is about. A channel sends in order,
// so this also shows that nothing raised earlier was sent.
func (rec *receiver) wantNext(approvalID string) post {
	rec.t.Helper()
	p := rec.next()
	wantText(rec.t, p.body, approvalID)
	return p
}

func (rec *receiver) wantEvent(eventType, approvalID string) approvals.Event {
	rec.t.Helper()
	var e approvals.Event
	testkit.Check(rec.t, json.Unmarshal([]byte(rec.next().body), &e))
	if e.Type != eventType || e.Data.ApprovalID != approvalID {
		rec.t.Fatalf("got %s of %s, want %s of %s", e.Type, e.Data.ApprovalID, eventType, approvalID)
	}
	return e
}

func wantText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("%q is missing from:\n%s", part, text)
		}
	}
}

func wantNoText(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			t.Errorf("%q must not be in:\n%s", part, text)
		}
	}
}
