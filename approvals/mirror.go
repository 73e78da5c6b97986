package approvals

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/base/strictjson"
	"overslash/permissions"
)

// These keep what another gateway says of an item, beside its arguments, short.
const maxMirroredRisks, maxMirroredDir = 100, 32 << 10

// Item is a pending request as gateways tell each other of it.
type Item struct {
	ID     string `json:"id"`
	CallID string `json:"call_id"`
	Type   Kind   `json:"type"`
	// Status is pending, approved, denied or resolved.
	Status string `json:"status"`
	Origin

	FunctionName string          `json:"function_name,omitzero"`
	FunctionArgs json.RawMessage `json:"function_args,omitzero"`
	Question     string          `json:"question,omitzero"`
	Options      []string        `json:"options,omitzero"`

	RequestedAt time.Time `json:"requested_at,omitzero"`
	TimeoutAt   time.Time `json:"timeout_at,omitzero"`

	// The rest is more than other gateways may say.
	Requester string   `json:"requester,omitzero"`
	Dir       string   `json:"cwd,omitzero"`
	Summary   string   `json:"summary,omitzero"`
	Risk      string   `json:"risk,omitzero"`
	Risks     []string `json:"risks,omitzero"`
	Revision  *int     `json:"revision,omitzero"`
}

// Mirror ties an approval to the item on another gateway that it stands for. It is
// stored as JSON.
type Mirror struct {
	Remote   string `json:"remote"`
	CallID   string `json:"call_id"`
	Revision *int   `json:"revision,omitzero"`
}

// Remotes are the other gateways whose requests are mirrored here. Later releases
// may add methods.
type Remotes interface {
	// Remotes returns those that this process is able to reach.
	Remotes() []Remote
	// Fetch returns all of a remote's pending items, or an error.
	Fetch(ctx context.Context, remote string) ([]Item, error)
	// Respond forwards a decision, and reports whether the request is still pending
	// there, as it is short of a quorum. It fails with already_resolved or not_found
	// if the remote says so.
	Respond(ctx context.Context, to Mirror, kind Kind, d Decision) (pending bool, err error)
}

// Remote says whose inbox another gateway's requests go to.
type Remote struct{ Name, Org, User string }

// mirror makes a user's inbox agree with what a remote had pending at a time.
func (t *txn) mirror(remote Remote, drafts []Approval, asOf time.Time) error {
	users, err := t.Identities(identities.Query{Org: remote.Org, Name: remote.User, Kind: identities.User})
	if err != nil || len(users) == 0 {
		return cmp.Or(err, fault.NotFound.Errorf("there is no user %q to show its requests to", remote.User))
	}
	t = t.actingAs(identities.Chain{users[0]})
	pending, err := t.Approvals(ApprovalQuery{RequesterID: users[0].ID, Status: Pending, Brief: true})
	if err != nil {
		return err
	}
	pending = slices.DeleteFunc(pending, func(a Approval) bool { return a.Grounds.Mirror == nil || a.Grounds.Mirror.Remote != remote.Name })
	shown, listed := map[itemID]Approval{}, map[itemID]bool{}
	for _, a := range pending {
		shown[a.itemID()] = a
	}
	for _, a := range drafts {
		if listed[a.itemID()] {
			continue
		}
		listed[a.itemID()] = true
		if err := t.adopt(t.underUser(a), shown[a.itemID()], asOf); err != nil {
			return err
		}
	}
	for _, a := range slices.Backward(pending) {
		// One mirrored since then, by another node, is news to this list.
		if !listed[a.itemID()] && a.CreatedAt.Before(asOf) {
			if err := t.settleMirror(&a, "it is no longer pending on "+remote.Name); err != nil {
				return err
			}
		}
	}
	return nil
}

// itemID tells apart the items of one remote.
type itemID struct {
	kind   Kind
	callID string
}

func (a Approval) itemID() itemID { return itemID{a.Kind, a.Grounds.Mirror.CallID} }

func (i Item) callID() string { return cmp.Or(i.CallID, i.ID) }

// params returns what an item is stored with, unless it is malformed.
func (i Item) params() (json.RawMessage, error) {
	switch err := i.validate(); {
	case err != nil:
		return nil, err
	case strings.Trim(i.callID(), ".") == "" || len(i.callID()) > maxRunID: // it becomes part of a path
		return nil, errors.New("it has no usable call_id")
	case len(i.Dir) > maxMirroredDir:
		return nil, errors.New("its cwd is too long")
	case i.Type == HumanContact:
		return Question{i.Question, i.Options}.params()
	case i.FunctionName == "":
		return nil, errors.New("it has no function_name")
	}
	return strictjson.Object(i.FunctionArgs)
}

