package faults

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// jobHistory is the part of a history that is about one job.
type jobHistory struct {
	history
	path     string
	findings []finding
}

// byJob divides a history by job, in the order of their paths.
func (h history) byJob() []*jobHistory {
	byPath := map[string]*jobHistory{}
	of := func(path string) *jobHistory {
		if byPath[path] == nil {
			byPath[path] = &jobHistory{path: path, history: history{ended: h.ended, killed: h.killed, crashes: h.crashes}}
		}
		return byPath[path]
	}
	for _, op := range h.operations {
		d := of(op.job.Path)
		d.operations = append(d.operations, op)
	}
	for _, a := range h.ledger {
		d := of(a.path)
		d.ledger = append(d.ledger, a)
	}
	events := groupBy(h.log, func(e event) string { return e.Data.ApprovalID })
	for _, a := range h.approvals {
		d := of(a.Params.Path)
		d.approvals, d.log = append(d.approvals, a), append(d.log, events[a.ID]...)
	}
	for _, r := range h.restores {
		for _, call := range r.ledger {
			of(call.path)
		}
		for _, path := range r.fresh {
			of(path)
		}
	}
	for _, r := range h.restores {
		approvals, ledger := groupBy(r.approvals, func(a approval) string { return a.Params.Path }), groupBy(r.ledger, func(a arrival) string { return a.path })
		for path, d := range byPath {
			d.restores = append(d.restores, restore{r.taken, approvals[path], ledger[path], r.fresh})
		}
	}
	return slices.SortedFunc(maps.Values(byPath), func(a, b *jobHistory) int { return strings.Compare(a.path, b.path) })
}

// String gives the findings, and then the evidence.
func (d *jobHistory) String() string {
	var b strings.Builder
	for _, f := range d.findings {
		fmt.Fprintf(&b, "%s %s: %s\n", f.path, f.violation, f.detail)
	}
	for _, op := range d.operations {
		fmt.Fprintf(&b, "  %v to %v, node %d: %s %s %q: %+v\n", op.began, op.ended, op.node, op.verb, op.target, op.reason, op.answer)
	}
	for _, call := range d.ledger {
		fmt.Fprintf(&b, "  %v, upstream: %s\n", call.at, call.raw)
	}
	for _, a := range d.approvals {
		fmt.Fprintf(&b, "  at the end: %s %s %q %+v\n", a.ID, a.Status, a.Reason, a.Execution)
	}
	for _, r := range d.restores {
		fmt.Fprintf(&b, "  restored from %v: %+v, upstream: %v\n", r.taken, r.approvals, r.ledger)
	}
	for _, e := range d.log {
		fmt.Fprintf(&b, "  log: %s %+v\n", e.Type, e.Data)
	}
	return b.String()
}
