package notify_test

import (
	"fmt"
	"testing"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/testkit"
)

func TestNoticeAndBellWaitForNotifyDelay(t *testing.T) {
	t.Parallel()
	phone := newReceiver(t)
	r := newRig(t, "channels: {phone: "+phone.ntfy()+"}")
	id := r.raise(r.coder, "a.md")

	r.Clock.Advance(time.Minute - time.Millisecond)
	r.wantBell(r.Owner, 0)
	r.Clock.Advance(time.Millisecond)
	wantText(t, phone.wantNext(id).body, "Expires in 59m,")
	r.wantBell(r.Owner, 1)

	r.resolve(r.Owner, id, approvals.Deny)
	r.wantBell(r.Owner, 0)
}

func TestApprovalSettledWithinTheDelayIsNeverAnnounced(t *testing.T) {
	t.Parallel()
	phone, app := newReceiver(t), newReceiver(t)
	r := newRig(t, fmt.Sprintf("channels: {phone: %s, app: %s}", phone.ntfy(), app.webhook("events: [approval.pending]")))
	r.resolve(r.Owner, r.raise(r.coder, "settled.md"), approvals.Deny)
	r.Clock.Advance(time.Second)
	waiting := r.raise(r.coder, "waiting.md")

	r.Clock.Advance(time.Minute)
	phone.wantNext(waiting)
	app.wantEvent("approval.pending", waiting)
}

func TestNoticeSettledWhileQueuedIsWithdrawn(t *testing.T) {
	t.Parallel()
	phone := newReceiver(t)
	r := newRig(t, atOnce+`channels: {phone: {type: ntfy, url: "${PHONE}"}}`)
	settled := r.raise(r.coder, "settled.md")
	if len(r.due()) != 1 {
		t.Fatal("a node that cannot send on a channel did not queue the notification for one that can")
	}
	r.resolve(r.Owner, settled, approvals.Deny)
	if due := r.due(); len(due) != 0 {
		t.Errorf("a settled approval is still queued on %v", due)
	}
	waiting := r.raise(r.coder, "waiting.md")

	r.stop()
	r.env["PHONE"] = phone.URL
	r.start()
	phone.wantNext(waiting)
}

func TestPersonIsToldOnlyOnceAnApprovalBubblesToThem(t *testing.T) {
	t.Parallel()
	bubbles := map[string]func(r *rig, id string){
		"by hand":  func(r *rig, id string) { r.resolve(r.coder, id, approvals.BubbleUp) },
		"by timer": func(r *rig, _ string) { r.Clock.Advance(5 * time.Minute) },
	}
	for name, bubble := range bubbles {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			phone := newReceiver(t)
			r := newRig(t, atOnce+"channels: {phone: "+phone.ntfy()+"}")
			testkit.Must(r.Gate.AddRule(t.Context(), r.Owner, approvals.NewRule{Identity: "coder", Key: "files:write_file:/notes/*"}))(t)
			id := r.raise(r.agent(r.coder, "worker"), "a.md")
			r.wantBell(r.coder, 1)
			r.wantBell(r.Owner, 0)
			phone.wantNext(r.raise(r.agent(r.Owner, "other"), "b.md"))

			bubble(r, id)
			phone.wantNext(id)
			r.wantBell(r.coder, 0)
			r.wantBell(r.Owner, 2)
		})
	}
}

func TestManagedByPlatformSilencesNoticesAndNoOtherEvent(t *testing.T) {
	t.Parallel()
	phone, app := newReceiver(t), newReceiver(t)
	r := newRig(t, atOnce+fmt.Sprintf("orgs: {acme: {notifications: {managed_by_platform: true}}}\nchannels: {phone: %s, app: %s}",
		phone.ntfy(`org: "*"`), app.webhook(`org: "*"`)))
	testkit.Must(r.Gate.SetAgent(t.Context(), r.Owner, "coder", identities.AgentFlags{ManagedByPlatform: new(true)}))(t)
	carol := r.user(identities.NewUser{Name: "carol", Org: "acme"})

	for _, managed := range []identities.Caller{r.coder, r.agent(r.coder, "worker"), r.agent(carol, "bot")} {
		app.wantEvent("approval.raised", r.raise(managed, "a.md"))
	}
	r.wantBell(r.Owner, 0)
	r.wantBell(carol, 0)

	id := r.raise(r.agent(r.Owner, "other"), "a.md")
	app.wantEvent("approval.raised", id)
	app.wantEvent("approval.pending", id)
	phone.wantNext(id)
}

func TestChannelCarriesOnlyItsOwnOrgAndUser(t *testing.T) {
	t.Parallel()
	home, hook, acme, bobs, all := newReceiver(t), newReceiver(t), newReceiver(t), newReceiver(t), newReceiver(t)
	r := newRig(t, atOnce+fmt.Sprintf("channels: {home: %s, hook: %s, acme: %s, bobs: %s, all: %s}",
		home.ntfy(), hook.webhook(), acme.ntfy("org: acme"), bobs.ntfy("user: bob"), all.ntfy(`org: "*"`)))
	acmeBot := r.agent(r.user(identities.NewUser{Name: "bob", Org: "acme"}), "bot")
	homeBot := r.agent(r.user(identities.NewUser{Name: "bob"}), "bot")
	inAcme, alices, homeBobs, inAcmeAgain := r.raise(acmeBot, "a"), r.raise(r.coder, "b"), r.raise(homeBot, "c"), r.raise(acmeBot, "d")

	for rec, ids := range map[*receiver][]string{
		home: {alices, homeBobs}, hook: {alices}, acme: {inAcme, inAcmeAgain}, bobs: {homeBobs}, all: {inAcme, alices, homeBobs, inAcmeAgain},
	} {
		for _, id := range ids {
			rec.wantNext(id)
		}
	}
}

func TestExecutedEventCarriesTheResultOnlyWhenAutoFired(t *testing.T) {
	t.Parallel()
	app := newReceiver(t)
	r := newRig(t, "channels: {app: "+app.webhook("events: [approval.executed]")+"}")
	auto := r.raise(r.coder, "auto.md")
	r.resolve(r.Owner, auto, approvals.Allow)
	wantText(t, string(app.wantEvent("approval.executed", auto).Data.Result), "write_file done")

	testkit.Must(r.Gate.SetAgent(t.Context(), r.Owner, "coder", identities.AgentFlags{AutoCallOnApprove: new(false)}))(t)
	manual := r.raise(r.coder, "manual.md")
	r.resolve(r.Owner, manual, approvals.Allow)
	testkit.Must(r.Gate.Run(t.Context(), r.coder, manual))(t)
	if result := app.wantEvent("approval.executed", manual).Data.Result; result != nil {
		t.Errorf("a call that its requester ran had its result sent out: %s", result)
	}
}
