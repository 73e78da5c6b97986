package dashboard

import (
	"cmp"
	"html/template"
	"slices"
	"strings"
	"time"

	"overslash/approvals"
	"overslash/internal/base/inert"
	"overslash/internal/client/wording"
	"overslash/permissions"
)

// maxDescription is as much of an action's description as a list shows.
const maxDescription = 240

// templateFuncs are the functions that templates may call.
var templateFuncs = template.FuncMap{
	"line":            inert.Line,
	"prose":           prose,
	"cause":           cause,
	"sentence":        sentence,
	"clip":            func(text string) string { return inert.Clip(text, maxDescription) },
	"last":            last,
	"count":           wording.Count,
	"levels":          func(name string) []string { return strings.Split(name, "/") },
	"status":          func(s approvals.Status) string { return cmp.Or(statusWords[s], string(s)) },
	"headline":        headline,
	"callStatus":      callStatus,
	"votesNeeded":     votesNeeded,
	"approver":        approver,
	"number":          number,
	"join":            strings.Join,
	"risk":            func(level string) string { return riskWords[level] },
	"describePattern": func(p permissions.Pattern) string { return permissions.Describe([]permissions.Pattern{p}) },
	"remembered":      wording.Remembered,
	"noneRecommended": func() string { return wording.NoneRecommended },
	"grant":           wording.Grant,
	"learned":         wording.Learned,
	"proposed":        wording.Proposed,
	"narrowed":        wording.Narrowed,
	"describeEvent":   describeEvent,
	"instant":         func(t time.Time) string { return t.UTC().Format(time.RFC3339) },
	"date":            func(t time.Time) string { return t.UTC().Format("2 Jan 2006, 15:04:05 UTC") },
}

var statusWords = map[approvals.Status]string{
	approvals.PendingApproval: "Waiting",
	approvals.Allowed:         "Allowed, not yet run",
	approvals.Executing:       "Running",
	approvals.Executed:        "Done",
	approvals.Failed:          "Failed",
	approvals.Denied:          "Denied",
	approvals.Expired:         "Expired",
	approvals.Cancelled:       "Cancelled",
	approvals.Answered:        "Answered",
	approvals.Resolved:        "Resolved elsewhere",
	approvals.Errored:         "Refused",
	approvals.WaitingInput:    "Waiting",
	approvals.Running:         "Active",
}

// prose joins the lines of a free-text field into one.
func prose(text string) string { return inert.Line(strings.ReplaceAll(text, "\n", " ")) }

// headline is a's one line in a list. A question's lines are joined.
func headline(a approvals.View) string {
	if a.Question == nil {
		return inert.Line(a.Summary)
	}
	return inert.Line(inert.Clip(strings.Join(strings.Fields(a.Question.Question), " "), maxDescription))
}

// callStatus is the status of a's call in words. For a call that a client or another
// gateway runs, the gate knows only that it was allowed.
func callStatus(a approvals.View) string {
	switch status := a.CallStatus(); {
	case status == approvals.Allowed && a.Remote != "":
		return "Allowed"
	case status == approvals.Executed && a.Dir != "":
		return "Passed to Claude Code"
	default:
		return cmp.Or(statusWords[status], string(status))
	}
}

func votesNeeded(b approvals.Ballot) int { return max(b.Quorum-len(b.Votes), 0) }

// approver says whom one of a policy's names stands for.
func approver(name string) string {
	if group, isGroup := strings.CutPrefix(name, permissions.GroupPrefix); isGroup {
		return "anyone in " + group
	}
	return name
}

var riskWords = map[string]string{"low": "Low risk", "med": "Medium risk", "high": "High risk"}

// sentence makes a message that was written for the middle of a line stand alone.
func sentence(text string) string {
	if text == "" {
		return ""
	}
	// A message may start with a name, whose spelling must not change.
	if word, _, _ := strings.Cut(text, " "); slices.Contains(ordinaryStarts, word) {
		text = strings.ToUpper(text[:1]) + text[1:]
	}
	return inert.Line(strings.TrimSuffix(text, ".")) + "."
}

var ordinaryStarts = strings.Fields("a an approval cannot it only that the there this")

func last(names []string) string {
	if len(names) == 0 {
		return ""
	}
	return names[len(names)-1]
}

// describeEvent puts an event into words, or returns its type if there are none for it.
func describeEvent(e approvals.Event) string {
	switch d := e.Data; e.Type {
	case "approval.raised":
		return "Held for " + d.Resolver
	case "approval.pending":
		return "Notified " + d.Resolver
	case "approval.bubbled":
		return "Passed up to " + d.Resolver
	case "approval.resolved":
		switch d.Status {
		case approvals.Allowed:
			return "Allowed by " + d.DecidedBy
		case approvals.Resolved:
			return statusWords[d.Status]
		default:
			return statusWords[d.Status] + " by " + d.DecidedBy
		}
	case "approval.voted":
		return d.Actor + " voted to allow"
	case "approval.edited":
		return "Edited by " + d.Actor
	case "session.status_changed":
		if d.NewStatus == approvals.WaitingInput {
			return "Session began to wait"
		}
		return "Session stopped waiting"
	case "rule.added":
		if d.ApprovalID != "" {
			return "Rule remembered"
		}
		return ruleKind(d) + " added"
	case "rule.revoked":
		return ruleKind(d) + " revoked"
	case "approval.execution_requested":
		return "Run requested by " + d.TriggeredBy
	default:
		return cmp.Or(eventWords[e.Type], e.Type)
	}
}

func ruleKind(d approvals.EventData) string {
	if d.Status == approvals.Denied {
		return "Deny rule"
	}
	return "Rule"
}

// cause is an event's reason, without the code that an execution's error starts with.
func cause(d approvals.EventData) string { return prose(strings.TrimPrefix(d.Reason, d.Code+": ")) }

var eventWords = map[string]string{
	"approval.expired":             "Expired undecided",
	"approval.execution_delayed":   "Delayed",
	"approval.execution_started":   "Started",
	"approval.executed":            "Finished",
	"approval.execution_failed":    "Failed",
	"approval.execution_cancelled": "Cancelled",
	"approval.execution_expired":   "Expired before it ran",
	"approval.late_result":         "A result came late",
	"call.proposed":                "Shown in the client's own dialog",
}
