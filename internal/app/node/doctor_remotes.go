package node

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"overslash/identities"
	"overslash/internal/client/peers"
)

const remoteCheckTimeout = 10 * time.Second

// checkRemotes polls each remote once, and mirrors nothing.
func checkRemotes(ctx context.Context, remotes []peers.Remote, users []identities.Identity) []Finding {
	ctx, cancel := context.WithTimeout(ctx, remoteCheckTimeout)
	defer cancel()
	findings := make([]Finding, len(remotes))
	var wg sync.WaitGroup
	for i, remote := range remotes {
		wg.Go(func() {
			items, err := peers.Remotes(func() []peers.Remote { return remotes }).Fetch(ctx, remote.Name)
			shown := func(u identities.Identity) bool { return u.Org == remote.Org && u.Name == remote.User }
			if err == nil && !slices.ContainsFunc(users, shown) {
				err = fmt.Errorf("there is no user %q to show its requests to. Run: overslash user list", remote.User)
			}
			findings[i] = finding("remote "+remote.Name, fmt.Sprintf("%d pending, for %s", len(items), remote.User), err)
		})
	}
	wg.Wait()
	return findings
}
