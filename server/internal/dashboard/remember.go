package dashboard

import (
	"net/http"
	"net/url"
	"strings"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/base/inert"
	"overslash/internal/client/wording"
	"overslash/permissions"
)

// lifetime is one choice of how long a rule lasts.
type lifetime struct {
	TTL, Label string
	Chosen     bool
}

// lifetimes returns the menu, with the visitor's choice or else the default selected.
func (v *visit) lifetimes() []lifetime {
	menu := []lifetime{
		{TTL: "", Label: wording.UntilRevoked}, {TTL: "1h", Label: "for 1 hour"}, {TTL: "8h", Label: "for 8 hours"},
		{TTL: "1d", Label: "for 1 day"}, {TTL: "7d", Label: "for 7 days"}, {TTL: "30d", Label: "for 30 days"},
	}
	chosen := 0
	for i, choice := range menu {
		if choice.TTL == v.field("ttl") {
			chosen = i
		}
	}
	menu[chosen].Chosen = true
	return menu
}

// ownPatterns is the form in which a person types the patterns to remember.
type ownPatterns struct {
	// Text has a pattern on each line. Sent is set once it is the visitor's own.
	Text string
	Sent bool
	// Covers and Keys say what the patterns would allow. Checked stands for both, and the
	// button that grants them sends it back.
	Covers  string
	Keys    []permissions.Pattern
	Checked string
}

// startingPatterns returns the form before anything is typed, with a tier to start from.
func startingPatterns(a approvals.View) (form ownPatterns) {
	if a.DefaultTier != nil {
		for _, key := range a.KeysOfTier(*a.DefaultTier) {
			form.Text += inert.Line(key) + "\n"
		}
	}
	return form
}

// rememberOwn answers the form for patterns that were typed. It grants them only if the page
// has shown what they cover, as they now read. Otherwise it shows that, and decides nothing.
func (v *visit) rememberOwn() error {
	id := v.r.PathValue("id")
	form := ownPatterns{Text: stripInvisible(v.typed("patterns")), Sent: true}
	d, err := v.checkPatterns(id, &form)
	if err == nil && form.Checked == v.field("checked") {
		if _, err = v.gate.Resolve(v.ctx(), v.caller, id, d); err == nil {
			return v.redirect("/approvals/" + url.PathEscape(id))
		}
	}
	if err == nil {
		return v.showReviewWith(form, nil)
	}
	failure := v.explain(err)
	failure.InForm = failure.Status == http.StatusBadRequest || failure.Status == http.StatusRequestEntityTooLarge
	return v.showReviewWith(ownPatterns{Text: form.Text, Sent: true}, failure)
}

// checkPatterns returns the decision that the form stands for, and fills in what that would cover.
func (v *visit) checkPatterns(id string, form *ownPatterns) (approvals.Decision, error) {
	revision, err := v.revision()
	d := approvals.Decision{Resolution: approvals.AllowRemember, TTL: v.field("ttl"), Revision: &revision}
	if err != nil {
		return d, err
	}
	for line := range strings.Lines(form.Text) {
		if line = strings.TrimSpace(line); line != "" {
			d.RememberKeys = append(d.RememberKeys, line)
		}
	}
	if len(d.RememberKeys) == 0 {
		return d, fault.InvalidArgument.Errorf("there is no pattern to check: type one, as service:action:arg")
	}
	if form.Keys, err = v.gate.WouldRemember(v.ctx(), v.caller, id, d); err != nil {
		return d, err
	}
	form.Covers = permissions.Describe(form.Keys)
	form.Checked = ids.Hash(form.Text + "\x00" + form.Covers)
	return d, nil
}
