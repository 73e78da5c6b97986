package identities_test

import (
	"fmt"
	"strings"
	"testing"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/testkit"
)

func TestNewAgentHasTheSafeDefaults(t *testing.T) {
	inDirectory(t, func(d directory) {
		p := d.agent(d.agent(d.owner, "planner"), "worker")
		a := p.Self()
		if a.Name != "alice/planner/worker" || a.Admin || a.InheritPermissions || !a.AutoCallOnApprove ||
			a.Notifications.ManagedByPlatform || !a.ExpiresAt.IsZero() || p.Connection.SelfApproveEnabled || p.Connection.AskInClient {
			t.Errorf("got %+v on %+v", a, p.Connection)
		}
	})
}

func TestBadIdentityIsRefusedAndNotStored(t *testing.T) {
	inDirectory(t, func(d directory) {
		d.agent(d.owner, "taken")
		for _, spec := range []identities.NewAgent{
			{}, {Name: "a/b"}, {Name: ".."}, {Name: "a\n"}, {Name: "\u0430lice"}, {Name: strings.Repeat("x", 65)},
			{Name: "taken"}, {Name: "ok", TTL: "soon"}, {Name: "ok", TTL: "-1h"}, {Name: "ok", InheritPermissions: true},
		} {
			is(t, errOf(identities.AddAgent(d, d.owner, spec)), fault.InvalidArgument)
		}
		for _, spec := range []identities.NewUser{{Name: "alice"}, {Name: "bob", Email: "nobody"}, {Name: "bob", Org: "a b"}} {
			is(t, errOf(identities.AddUser(d, d.owner, spec)), fault.InvalidArgument)
		}
		if all := testkit.Must(d.Identities(identities.Query{}))(t); len(all) != 2 {
			t.Errorf("stored %+v", all)
		}
	})
}

func TestAgentUnderAUserCannotComeToInherit(t *testing.T) {
	inDirectory(t, func(d directory) {
		d.agent(d.agent(d.owner, "planner"), "worker")
		inherit := identities.AgentFlags{InheritPermissions: new(true)}
		is(t, errOf(identities.SetAgent(d, d.owner, "planner", inherit)), fault.InvalidArgument)
		is(t, errOf(identities.SetAgent(d, d.owner, "worker", inherit)), nil)
	})
}

func TestWhoMayAddWhom(t *testing.T) {
	inDirectory(t, func(d directory) {
		bob, root := d.user(identities.NewUser{Name: "bob"}), d.user(identities.NewUser{Name: "root", Admin: true})
		planner := d.agent(d.owner, "planner")
		d.agent(planner, "worker")
		is(t, errOf(identities.AddUser(d, bob, identities.NewUser{Name: "x"})), fault.NotInYourChain)
		is(t, errOf(identities.AddUser(d, planner, identities.NewUser{Name: "x"})), fault.NotInYourChain)
		is(t, errOf(identities.AddUser(d, root, identities.NewUser{Name: "x", Org: "rival"})), fault.NotFound)
		is(t, errOf(identities.AddUser(d, root, identities.NewUser{Name: "x"})), nil)
		is(t, errOf(identities.AddAgent(d, planner, identities.NewAgent{Name: "x", Parent: "alice"})), fault.NotFound)
		is(t, errOf(identities.AddAgent(d, planner, identities.NewAgent{Name: "x", Parent: "worker"})), fault.NotInYourChain)
		is(t, errOf(identities.AddAgent(d, bob, identities.NewAgent{Name: "x", Parent: "worker"})), fault.NotFound)
		is(t, errOf(identities.AddAgent(d, root, identities.NewAgent{Name: "x", Parent: "worker"})), nil)
	})
}

func TestChainMayBeSixteenDeep(t *testing.T) {
	inDirectory(t, func(d directory) {
		p := d.owner
		for len(p.Chain) < 16 {
			p = d.agent(p, "a")
		}
		is(t, errOf(identities.AddAgent(d, p, identities.NewAgent{Name: "a"})), fault.TooLarge)
	})
}

func TestAgentMayHaveAThousandLiveChildren(t *testing.T) {
	inDirectory(t, func(d directory) {
		planner := d.agent(d.owner, "planner")
		child := d.agent(planner, "first").Self()
		for i := range 998 {
			child.ID, child.Name = ids.New(), fmt.Sprint("alice/planner/", i)
			testkit.Check(t, d.PutIdentity(child))
		}
		d.agent(planner, "thousandth")
		is(t, errOf(identities.AddAgent(d, planner, identities.NewAgent{Name: "more"})), fault.TooLarge)
		testkit.Must(identities.Remove(d, child))(t)
		is(t, errOf(identities.AddAgent(d, planner, identities.NewAgent{Name: "more"})), nil)
	})
}
