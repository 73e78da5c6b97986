package faults

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"overslash/internal/testkit"
)

const nodes = 3

// cluster is a home and the nodes that serve it. Only the test's own goroutine
// starts and stops them.
type cluster struct {
	t      *testing.T
	binary string
	home   *testkit.Home
	// log has the stderr of every node.
	log *os.File

	// live has nil in the place of a node that is down.
	live [nodes]atomic.Pointer[node]
	// outage is held while something is broken.
	outage sync.RWMutex
}

// node is one run of "overslash serve".
type node struct {
	// id is what the database knows it by.
	id, url string
	client  *http.Client
	cmd     *exec.Cmd
}

// newCluster makes a home with the given config, and starts no node. An empty
// database means SQLite.
func newCluster(t *testing.T, binary, database, config string) *cluster {
	t.Helper()
	c := &cluster{t: t, binary: binary, home: testkit.NewHome(t, "")}
	c.home.Database = database
	c.home.Configure(config)
	c.log = testkit.Must(os.Create(filepath.Join(t.ArtifactDir(), "nodes.log")))(t)
	t.Cleanup(func() {
		for i := range c.live {
			if n := c.live[i].Swap(nil); n != nil {
				_ = n.cmd.Wait() // the end of the test's context has killed it
			}
		}
		testkit.Check(t, c.log.Close())
	})
	return c
}

func (c *cluster) command(args ...string) *exec.Cmd {
	cmd := exec.CommandContext(c.t.Context(), c.binary, args...)
	cmd.Dir = c.home.UserHome
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + c.home.UserHome, "OVERSLASH_HOME=" + string(c.home.Dir)}
	return cmd
}

// cli runs a command that must succeed, and returns its output.
func (c *cluster) cli(args ...string) []byte {
	c.t.Helper()
	var stderr bytes.Buffer
	cmd := c.command(args...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		c.t.Fatalf("overslash %q: %v\n%s%s", args, err, out, &stderr)
	}
	return out
}

// add adds a user or an agent, and returns its key.
func (c *cluster) add(kind string, args ...string) string {
	c.t.Helper()
	var issued struct {
		Key string `json:"key"`
	}
	testkit.Check(c.t, json.Unmarshal(c.cli(append([]string{kind, "add", "--json"}, args...)...), &issued))
	return issued.Key
}

// start starts nodes, all at once, and returns when they listen.
func (c *cluster) start(places ...int) {
	c.t.Helper()
	ready := make(chan error, len(places))
	for _, i := range places {
		go func() { ready <- c.launch(i) }()
	}
	for range places {
		if err := <-ready; err != nil {
			c.t.Errorf("a node did not start: %v\n%s", err, c.logTail())
		}
	}
	if c.t.Failed() {
		c.t.FailNow()
	}
	// A dead node's lease may have the same address, but ends sooner.
	leases := c.lookUp("SELECT address, node FROM leases ORDER BY expires_at")
	for _, i := range places {
		n := c.live[i].Load()
		if n.id = leases[strings.TrimPrefix(n.url, "http://")]; n.id == "" {
			c.t.Fatalf("the node at %s has none of the leases %v", n.url, leases)
		}
	}
}

// lookUp returns a query's second column by its first. It keeps no connection, which on
// SQLite would spare the nodes their recovery from a crash.
func (c *cluster) lookUp(query string) map[string]string {
	c.t.Helper()
	driver, location := "pgx", c.home.Database
	if location == "" {
		driver, location = "sqlite3", c.home.Dir.DatabaseFile()
	}
	db := testkit.Must(sql.Open(driver, location))(c.t)
	defer db.Close()
	rows, found := testkit.Must(db.QueryContext(c.t.Context(), query))(c.t), map[string]string{}
	defer rows.Close()
	for rows.Next() {
		var key, value string
		testkit.Check(c.t, rows.Scan(&key, &value))
		found[key] = value
	}
	testkit.Check(c.t, rows.Err())
	return found
}

func (c *cluster) launch(place int) error {
	cmd := c.command("serve", "--listen", "127.0.0.1:0", "--json")
	cmd.Stderr = c.log
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	defer killAfterPatience(cmd).Stop()
	var listening struct {
		URL string `json:"url"`
	}
	if err := json.NewDecoder(stdout).Decode(&listening); err != nil {
		_, _ = cmd.Process.Kill(), cmd.Wait() // err says what went wrong
		return err
	}
	client := &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: maxOpenJobs}, Timeout: 3 * testkit.Patience}
	c.live[place].Store(&node{url: listening.URL, client: client, cmd: cmd})
	return nil
}

func killAfterPatience(cmd *exec.Cmd) *time.Timer {
	return time.AfterFunc(testkit.Patience, func() { _ = cmd.Process.Kill() })
}

// stop signals nodes, all at once, and waits for their end. It fails the test
// if one ends in any other way than the signal explains.
func (c *cluster) stop(signal syscall.Signal, places ...int) {
	c.t.Helper()
	var stopping []*node
	for _, i := range places {
		n := c.live[i].Swap(nil)
		stopping = append(stopping, n)
		_ = n.cmd.Process.Signal(signal) // if it has exited, that shows below
	}
	for _, n := range stopping {
		overdue := killAfterPatience(n.cmd)
		err := n.cmd.Wait()
		overdue.Stop()
		n.client.CloseIdleConnections()
		if end, _ := n.cmd.ProcessState.Sys().(syscall.WaitStatus); err != nil && (signal != syscall.SIGKILL || end.Signal() != signal) {
			c.t.Errorf("a node that was sent the signal %q ended with %v\n%s", signal, err, c.logTail())
		}
	}
}

func (c *cluster) logTail() []byte {
	text, _ := os.ReadFile(c.log.Name()) // it only adds to a failure's message
	return text[max(0, len(text)-4096):]
}

// during runs something that breaks the cluster and mends it.
func (c *cluster) during(outage func()) {
	c.outage.Lock()
	defer c.outage.Unlock()
	outage()
}

// awaitRecovery returns once the outage under way, if any, is over.
func (c *cluster) awaitRecovery() {
	c.outage.RLock()
	defer c.outage.RUnlock()
}

// pick returns the node in a place or, while that is down, the next one that is up.
func (c *cluster) pick(ctx context.Context, place int) (*node, error) {
	for ; ctx.Err() == nil; c.awaitRecovery() {
		for i := range nodes {
			if n := c.live[(place+i)%nodes].Load(); n != nil {
				return n, nil
			}
		}
	}
	return nil, ctx.Err()
}
