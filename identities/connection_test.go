package identities_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/testkit"
)

func TestKeyIsStoredOnlyAsAHash(t *testing.T) {
	inDirectory(t, func(d directory) {
		p, key := d.connect(d.owner, d.owner.Self())
		secret, prefixed := strings.CutPrefix(key, "osk_")
		if stored := fmt.Sprintf("%+v", p.Connection); !prefixed || strings.Contains(stored, secret) {
			t.Errorf("the key %s is stored as %s", key, stored)
		}
		for _, wrong := range []string{"", "osk_", key + "x", secret, p.Connection.KeyHash, "osk_" + p.Connection.KeyHash} {
			is(t, errOf(identities.Authenticate(d, wrong)), fault.Unauthenticated)
		}
	})
}

func TestCallerNeedsItsOwnConnection(t *testing.T) {
	inDirectory(t, func(d directory) {
		planner, coder := d.agent(d.owner, "planner"), d.agent(d.owner, "coder")
		for _, caller := range []identities.Caller{
			{},
			{IdentityID: planner.Self().ID},
			{IdentityID: planner.Self().ID, ConnectionID: coder.Connection.ID},
			{IdentityID: d.owner.Self().ID, ConnectionID: coder.Connection.ID},
		} {
			is(t, errOf(identities.Load(d, caller)), fault.Unauthenticated)
		}
	})
}

func TestRevokingAConnectionRevokesItsOffspringAlone(t *testing.T) {
	inDirectory(t, func(d directory) {
		leaked := d.agent(d.owner, "planner")
		kept, _ := d.connect(d.owner, leaked.Self())
		child, keptChild := d.agent(leaked, "child"), d.agent(kept, "other")
		grandchild := d.agent(child, "grandchild")
		testkit.Must(identities.Revoke(d, leaked.Connection))(t)
		for _, p := range []identities.Principal{leaked, child, grandchild} {
			is(t, d.load(p), fault.Unauthenticated)
		}
		is(t, errors.Join(d.load(kept), d.load(keptChild)), nil)
	})
}

func TestRemovalEndsTheSubtreeButNeverTheOwner(t *testing.T) {
	inDirectory(t, func(d directory) {
		planner, coder := d.agent(d.owner, "planner"), d.agent(d.owner, "coder")
		worker, _ := d.connect(d.owner, d.agent(planner, "worker").Self())
		testkit.Must(identities.Remove(d, planner.Self()))(t)
		is(t, d.load(worker), fault.Unauthenticated)
		is(t, errOf(identities.Find(d, d.owner, "worker")), fault.NotFound)
		is(t, errOf(identities.Remove(d, d.owner.Self())), fault.InvalidArgument)
		is(t, d.load(coder), nil)
	})
}
