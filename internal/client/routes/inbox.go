package routes

import "overslash/approvals"

// The inbox, as other gateways poll it.
var (
	FunctionCalls = get[ItemQuery, []approvals.Item]("/function_calls", "listFunctionCalls", "List the calls that the caller can allow")
	HumanContacts = get[ItemQuery, []approvals.Item]("/human_contacts", "listHumanContacts", "List the questions that the caller can answer")
	RuleOnCall    = post[Change[Ruling], approvals.Item]("/function_calls/{id}/respond", "respondToFunctionCall", "Approve or deny a call")
	AnswerContact = post[Change[Reply], approvals.Item]("/human_contacts/{id}/respond", "respondToHumanContact", "Answer a question")
)

// Questions, sessions, and the calls that clients run themselves.
var (
	Ask          = post[With[approvals.Asking], approvals.Outcome]("/v1/questions", "ask", "Put a question to the caller's user")
	Permit       = post[With[approvals.Use], approvals.Permit]("/v1/actions/permit", "permit", "Ask to run a tool of the client's own")
	ListSessions = get[SessionQuery, approvals.SessionPage]("/v1/sessions", "listSessions", "List sessions, the most recently active first")
	GetSession   = get[One, approvals.SessionView]("/v1/sessions/{id}", "getSession", "Get a session with its calls, by its ID or run_id")
	Report       = post[With[approvals.Report], approvals.Session]("/v1/sessions", "report", "Report on the caller's own session")
)

// ItemQuery selects items.
type ItemQuery struct {
	Status string `query:"status" enum:"pending"`
}

// The decisions of a Ruling.
const (
	Approve = "approve"
	Deny    = "deny"
)

// Ruling decides a function call.
type Ruling struct {
	Decision string `json:"decision" enum:"approve,deny"`
	Reason   string `json:"reason,omitzero" doc:"Needed for a denial."`
	Revision *int   `json:"revision,omitzero" doc:"The item's, to be refused if it has been edited since."`
}

// Reply answers a question.
type Reply struct {
	Response string `json:"response"`
}

// SessionQuery selects sessions.
type SessionQuery struct {
	Status approvals.Status `query:"status" doc:"running or waiting_input."`
	Paging
}
