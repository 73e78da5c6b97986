package dashboard

import (
	"cmp"
	"slices"

	"overslash/approvals"
	"overslash/identities"
)

type historyView struct {
	Filters   []filterMenu
	Filtered  bool
	Approvals []approvals.View
	Pager     pager
}

func (v *visit) history() error {
	filter := approvals.Filter{
		Scope: approvals.Everything, Status: cmp.Or(approvals.Status(v.query("status")), approvals.AnyStatus),
		Service: v.query("service"), Requester: v.query("requester"), Cursor: v.query("cursor"), Abridged: true,
	}
	found, err := v.gate.List(v.ctx(), v.caller, filter)
	if err != nil {
		return err
	}
	filters, err := v.historyFilters()
	if err != nil {
		return err
	}
	view := historyView{
		Filters: filters, Filtered: slices.ContainsFunc(filters, func(c filterMenu) bool { return c.Chosen != "" }),
		Approvals: found.Approvals, Pager: v.pager(found.NextCursor),
	}
	return v.show(page{Template: "history", Title: "History", Data: view, Source: v.r.URL.RequestURI()})
}

func (v *visit) historyFilters() ([]filterMenu, error) {
	services, err := v.gate.Services(v.ctx(), v.caller)
	if err != nil {
		return nil, err
	}
	agents, err := v.gate.Identities(v.ctx(), v.caller, identities.Agent)
	if err != nil {
		return nil, err
	}
	var serviceNames, agentNames []string
	for _, service := range services {
		serviceNames = append(serviceNames, service.Name)
	}
	for _, agent := range agents {
		agentNames = append(agentNames, agent.Name)
	}
	slices.Sort(agentNames)
	status := v.filterMenu("status", "Status", "pending", "allowed", "denied", "answered", "resolved", "expired", "executing", "executed", "failed", "cancelled")
	status.Words = filterWords
	return []filterMenu{status, v.filterMenu("service", "Service", serviceNames...), v.filterMenu("requester", "Requester", agentNames...)}, nil
}

// filterWords names a status as the rows do. As a filter, allowed includes calls that have run.
func filterWords(option string) string {
	switch status := approvals.Status(option); status {
	case approvals.Pending:
		return statusWords[approvals.PendingApproval]
	case approvals.Allowed:
		return "Allowed"
	default:
		return cmp.Or(statusWords[status], option)
	}
}
