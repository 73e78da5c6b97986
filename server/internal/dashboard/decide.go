package dashboard

import (
	"cmp"
	"net/url"
	"strconv"
	"strings"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/gate/views"
)

// onApproval answers a form of the review page. A refusal, such as a lost race, is
// shown above the approval as it now stands.
func onApproval(act func(v *visit, id string) error) handler {
	return func(v *visit) error {
		id := v.r.PathValue("id")
		if err := act(v, id); err != nil {
			return v.showReview(v.explain(err))
		}
		return v.redirect("/approvals/" + url.PathEscape(id))
	}
}

func (v *visit) resolve(id string) error {
	revision, err := v.revision()
	if err != nil {
		return err
	}
	d := approvals.Decision{Resolution: approvals.Resolution(v.field("resolution")), Reason: v.reason(), Revision: &revision}
	switch d.Resolution {
	case approvals.Allow:
		d.Edits, err = v.edits(id, revision)
	case approvals.AllowRemember:
		d.TTL = v.field("ttl")
		d.RememberKeys, err = v.chosenTier(id, revision)
	case approvals.Respond:
		d.Response, err = v.response(id)
	default:
	}
	if err == nil {
		_, err = v.gate.Resolve(v.ctx(), v.caller, id, d)
	}
	return err
}

// revision returns the revision of the call that the form's page showed. A form that
// names none is for the unedited call.
func (v *visit) revision() (int, error) {
	revision, err := strconv.Atoi(cmp.Or(v.field("revision"), "0"))
	if err != nil {
		return 0, fault.InvalidArgument.Errorf("the form does not say which version of the call you read")
	}
	return revision, nil
}

// typed returns a field with the line ends that were typed: a browser sends CRLF.
func (v *visit) typed(name string) string { return strings.ReplaceAll(v.field(name), "\r\n", "\n") }

func (v *visit) reason() string { return strings.TrimSpace(v.typed("reason")) }

// chosen returns the choice that a field names by its index. The choices
// themselves are an agent's text, which a browser might not send back intact.
func chosen[T any](field string, choices []T) (choice T, ok bool) {
	i, err := strconv.Atoi(field)
	if err != nil || i < 0 || i >= len(choices) {
		return choice, false
	}
	return choices[i], true
}

func (v *visit) chosenTier(id string, revision int) (keys []string, err error) {
	approval, err := v.gate.Get(v.ctx(), v.caller, id)
	if err != nil || approval.Revision != revision {
		return nil, err // the tiers were another call's, and the gate refuses the revision
	}
	tier, ok := chosen(v.field("tier"), approval.SuggestedTiers)
	if !ok {
		return nil, fault.InvalidArgument.Errorf("the form does not say how much to remember: pick one of the choices")
	}
	return views.TierKeys(tier), nil
}

// response returns the option that was pressed, or else the answer that was typed.
func (v *visit) response(id string) (string, error) {
	if !v.r.PostForm.Has("option") {
		return strings.TrimSpace(v.typed("response")), nil
	}
	approval, err := v.gate.Get(v.ctx(), v.caller, id)
	if err != nil {
		return "", err
	}
	option, ok := chosen(v.field("option"), cmp.Or(approval.Question, &approvals.Question{}).Options)
	if !ok {
		return "", fault.InvalidArgument.Errorf("that is not one of the options")
	}
	return option, nil
}

func (v *visit) run(id string) error {
	_, err := v.gate.Run(v.ctx(), v.caller, id)
	return err
}

func (v *visit) cancel(id string) error {
	_, err := v.gate.Cancel(v.ctx(), v.caller, id)
	return err
}
