package suggest

import (
	"cmp"
	"slices"
	"time"

	"overslash/identities"
	"overslash/internal/base/duration"
	"overslash/internal/base/fault"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/preview"
	"overslash/internal/gate/record"
	"overslash/internal/gate/rules"
	"overslash/permissions"
)

const (
	// DefaultSince is how far back the history is read, unless the caller says.
	DefaultSince = "30d"
	// The history begins later where it would have more approvals or calls than these.
	maxApprovals = 5000
	maxCalls     = 50000
	pageSize     = 500
)

// Tx is what Read needs of a transaction.
type Tx interface {
	identities.Tx
	record.Reader
	rules.Store
	Events(audit.EventQuery) ([]audit.Event, error)
	Levels(identities.Chain) (permissions.Chain, error)
}

// Reader reads the history of one user's agents. An admin too gets only their own.
type Reader struct {
	Tx  Tx
	Who identities.Principal
	// Action returns what is known of an action, without waiting for its service.
	Action func(service, action string) permissions.Call
	// Ceiling is the user's.
	Ceiling func(service string) permissions.Grant
}

// reading is one run of Read.
type reading struct {
	Reader
	History
	// asksInClient has the agents for which a decision in their own name was a person's.
	asksInClient map[string]bool
	// recalled has each key of the log by its text, or nil for one that needs no rule.
	recalled map[string]*permissions.Key
}

// Read returns the history of a time, such as "7d", that ends now.
func (r Reader) Read(since string) (History, error) {
	if !r.Who.IsUser() {
		return History{}, fault.NotInYourChain.Errorf("suggestions are for the user whose agents were asked about, and %s is an agent", r.Who.Self().Name)
	}
	age, err := duration.Parse(cmp.Or(since, DefaultSince))
	if err != nil {
		return History{}, fault.InvalidArgument.Errorf("since: %w", err)
	}
	if age <= 0 {
		return History{}, fault.InvalidArgument.Errorf("since must be longer than zero, such as %s", DefaultSince)
	}
	now := r.Tx.Now()
	h := reading{
		Reader: r, History: History{Now: now, Since: now.Add(-age), Chains: map[string]permissions.Chain{}},
		asksInClient: map[string]bool{}, recalled: map[string]*permissions.Key{},
	}
	for _, step := range []func() error{h.readAgents, h.readPassed, h.readAllowed, h.readDenied} {
		if err := step(); err != nil {
			return History{}, err
		}
	}
	h.Calls = slices.DeleteFunc(h.Calls, func(c Call) bool { return c.At.Before(h.Since) })
	slices.SortStableFunc(h.Calls, func(a, b Call) int { return b.At.Compare(a.At) })
	return h.History, nil
}

func (h *reading) readAgents() error {
	user := h.Who.Self().ID
	all, err := h.Tx.Identities(identities.Query{Under: user})
	if err != nil {
		return err
	}
	for _, agent := range all {
		if agent.Kind != identities.Agent {
			continue
		}
		chain, err := h.Tx.Chain(agent.ID)
		if err != nil {
			return err
		}
		if h.Chains[agent.ID], err = h.Tx.Levels(chain); err != nil {
			return err
		}
	}
	connections, err := h.Tx.Connections(identities.ConnectionQuery{Under: user})
	if err != nil {
		return err
	}
	for _, c := range connections {
		selfApproves := func(own identities.Connection) bool { return own.IdentityID == c.IdentityID && own.SelfApproveEnabled }
		if c.AskInClient && !slices.ContainsFunc(connections, selfApproves) {
			h.asksInClient[c.IdentityID] = true
		}
	}
	h.Rules, err = h.Tx.Rules(rules.Query{Under: user})
	h.Rules = slices.DeleteFunc(h.Rules, func(r rules.Rule) bool { return h.Chains[r.IdentityID] == nil })
	return err
}

// readPassed reads the calls that needed no approval.
func (h *reading) readPassed() error {
	query := audit.EventQuery{Org: h.Who.Self().Org, Under: h.Who.Self().ID, TypePrefix: audit.CallAllowed, Newest: true, Limit: pageSize}
	for {
		events, err := h.Tx.Events(query)
		if err != nil || len(events) == 0 {
			return err
		}
		for _, e := range events {
			if h.ended(e.CreatedAt, len(h.Calls) == maxCalls) {
				return nil
			}
			h.Calls, query.Before = append(h.Calls, Call{Agent: e.SubjectID, At: e.CreatedAt, Keys: h.recall(e.Data.Keys)}), e.ID
		}
	}
}

