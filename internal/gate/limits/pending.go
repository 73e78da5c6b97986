package limits

import (
	"cmp"
	"slices"

	"overslash/identities"
	"overslash/internal/gate/record"
)

// agentsPerTree is how many agents' worth of requests a tree may have pending, unless
// the settings say otherwise.
const agentsPerTree = 4

// PendingStore counts pending approvals.
type PendingStore interface {
	record.Reader
	CountPending(requesterID string) (int, error)
	// CountPendingUnder counts those of an identity and of all its descendants.
	CountPendingUnder(identityID string) (int, error)
}

// Superseded returns the IDs of the approvals that must expire for r to fit under the cap
// of its requester, and under that of its tree: the agent directly below the user, with all
// its descendants. tree may be zero, for the default.
func Superseded(tx PendingStore, r record.WithChain, own, tree int) (ids []string, err error) {
	tree = cmp.Or(tree, agentsPerTree*own)
	root := r.Chain[max(len(r.Chain)-2, 0)]
	count, err := tx.CountPendingUnder(root.ID)
	if err == nil && count >= own && count < tree {
		count, err = tx.CountPending(r.Requester.ID)
	}
	if err != nil || count < min(own, tree) {
		return nil, err
	}
	others, err := tx.Approvals(record.ApprovalQuery{RequesterUnder: root.ID, Status: record.Pending, Outline: true})
	if err != nil {
		return nil, err
	}
	others = slices.DeleteFunc(others, func(a record.Approval) bool { return a.ID == r.ID })
	counts := map[string]int{r.Requester.ID: 1}
	for _, a := range others {
		counts[a.Requester.ID]++
	}
	for len(others) > 0 && (counts[r.Requester.ID] > own || len(others) >= tree) {
		next := slices.MaxFunc(others, expiresSooner(r.Chain, counts, own))
		others = slices.DeleteFunc(others, func(a record.Approval) bool { return a.ID == next.ID })
		counts[next.Requester.ID]--
		ids = append(ids, next.ID)
	}
	return ids, nil
}

// expiresSooner ranks the requests that could make room for one by chain's first agent.
// Its own go first while it is over its cap, and its ancestors' go last. Otherwise the
// agent with the most loses its oldest.
func expiresSooner(chain identities.Chain, counts map[string]int, own int) func(a, b record.Approval) int {
	rank := func(a record.Approval) int {
		switch level := chain.Index(a.Requester.ID); {
		case level == 0 && counts[a.Requester.ID] > own:
			return 1
		case level > 0:
			return -1
		default:
			return 0
		}
	}
	return func(a, b record.Approval) int {
		return cmp.Or(cmp.Compare(rank(a), rank(b)), cmp.Compare(counts[a.Requester.ID], counts[b.Requester.ID]), cmp.Compare(b.Seq, a.Seq))
	}
}
