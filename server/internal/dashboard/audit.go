package dashboard

import (
	"net/http"

	"overslash/approvals"
	"overslash/internal/client/export"
	"overslash/internal/client/routes"
)

type auditView struct {
	Type   filterMenu
	Events []approvals.Event
	Pager  pager
}

func (v *visit) audit() error {
	found, err := v.gate.Audit(v.ctx(), v.caller, approvals.AuditFilter{Type: v.query("type"), Cursor: v.query("cursor")})
	if err != nil {
		return err
	}
	view := auditView{
		Type: v.filterMenu("type", "Type", "approval", "approval.raised", "approval.voted", "approval.edited", "approval.resolved",
			"approval.executed", "approval.execution_failed", "call", "call.refused", "call.proposed",
			"session", "rule", "identity", "connection", "tool", "audit"),
		Events: found.Events, Pager: v.pager(found.NextCursor),
	}
	return v.show(page{Template: "audit", Title: "Audit trail", Data: view, Source: v.r.URL.RequestURI()})
}

func (v *visit) auditCSV() error {
	v.w.Header().Set("Content-Type", "text/csv; charset=utf-8")
	v.w.Header().Set("Content-Disposition", `attachment; filename="overslash-audit.csv"`)
	err := export.AuditCSV(v.w, func(cursor string) (approvals.AuditPage, error) {
		return v.gate.Audit(v.ctx(), v.caller, approvals.AuditFilter{Type: v.query("type"), Cursor: cursor, Limit: routes.MaxPage})
	})
	if err != nil {
		v.log.Warn().Err(err).Msg("a download of the audit trail was cut short")
		panic(http.ErrAbortHandler) // so that the browser does not save a partial file as if it were complete
	}
	return nil
}
