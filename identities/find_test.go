package identities_test

import (
	"testing"

	"overslash/identities"
	"overslash/internal/base/fault"
)

func TestNameIsAPathOrItsUnambiguousLastPart(t *testing.T) {
	inDirectory(t, func(d directory) {
		planner, coder := d.agent(d.owner, "planner"), d.agent(d.owner, "coder")
		worker := d.agent(planner, "worker")
		d.agent(coder, "worker")
		d.agent(coder, "alice")
		eve := d.user(identities.NewUser{Name: "eve", Org: "rival", Admin: true})
		for _, c := range []struct {
			who        identities.Principal
			name, want string
			err        error
		}{
			{d.owner, "alice/planner/worker", "alice/planner/worker", nil},
			{d.owner, "planner", "alice/planner", nil},
			{d.owner, "alice", "alice", nil},
			{d.owner, worker.Self().ID[:8], "alice/planner/worker", nil},
			{planner, "worker", "alice/planner/worker", nil},
			{d.owner, "worker", "", fault.InvalidArgument},
			{d.owner, "", "", fault.InvalidArgument},
			{planner, "coder", "", fault.NotFound},
			{eve, "alice/planner", "", fault.NotFound},
			{eve, worker.Self().ID, "", fault.NotFound},
		} {
			chain, err := identities.Find(d, c.who, c.name)
			if is(t, err, c.err); err == nil && chain.Self().Name != c.want {
				t.Errorf("%q is %s, want %s", c.name, chain.Self().Name, c.want)
			}
		}
	})
}

func TestOwnersKeyDoesNotReachOtherOrgs(t *testing.T) {
	inDirectory(t, func(d directory) {
		d.user(identities.NewUser{Name: "eve", Org: "rival"})
		remote, _ := d.connect(d.owner, d.owner.Self())
		is(t, errOf(identities.FindManaged(d, d.owner, "eve", identities.User)), nil)
		is(t, errOf(identities.FindManaged(d, remote, "eve", identities.User)), fault.NotFound)
	})
}
