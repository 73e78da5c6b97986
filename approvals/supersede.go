package approvals

import (
	"cmp"
	"slices"

	"overslash/identities"
)

// agentsPerTree is how many agents' worth of requests a tree may have pending, unless
// the settings say otherwise.
const agentsPerTree = 4

// makeRoom expires requests until r fits under the cap of its requester, and under that
// of its tree: the agent directly below the user, with all its descendants. It returns
// the IDs of those that were the requester's own.
func (t *txn) makeRoom(r request) (superseded []string, err error) {
	settings := t.config.settings(r.Org)
	own, tree := settings.MaxPending, cmp.Or(settings.MaxPendingPerTree, agentsPerTree*settings.MaxPending)
	root := r.chain[max(len(r.chain)-2, 0)]
	count, err := t.CountPendingUnder(root.ID)
	if err == nil && count >= own && count < tree {
		count, err = t.CountPending(r.Requester.ID)
	}
	if err != nil || count < min(own, tree) {
		return nil, err
	}
	others, err := t.Approvals(ApprovalQuery{RequesterUnder: root.ID, Status: Pending, Outline: true})
	if err != nil {
		return nil, err
	}
	others = slices.DeleteFunc(others, func(a Approval) bool { return a.ID == r.ID })
	counts := map[string]int{r.Requester.ID: 1}
	for _, a := range others {
		counts[a.Requester.ID]++
	}
	for len(others) > 0 && (counts[r.Requester.ID] > own || len(others) >= tree) {
		next := slices.MaxFunc(others, expiresSooner(r.chain, counts, own))
		others = slices.DeleteFunc(others, func(a Approval) bool { return a.ID == next.ID })
		counts[next.Requester.ID]--
		a, err := t.approval(ApprovalQuery{ID: next.ID, Brief: true})
		if err != nil {
			return nil, err
		}
		if a.Requester.ID == r.Requester.ID { // the reply that names it is its outcome
			a.ConsumedAt, superseded = t.Now(), append(superseded, a.ID)
		}
		if err := t.expire(&a, reasonSuperseded, t.Now()); err != nil {
			return nil, err
		}
	}
	return superseded, nil
}

// expiresSooner ranks the requests that could make room for one by chain's first agent.
// Its own go first while it is over its cap, and its ancestors' go last. Otherwise the
// agent with the most loses its oldest.
func expiresSooner(chain identities.Chain, counts map[string]int, own int) func(a, b Approval) int {
	rank := func(a Approval) int {
		switch level := chain.Index(a.Requester.ID); {
		case level == 0 && counts[a.Requester.ID] > own:
			return 1
		case level > 0:
			return -1
		default:
			return 0
		}
	}
	return func(a, b Approval) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(counts[a.Requester.ID], counts[b.Requester.ID]), cmp.Compare(b.Seq, a.Seq))
	}
}
