package approvals

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
	"overslash/permissions"
)

// Change is one parameter that a person edited. From is missing if the agent gave
// no value.
type Change struct {
	Field string          `json:"field"`
	From  json.RawMessage `json:"from,omitempty"`
	To    json.RawMessage `json:"to"`
}

// EditNote tells a model, which may read nothing but a result's text, of v.Changes.
func (v Verdict) EditNote() string {
	changes := make([]string, len(v.Changes))
	for i, change := range v.Changes {
		changes[i] = fmt.Sprintf("%q is now %s", change.Field, change.To)
	}
	return "[overslash: a person edited this call's arguments. Go by the new values, and do not repeat it with yours: " + strings.Join(changes, "; ") + "]"
}

// revision is an approval's call with a person's edits.
type revision struct {
	call
	// base is the revision that the edits were made to.
	base int
	// fields are those that differ from it.
	fields []string
	// original is what the agent asked for.
	original json.RawMessage
}

var errOnlyPeopleEdit = fault.InvalidArgument.Errorf("only a person can edit a call, and not through an MCP tool")

// revise validates a caller's edits to an approval. There being none is no error.
func (g *Gate) revise(ctx context.Context, caller identities.Caller, id string, edits map[string]json.RawMessage) (*revision, error) {
	if len(edits) == 0 {
		return nil, nil
	}
	r, err := as(ctx, g.read, caller, func(t *txn) (request, error) {
		r, err := t.request(id)
		if err == nil {
			_, err = t.standingToDecide(r, "")
		}
		return r, err
	})
	if err != nil {
		return nil, err
	}
	return g.applyEdits(ctx, r.Approval, edits)
}

// applyEdits may wait for the upstream, so it runs outside any transaction.
func (g *Gate) applyEdits(ctx context.Context, a Approval, edits map[string]json.RawMessage) (*revision, error) {
	members := strictjson.Members(a.Params)
	for _, field := range slices.Sorted(maps.Keys(edits)) {
		constraint, editable := a.Grounds.Editable[field]
		if !editable {
			return nil, fault.InvalidArgument.Errorf("%.80q cannot be edited. The fields of %s:%s that can are %q",
				field, a.Service, a.Action, slices.Sorted(maps.Keys(a.Grounds.Editable)))
		}
		value := json.RawMessage(strings.TrimSpace(string(edits[field])))
		if !json.Valid(value) {
			return nil, fault.InvalidArgument.Errorf("the new value of %q is not JSON", field)
		}
		if slices.Contains(slices.Collect(strictjson.Strings(value)), masked) {
			return nil, fault.InvalidArgument.Errorf("the new value of %q holds %q, which would be sent in place of what it hides. Give the real value", field, masked)
		}
		if err := constraint.check(value); err != nil {
			return nil, fault.InvalidArgument.Errorf("the new value of %q is not allowed: %w", field, err)
		}
		if at := slices.IndexFunc(members, func(m strictjson.Member) bool { return m.Name == field }); at >= 0 {
			members[at].Value = value
		} else {
			members = append(members, strictjson.Member{Name: field, Value: value})
		}
	}

	// The list of tools as last seen will do, so a command need not start the
	// upstream: the call is checked against the live one before it runs.
	req := Request{Service: a.Service, Action: a.Action, Params: strictjson.Join(members), RequireApproval: a.Grounds.Requested}
	req.Origin, req.dir, req.project = a.Grounds.Origin, a.Grounds.Dir, a.Grounds.Project
	c, err := g.prepareWith(req, func(s Service) (*Action, error) {
		known, _ := s.Known()
		if at := slices.IndexFunc(known, func(action *Action) bool { return action.Name == a.Action }); at >= 0 {
			return g.trusted(ctx, a.Service, s, known[at])
		}
		return g.action(ctx, a.Service, s, a.Action)
	})
	if err != nil {
		return nil, err
	}
	revised := &revision{call: c, base: a.Revision, original: a.Original}
	if a.Original == nil {
		revised.original = a.Params
	}
	for _, change := range changesBetween(a.Params, c.Params) {
		// A value may have been decoded from a string on the way.
		if err := a.Grounds.Editable[change.Field].check(change.To); err != nil {
			return nil, fault.InvalidArgument.Errorf("the new value of %q is not allowed: %w", change.Field, err)
		}
		revised.fields = append(revised.fields, change.Field)
	}
	return revised, nil
}

