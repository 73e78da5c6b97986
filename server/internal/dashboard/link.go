package dashboard

import (
	"cmp"
	"net/http"
	"net/url"
	"strconv"

	"overslash/approvals"
)

// The pages of a signed link neither read nor set the sign-in cookie: the link is
// good for one decision, and for nothing else.

type linkView struct {
	approvals.Link
	Request approvalView
	Reason  string
}

var linkTitles = map[int]string{
	http.StatusUnauthorized: "This link cannot be used",
	http.StatusForbidden:    "This is no longer yours to decide",
	http.StatusNotFound:     "This request is gone",
	http.StatusConflict:     "This link has nothing left to decide",
}

func (v *visit) linkPage() error { return v.showLink(nil) }

func (v *visit) showLink(failure *problem) error {
	link, err := v.gate.InspectLink(v.ctx(), v.r.PathValue("token"))
	if err != nil {
		failure = v.explain(err)
		failure.Title = cmp.Or(linkTitles[failure.Status], failure.Title)
		return v.show(page{Template: "deadlink", Title: failure.Title, Problem: failure})
	}
	view := linkView{Link: link, Request: newApprovalView(link.Approval), Reason: v.field("reason")}
	return v.show(page{Template: "link", Title: link.Approval.Summary, Data: view, Problem: failure})
}

func (v *visit) useLink() error {
	used, err := v.gate.UseLink(v.ctx(), v.r.PathValue("token"), v.reason())
	if err != nil {
		return v.showLink(v.explain(err))
	}
	receipt := url.Values{"verb": {string(used.Verb)}, "approval": {used.Approval.ID}}
	if a := used.Approval; a.Status == approvals.Pending && a.Policy != nil {
		receipt.Set("lacks", strconv.Itoa(votesNeeded(*a.Policy)))
	}
	return v.redirect("/links/done?" + receipt.Encode())
}

type receiptView struct {
	Allowed bool
	// VotesNeeded is how many more votes the call needed after this one.
	VotesNeeded int
	// Page is the approval's own, which needs a sign-in.
	Page string
}

// linkReceipt follows a decision. It knows only what its URL says, since a
// link stops working once it is used.
func (v *visit) linkReceipt() error {
	view := receiptView{Allowed: v.query("verb") == string(approvals.Allow), Page: safeNext("/approvals/" + v.query("approval"))}
	view.VotesNeeded, _ = strconv.Atoi(v.query("lacks")) // it is missing once the call is decided
	return v.show(page{Template: "receipt", Title: "Decided", Data: view})
}
