package node

import (
	"context"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"time"

	"overslash/approvals"
	"overslash/internal/base/background"
)

// A stdio node releases its port to "overslash serve", which serves everything that it
// does. The request is a file in the home, not a row: the database may be shared with
// other machines, which have their own ports.

const (
	handoverWait = 10 * time.Second
	rebindEvery  = 100 * time.Millisecond
)

// portRequest names the file by which serve asks for the port of an address.
func (h Home) portRequest(address string) string {
	_, port, _ := net.SplitHostPort(address) // the config has checked it
	return filepath.Join(h.cacheDir(), "port-"+port+".wanted")
}

// portWanted ignores the request of a process that died while it waited.
func (h Home) portWanted(address string) bool {
	request, err := os.Stat(h.portRequest(address))
	return err == nil && time.Since(request.ModTime()).Abs() < 2*handoverWait
}

// takePort listens on address, once any stdio node that has it lets go, and tells the
// other nodes so.
func (n *Node) takePort(ctx context.Context, address string) (net.Listener, error) {
	listener, err := listen(ctx, address)
	if err != nil {
		request := n.Home.portRequest(address)
		if err := writeCacheFile(request, nil); err != nil {
			n.log.Debug().Err(err).Msg("cannot ask for the port")
		}
		defer os.Remove(request)
		if listener, err = n.awaitPort(ctx, address); err != nil {
			return nil, err
		}
	}
	if err := n.Gate.Announce(ctx, linkAddress(listener.Addr())); err != nil {
		_ = listener.Close() // it has had no connection
		return nil, err
	}
	return listener, nil
}

func (n *Node) awaitPort(ctx context.Context, address string) (net.Listener, error) {
	// A node binds before it announces, so only a second check shows that the holder is
	// another program.
	foreignHolder, logged := false, false
	for deadline := time.Now().Add(handoverWait); time.Now().Before(deadline); {
		held := n.heldByNode(ctx, address)
		if held && !logged {
			logged = true
			n.log.Info().Msgf("waiting for another node to hand over %s", address)
		}
		if !background.Sleep(ctx, rebindEvery) {
			return nil, ctx.Err()
		}
		listener, err := listen(ctx, address)
		switch {
		case err == nil:
			return listener, nil
		case !held && foreignHolder:
			return nil, fmt.Errorf("%w. Give --listen another address", err)
		}
		foreignHolder = !held
	}
	return nil, fmt.Errorf("another overslash node keeps %s: stop it, or give --listen another address", address)
}

func (n *Node) heldByNode(ctx context.Context, address string) bool {
	wanted, err := net.ResolveTCPAddr("tcp", address)
	if err != nil {
		return false
	}
	leases, _ := n.Gate.Nodes(ctx) // on an error, no node is known to have it
	return slices.ContainsFunc(leases, func(l approvals.Lease) bool { return l.Address == linkAddress(wanted) })
}

func listen(ctx context.Context, address string) (net.Listener, error) {
	return new(net.ListenConfig).Listen(ctx, "tcp", address)
}

// linkAddress returns the host and port by which this machine reaches addr.
func linkAddress(addr net.Addr) string {
	if tcp, ok := addr.(*net.TCPAddr); ok && (tcp.IP == nil || tcp.IP.IsUnspecified()) {
		return fmt.Sprintf("127.0.0.1:%d", tcp.Port)
	}
	return addr.String()
}
