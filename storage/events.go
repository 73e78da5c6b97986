package storage

import "overslash/approvals"

func eventColumns(e *approvals.Event) columns {
	return columns{
		"id": &e.ID, "type": &e.Type, "org": &e.Org, "subject_id": &e.SubjectID, "created_at": (*timestamp)(&e.CreatedAt),
		"data": asJSON(&e.Data), "approval_id": (*nullString)(&e.Data.ApprovalID),
	}
}

func (t *tx) Append(events ...approvals.Event) error {
	return t.db.engine.log(t, events)
}

func (t *tx) Events(q approvals.EventQuery) ([]approvals.Event, error) {
	var f filter
	f.ifSet("org = ?", q.Org)
	f.ifSet("approval_id = ?", q.ApprovalID)
	f.prefix("type", q.TypePrefix)
	var own filter
	own.under("subject_id", q.Under)
	f.orApprover(own, "events.approval_id", q.OrApprovers)
	if q.After > 0 {
		f.and("id > ?", q.After)
	}
	if q.Before > 0 {
		f.and("id < ?", q.Before)
	}
	order := " ORDER BY id"
	if q.Newest {
		order += " DESC"
	}
	rest := " FROM events" + f.where() + order + limit(q.Limit)
	if q.Brief {
		return list(t, eventColumns, "SELECT id, type, approval_id"+rest, f.args...)
	}
	return list(t, eventColumns, "SELECT id, type, org, subject_id, created_at, data"+rest, f.args...)
}
