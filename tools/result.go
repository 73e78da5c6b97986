package tools

import (
	"fmt"
	"strings"

	"overslash/approvals"
	"overslash/internal/base/wire"
)

// structuredContent is the structuredContent of a call through one of our own tools.
// Some clients show their model nothing else, so it repeats the text.
type structuredContent struct {
	approvals.Verdict
	Text string `json:"text,omitempty"`
}

// outcomeResult returns the result for an outcome: the upstream's own if there is one,
// and otherwise the verdict in words.
//
// A native tool's result never gets our structuredContent, which clients would check
// against the upstream's output schema. They require that content in every result that
// is not an error, so a result without it is marked as an error.
func outcomeResult(o approvals.Outcome, native bool) wire.Object {
	var result wire.Object
	if o.Result != nil {
		result = wire.ObjectOf(o.Result)
		if native && o.Truncated {
			result.Set("isError", true)
		}
		if len(o.Changes) > 0 {
			result.AppendText(o.EditNote())
		}
	} else {
		result = wire.TextResult(advice(o.Verdict), native || !o.Open() && o.Status != approvals.Answered)
	}
	result.SetMeta("overslash", o.Verdict)
	if !native && !result.Has("structuredContent") {
		result.Set("structuredContent", structuredContent{o.Verdict, strings.Join(result.Texts(), "\n")})
	}
	return result
}

// dataResult returns the result of a tool that answers with data. It is in the text
// too, after the lead, for clients that ignore structuredContent.
func dataResult(lead string, data any) wire.Object {
	encoded := wire.Encode(data)
	result := wire.TextResult(strings.TrimSpace(lead+"\n"+string(encoded)), false)
	result["structuredContent"] = encoded
	return result
}

// advice tells a model what happened, and what to do next.
func advice(v approvals.Verdict) string {
	wait := fmt.Sprintf(`call overslash_call with {"approval_id": %q}`, v.ApprovalID)
	var text string
	switch v.Status {
	case approvals.Answered:
		text = fmt.Sprintf("answered: %s says: %s", v.DecidedBy, v.Response)
	case approvals.PendingApproval:
		if v.Kind == approvals.HumanContact {
			text = fmt.Sprintf("pending_approval: %s has not answered yet. They can do so with `overslash answer %s TEXT`%s\nTo wait for it, %s.",
				v.CurrentResolver, v.ApprovalID, optionalQuote(", or at ", v.ApprovalURL), wait)
			break
		}
		text = fmt.Sprintf("pending_approval: this call has NOT run. It is waiting for %s to decide: %s\n1. %s\n"+
			"2. Then %s. That waits for the decision and returns the result; if it is still pending, call it again.\n"+
			"Do not change the arguments or look for another way to do this.",
			v.CurrentResolver, v.Summary, howToDecide(v), wait)
		if v.Message != "" { // it was restored from a backup
			text = strings.Replace(text, "this call has NOT run", v.Message, 1)
		}
	case approvals.Allowed:
		text = fmt.Sprintf("allowed: the call is approved, but has not run yet. To get its result, %s.", wait)
		if v.Message != "" {
			text += " It is delayed: " + v.Message
		}
	case approvals.Executing:
		text = fmt.Sprintf("executing: the call is approved and running. Do not make it again. To get its result, %s.", wait)
	case approvals.Denied:
		text = fmt.Sprintf("denied: %s refused this call, and it did not run.%s Do not try it again or work around it; tell the person, and ask how to go on.",
			v.DecidedBy, optionalQuote(" Their reason: ", v.Reason))
	case approvals.Expired:
		text = fmt.Sprintf("expired: the call did not run, and was not denied (%s). If it is still needed, make it again to ask anew.", v.Message)
	case approvals.Cancelled:
		text = fmt.Sprintf("cancelled: the call did not run (%s).", strings.TrimPrefix(v.Message, "cancelled: "))
	case approvals.Errored:
		text = fmt.Sprintf("error (%s): %s", v.Code, v.Message)
	default:
		text = fmt.Sprintf("%s: %s.", v.Status, v.Message)
	}
	if len(v.Changes) > 0 {
		text += "\n" + v.EditNote()
	}
	if len(v.Superseded) > 0 {
		text += fmt.Sprintf("\nYou had too many calls pending, so the oldest expired as superseded, and will not run: %s.", strings.Join(v.Superseded, ", "))
	}
	return text
}

func howToDecide(v approvals.Verdict) string {
	command := "`overslash approve " + v.ApprovalID + "`"
	if v.ApprovalURL == "" {
		return "Tell the person now that they can allow it in a terminal, with " + command + "."
	}
	return fmt.Sprintf("Show the person this link now: %s (or they can run %s).", v.ApprovalURL, command)
}

func optionalQuote(lead, text string) string {
	if text == "" {
		return ""
	}
	return fmt.Sprintf("%s%q.", lead, text)
}
