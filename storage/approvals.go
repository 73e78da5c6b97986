package storage

import (
	"overslash/approvals"
	"overslash/permissions"
)

type approvalRow struct {
	Seq           int64                            `db:"seq"`
	ID            string                           `db:"id"`
	Kind          approvals.Kind                   `db:"kind"`
	Response      optional                         `db:"response"`
	Org           string                           `db:"org"`
	UserID        string                           `db:"user_id"`
	RequesterID   string                           `db:"requester_id"`
	RequesterName string                           `db:"requester_name"`
	Node          string                           `db:"node"`
	Service       string                           `db:"service"`
	Action        string                           `db:"action"`
	Definition    string                           `db:"definition"`
	Digest        string                           `db:"digest"`
	Status        approvals.Status                 `db:"status"`
	ResolverID    optional                         `db:"resolver_id"`
	ResolverName  string                           `db:"resolver_name"`
	Reason        string                           `db:"reason"`
	DecidedBy     string                           `db:"decided_by"`
	CreatedAt     stamp                            `db:"created_at"`
	ExpiresAt     stamp                            `db:"expires_at"`
	BubbleAt      stamp                            `db:"bubble_at"`
	NotifyAt      stamp                            `db:"notify_at"`
	NotifiedAt    stamp                            `db:"notified_at"`
	DecidedAt     stamp                            `db:"decided_at"`
	ConsumedAt    stamp                            `db:"consumed_at"`
	Remember      document[*approvals.Remembrance] `db:"remember"`
	Votes         document[[]approvals.Vote]       `db:"votes"`
	Revision      int                              `db:"revision"`
	Original      []byte                           `db:"original"`
	Grounds       document[approvals.Grounds]      `db:"grounds"`
	Params        []byte                           `db:"params"`
	LongKeys      document[[]permissions.Key]      `db:"long_keys"`
	Size          int                              `db:"size"`

	Execution executionRow `db:"execution"`
}

func (r approvalRow) value() approvals.Approval {
	a := approvals.Approval{
		Seq: r.Seq, ID: r.ID, Org: r.Org, UserID: r.UserID, Node: r.Node,
		Requester: approvals.Ref{ID: r.RequesterID, Name: r.RequesterName},
		Resolver:  approvals.Ref{ID: string(r.ResolverID), Name: r.ResolverName},
		Service:   r.Service, Action: r.Action, Definition: r.Definition, Digest: r.Digest,
		Status: r.Status, Reason: r.Reason, DecidedBy: r.DecidedBy,
		CreatedAt: r.CreatedAt.Time, ExpiresAt: r.ExpiresAt.Time, BubbleAt: r.BubbleAt.Time,
		NotifyAt: r.NotifyAt.Time, NotifiedAt: r.NotifiedAt.Time, DecidedAt: r.DecidedAt.Time, ConsumedAt: r.ConsumedAt.Time,
		Remember: r.Remember.v, Grounds: r.Grounds.v, Params: r.Params, Size: r.Size,
		Kind: r.Kind, Response: string(r.Response), Votes: r.Votes.v, Revision: r.Revision, Original: r.Original,
	}
	if r.LongKeys.v != nil {
		a.Grounds.Keys = r.LongKeys.v
	}
	if r.Execution.ID != "" {
		a.Execution = new(r.Execution.value())
	}
	return a
}

// keysApart takes long keys out of the grounds, which every step reads.
func keysApart(g approvals.Grounds) (grounds document[approvals.Grounds], keys document[[]permissions.Key]) {
	if g.LoggedKeys != nil {
		keys.v, g.Keys = g.Keys, nil
	}
	return document[approvals.Grounds]{g}, keys
}

func (t *tx) InsertApproval(a approvals.Approval) error {
	grounds, keys := keysApart(a.Grounds)
	err := t.exec(`
		INSERT INTO approvals (id, kind, org, user_id, requester_id, requester_name, node, service, action, definition, digest,
			status, resolver_id, resolver_name, reason, decided_by, created_at, expires_at, bubble_at, notify_at, grounds, params, long_keys)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, '', '', ?, ?, ?, ?, ?, ?, ?)`,
		a.ID, a.Kind, a.Org, a.UserID, a.Requester.ID, a.Requester.Name, a.Node, a.Service, a.Action, a.Definition, a.Digest,
		a.Status, optional(a.Resolver.ID), a.Resolver.Name, stamp{a.CreatedAt}, stamp{a.ExpiresAt}, stamp{a.BubbleAt}, stamp{a.NotifyAt},
		grounds, string(a.Params), keys)
	if err != nil {
		return err
	}
	return t.insertApprovers(a)
}

func (t *tx) ReviseApproval(a approvals.Approval) error {
	grounds, keys := keysApart(a.Grounds)
	err := t.guarded(`
		UPDATE approvals SET params = ?, original = ?, grounds = ?, long_keys = ?, revision = ?, expires_at = ?
		WHERE id = ? AND status = 'pending' AND revision = ?`,
		string(a.Params), string(a.Original), grounds, keys, a.Revision, stamp{a.ExpiresAt}, a.ID, a.Revision-1)
	if err != nil {
		return err
	}
	return t.replaceApprovers(a)
}

func (t *tx) UpdateGrounds(a approvals.Approval) error {
	grounds, _ := keysApart(a.Grounds)
	err := t.guarded("UPDATE approvals SET grounds = ?, expires_at = ? WHERE id = ? AND status = 'pending' AND revision = ?",
		grounds, stamp{a.ExpiresAt}, a.ID, a.Revision)
	if err != nil {
		return err
	}
	return t.replaceApprovers(a)
}

func (t *tx) replaceApprovers(a approvals.Approval) error {
	if err := t.exec("DELETE FROM approvers WHERE approval_id = ?", a.ID); err != nil {
		return err
	}
	return t.insertApprovers(a)
}

func (t *tx) insertApprovers(a approvals.Approval) error {
	for _, approver := range a.Grounds.Approvers() {
		if err := t.exec("INSERT INTO approvers (approval_id, approver) VALUES (?, ?) ON CONFLICT DO NOTHING", a.ID, approver); err != nil {
			return err
		}
	}
	return nil
}

func (t *tx) UpdateApproval(a approvals.Approval, from approvals.Status) error {
	return t.guarded(`
		UPDATE approvals SET status = ?, resolver_id = ?, resolver_name = ?, reason = ?, decided_by = ?, response = ?,
			remember = ?, votes = ?, bubble_at = ?, notify_at = ?, notified_at = ?, decided_at = ?, consumed_at = ?
		WHERE id = ? AND status = ? AND status IN ('pending', ?)`,
		a.Status, optional(a.Resolver.ID), a.Resolver.Name, a.Reason, a.DecidedBy, optional(a.Response),
		document[*approvals.Remembrance]{a.Remember}, document[[]approvals.Vote]{a.Votes},
		stamp{a.BubbleAt}, stamp{a.NotifyAt}, stamp{a.NotifiedAt},
		stamp{a.DecidedAt}, stamp{a.ConsumedAt},
		a.ID, from, a.Status)
}
