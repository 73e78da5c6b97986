package mirror

import (
	"context"
	"slices"
	"strings"

	"overslash/internal/base/fault"
	"overslash/internal/gate/authority"
	"overslash/internal/gate/record"
)

// CheckForward returns nil if the caller may make a decision on a mirrored approval, and the
// remote's API has a way to say it.
func (c *Client) CheckForward(who *authority.Actor, r record.WithChain, d record.Decision, denyNeedsReason bool) error {
	if _, err := who.CheckDecide(r, record.Direct); err != nil {
		return err
	}
	name, user := r.Grounds.Mirror.Remote, r.Chain.User().Name
	if slices.ContainsFunc(c.remotes(), func(remote Remote) bool { return remote.Name == name && (remote.Org != r.Org || remote.User != user) }) {
		return fault.NotAnApprover.Errorf("the requests of %s no longer go to %s", name, user)
	}
	switch err := d.Validate(denyNeedsReason); {
	case err != nil:
		return err
	case d.Resolution == record.AllowRemember || d.Resolution == record.BubbleUp || len(d.Edits) > 0:
		return fault.InvalidArgument.Errorf("this request is mirrored from %s, so it can only be allowed once, denied or answered", name)
	case d.Resolution == record.Deny && strings.TrimSpace(d.Reason) == "":
		return fault.InvalidArgument.Errorf("%s needs a reason for a denial", name)
	}
	return d.CheckKind(r.Approval)
}

// Forward sends a decision on a mirrored approval to its remote, as Remotes.Respond does.
func (c *Client) Forward(ctx context.Context, a record.Approval, d record.Decision) (pending bool, err error) {
	if c.Remotes == nil {
		return false, fault.Unavailable.Errorf("this process cannot reach %s", a.Grounds.Mirror.Remote)
	}
	return c.Remotes.Respond(ctx, *a.Grounds.Mirror, a.Kind, d)
}
