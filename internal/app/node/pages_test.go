package node

import (
	"net/http"
	"os"
	"testing"
	"time"

	"overslash/internal/app/config"
)

// The listener stands for a node that has bound the port, and has yet to say so.
func TestPortIsTakenOverFromAHolderThatWasMistakenForAStranger(t *testing.T) {
	ctx := t.Context()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	home := Home(t.TempDir())
	open := func() *Node {
		n, err := Open(ctx, Options{Home: home, Env: config.Environment{Lookup: os.LookupEnv, UserHome: t.TempDir()}})
		check(err)
		t.Cleanup(func() { check(n.Close()) })
		return n
	}
	holder, waiter := open(), open()
	listener, err := listen(ctx, "127.0.0.1:0")
	check(err)
	address := listener.Addr().String()
	p := &pageServer{node: waiter, address: address, handler: http.NotFoundHandler()}
	t.Cleanup(p.serving.Wait)

	if !p.try(ctx) {
		t.Fatal("gave up on the port at the first look")
	}
	check(holder.Gate.Announce(ctx, address))
	if !p.try(ctx) {
		t.Fatal("gave up on a port that a node holds")
	}
	check(holder.Gate.Announce(ctx, ""))
	check(listener.Close())
	if p.try(ctx); !waiter.heldByNode(ctx, address) {
		t.Fatal("the free port was not taken over")
	}
}

func TestRequestForThePortLapsesIfItsProcessDies(t *testing.T) {
	const address = "127.0.0.1:7878"
	home := Home(t.TempDir())
	request := home.portRequest("0.0.0.0:7878")
	if err := writeCacheFile(request, nil); err != nil {
		t.Fatal(err)
	}
	if !home.portWanted(address) || home.portWanted("127.0.0.1:7879") {
		t.Fatal("a request is not for exactly its port")
	}
	old := time.Now().Add(-2 * handoverWait)
	if err := os.Chtimes(request, old, old); err != nil {
		t.Fatal(err)
	}
	if home.portWanted(address) {
		t.Fatal("an old request still stands")
	}
}