// ended reports whether the history begins after at, as it does from now on if it is full.
func (h *reading) ended(at time.Time, full bool) bool {
	if full && at.After(h.Since) {
		h.Since = at
	}
	return full || at.Before(h.Since)
}

// recall returns the keys of a logged call that need a rule today.
func (h *reading) recall(texts []string) (keys []*permissions.Key) {
	for _, text := range texts {
		key, seen := h.recalled[text]
		if !seen {
			if k, ok := permissions.Recall(text, h.Action); ok && h.needsRule(k) {
				key = &k
			}
			h.recalled[text] = key
		}
		if key != nil {
			keys = append(keys, key)
		}
	}
	return keys
}

// needsRule is true of every key but a command that passes by itself. The log does not say whether another read was of credentials.
func (h *reading) needsRule(k permissions.Key) bool {
	return !h.passes(permissions.Level{}, permissions.Waive([]permissions.Key{k}, permissions.Write, h.Ceiling(k.Service).AutoApproveReads))
}

// each calls visit with the user's approvals that have a status, newest first, until it returns false.
func (h *reading) each(status record.Status, visit func(record.Approval) (more bool, err error)) error {
	query := record.ApprovalQuery{UserID: h.Who.Self().ID, Status: status, Brief: true, Limit: pageSize}
	for {
		page, err := h.Tx.Approvals(query)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, a := range page {
			if query.Before = a.Seq; a.Kind == record.HumanContact || a.Grounds.Mirror != nil {
				continue
			}
			if more, err := visit(a); err != nil || !more {
				return err
			}
		}
	}
}

func (h *reading) readAllowed() error {
	count := 0
	return h.each(record.Allowed, func(a record.Approval) (bool, error) {
		if count++; h.ended(a.CreatedAt, count > maxApprovals) {
			return false, nil
		}
		texts := a.Grounds.LoggedKeys
		if texts == nil {
			texts = preview.KeyTexts(a.Grounds.Keys)
		}
		h.Calls = append(h.Calls, Call{Agent: a.Requester.ID, ApprovalID: a.ID, At: a.CreatedAt, Keys: h.recall(texts)})
		if h.isQuestion(a) {
			h.Allowed = append(h.Allowed, Question{Agent: a.Requester.ID, Summary: a.Grounds.Summary, Keys: a.Keys(), Gaps: a.Grounds.Gaps})
		}
		return true, h.readOriginal(a)
	})
}

// isQuestion reports whether a was held only for want of a rule, and a person let it run as it was.
func (h *reading) isQuestion(a record.Approval) bool {
	byPerson := len(a.Votes) > 0 || a.DecidedBy == a.Requester.Name && h.asksInClient[a.Requester.ID]
	return byPerson && a.FollowsRules() && !a.Grounds.Requested && a.Revision == 0 && a.CallStatus() != record.Cancelled &&
		len(a.Grounds.Keys) > 0 && h.Chains[a.Requester.ID] != nil
}

func (h *reading) readDenied() error {
	return h.each(record.Denied, func(a record.Approval) (_ bool, err error) {
		if len(a.Grounds.Keys) == 0 { // they are long, and kept apart
			if a, err = record.FindApproval(h.Tx, record.ApprovalQuery{ID: a.ID}); err != nil {
				return false, err
			}
		}
		unjudged := slices.ContainsFunc(a.Grounds.Keys, func(k permissions.Key) bool { return k.Harm == 0 })
		h.Denied = append(h.Denied, Denial{Keys: permissions.Needed(permissions.Waive(a.Grounds.Keys, a.Grounds.Risk, true)), Vague: unjudged})
		return true, h.readOriginal(a)
	})
}

// readOriginal takes a call that was edited as a denial of what the agent asked for.
func (h *reading) readOriginal(a record.Approval) error {
	if a.Revision == 0 {
		return nil
	}
	raised, err := h.Tx.Events(audit.EventQuery{ApprovalID: a.ID, TypePrefix: audit.ApprovalRaised, Limit: 1})
	original := Denial{Keys: slices.Clone(a.Grounds.Keys), Vague: true}
	if len(raised) > 0 {
		original.Keys = nil
		for _, k := range h.recall(raised[0].Data.Keys) {
			original.Keys = append(original.Keys, *k)
		}
	}
	h.Denied = append(h.Denied, original)
	return err
}