func (i Item) grounds(remote string) Grounds {
	g := Grounds{
		Risk: permissions.Delete, Why: "it is pending on " + remote, Origin: i.Origin, Dir: i.Dir,
		Presentation: Presentation{Title: oneLine(i.Summary)},
	}
	for risk, name := range riskNames {
		if name == i.Risk {
			g.Risk = risk
		}
	}
	for _, risk := range i.Risks[:min(len(i.Risks), maxMirroredRisks)] {
		g.Presentation.Risks = append(g.Presentation.Risks, oneLine(risk))
	}
	if i.Type == HumanContact {
		g = questionGrounds(i.Origin)
	}
	g.Mirror = &Mirror{Remote: remote, CallID: i.callID(), Revision: i.Revision}
	return g
}

// draftMirrors returns an approval for each item that is well-formed. It reads all their
// arguments, so it comes before the transaction.
func (g *Gate) draftMirrors(remote string, items []Item) (drafts []Approval) {
	for _, item := range items {
		if a, err := item.draft(remote); err != nil {
			g.log.Debug().Str("remote", remote).Err(err).Msgf("skipped the item %.40q, which is malformed", item.callID())
		} else {
			drafts = append(drafts, a)
		}
	}
	return drafts
}

func (i Item) draft(remote string) (Approval, error) {
	params, err := i.params()
	if err != nil {
		return Approval{}, err
	}
	a := Approval{
		Kind: i.Type, Status: Pending, Requester: Ref{Name: oneLine(strings.TrimSuffix(remote+":"+i.Requester, ":"))},
		Service: remote, Action: oneLine(i.FunctionName), Params: params, Grounds: i.grounds(remote), ExpiresAt: i.TimeoutAt,
	}
	if i.Type == HumanContact {
		a.Action = askAction
	}
	a.Grounds = a.abridged()
	// An item that is edited there is a new request here.
	digest, err := strictjson.Digest(params)
	a.Digest = ids.Hash(fmt.Sprintf("%s %q %q %q %d", a.Kind, i.callID(), a.Action, digest, *cmp.Or(i.Revision, new(0))))
	return a, err
}

// underUser gives a mirrored draft to the caller, since its requester is no identity of ours.
func (t *txn) underUser(a Approval) Approval {
	user := t.who.Self()
	a.ID, a.Org, a.UserID, a.Requester.ID, a.Resolver, a.Node, a.CreatedAt = ids.New(), user.Org, user.ID, user.ID, refTo(user), t.gate.id, t.Now()
	if !a.ExpiresAt.After(t.Now()) { // it still lists it, whatever its clock says
		a.ExpiresAt = t.Now().Add(t.config.settings(a.Org).ApprovalTTL)
	}
	t.scheduleNotice(&a)
	return a
}

// adopt stores a mirrored approval, unless it is known already. shown is the pending
// one for the same item, if it has an ID.
func (t *txn) adopt(a, shown Approval, asOf time.Time) error {
	if shown.Digest == a.Digest || shown.ID != "" && !shown.CreatedAt.Before(asOf) {
		return t.correlate(shown)
	}
	c := call{Request: Request{Service: a.Service, Action: a.Action}, digest: a.Digest}
	known, found, err := t.unconsumed(t.who.Self(), c)
	// One that ended here with no decision is asked again, for as long as it is listed.
	if lapsed := (known.Status == Expired || known.Status == Resolved) && known.DecidedAt.Before(asOf); err != nil || found && !lapsed {
		return err
	}
	if err := t.file(a, c); err != nil {
		return err
	}
	if err := t.notifyIfDue(&a, t.who.Chain); err != nil {
		return err
	}
	if replaced := cmp.Or(shown.ID, known.ID); replaced != "" {
		if err := t.relink(replaced, a.ID); err != nil {
			return err
		}
	}
	if shown.ID != "" {
		if err := t.settleMirror(&shown, "it was edited on "+a.Service+", and is now approval "+a.ID); err != nil {
			return err
		}
	}
	return t.correlate(a)
}

// settleMirror ends a mirrored approval whose fate is not decided here.
func (t *txn) settleMirror(a *Approval, reason string) error {
	a.Status, a.Reason, a.DecidedAt = Resolved, reason, t.Now()
	return t.move(a, eventResolved)
}