// edit makes r the revised call, judged afresh, and voids its votes.
func (t *txn) edit(r *request, revised revision) error {
	if !t.who.IsUser() {
		return errOnlyPeopleEdit
	}
	if err := r.checkRevision(&revised.base); err != nil || len(revised.fields) == 0 {
		return err
	}
	d, err := t.checkCall(r.chain, revised.call, false)
	if err != nil {
		return err
	}
	if d.Err != nil {
		return fault.CodeOf(d.Err).Errorf("the edited call is refused, so nothing was changed: %w", d.Err)
	}
	grounds := revised.grounds(d, r.chain)
	grounds.EditedBy, grounds.Restored = t.who.Self().Name, r.Grounds.Restored
	switch {
	case grounds.Policy == nil && !t.who.Oversees(r.chain):
		// The policy is all the standing that this person has, so it still binds them.
		grounds.Why, grounds.Gaps = r.Grounds.Why, nil
		grounds.setPolicies(r.Grounds.policies())
	case d.Effect == permissions.Run:
		grounds.Why = r.Grounds.Why
	}
	r.Params, r.Original, r.Grounds, r.Revision, r.Votes = revised.Params, revised.original, grounds, r.Revision+1, nil
	t.shortenDeadline(&r.Approval)
	if err := t.abridge(&r.Approval); err != nil {
		return err
	}
	if err := t.store(r.Approval, t.ReviseApproval); err != nil {
		return err
	}
	r.Resolver = refTo(r.chain.User()) // a person has it in hand
	if err := t.passUp(&r.Approval, r.chain, t.Now()); err != nil {
		return err
	}
	if err := t.UpdateApproval(r.Approval, Pending); err != nil {
		return err
	}
	edited := t.approvalEvent(eventEdited, r.Approval)
	edited.Data.Summary = scrub("changed " + strings.Join(revised.fields, ", "))
	return t.Append(edited)
}

// checkRevision refuses the allowing of a call that is not the one that was read.
func (a Approval) checkRevision(read *int) error {
	if read == nil || *read == a.Revision {
		return nil
	}
	return fault.AlreadyResolved.Errorf("%s has edited approval %s since you read it. Read it again", cmp.Or(a.Grounds.EditedBy, "nobody"), a.ID)
}

// changes returns how a's params differ from what the agent asked for.
func (a Approval) changes() []Change {
	if a.Original == nil {
		return nil
	}
	changes := changesBetween(a.Original, a.Params)
	for i, change := range changes {
		shown := func(value json.RawMessage) json.RawMessage {
			if value != nil && a.Grounds.Presentation.hides(strictjson.Member{Name: change.Field, Value: value}) {
				return strictjson.Quote(masked)
			}
			return a.Grounds.Presentation.mask(value)
		}
		changes[i].From, changes[i].To = shown(change.From), shown(change.To)
	}
	return changes
}

func changesBetween(before, after json.RawMessage) (changes []Change) {
	was := map[string]json.RawMessage{}
	for _, m := range strictjson.Members(before) {
		was[m.Name] = m.Value
	}
	for _, m := range strictjson.Members(after) {
		old, _ := strictjson.Digest(was[m.Name]) // a value that was not given has none
		if updated, _ := strictjson.Digest(m.Value); updated != old {
			changes = append(changes, Change{m.Name, was[m.Name], m.Value})
		}
	}
	return changes
}
