package dashboard

import (
	"net/url"
	"slices"

	"overslash/approvals"
)

// maxUnusedShown keeps the page short. The agents page has every rule.
const maxUnusedShown = 50

type suggestionsView struct {
	approvals.Suggestions
	MoreUnused int
	Lifetimes  []lifetime
	// Added are the rules that the visitor's last click wrote.
	Added []approvals.Rule
}

func (v *visit) suggestions() error { return v.showSuggestions(nil) }

// showSuggestions gives the page no Source: it is costly to make, and must hold still while it is read.
func (v *visit) showSuggestions(failure *problem) error {
	s, err := v.gate.Suggest(v.ctx(), v.caller, "")
	if err != nil {
		return err
	}
	view := suggestionsView{Suggestions: s, MoreUnused: max(len(s.Unused)-maxUnusedShown, 0), Lifetimes: v.lifetimes()}
	view.Unused = s.Unused[:len(s.Unused)-view.MoreUnused]
	if added := v.r.URL.Query()["added"]; len(added) > 0 {
		if view.Added, err = v.gate.Rules(v.ctx(), v.caller, ""); err != nil {
			return err
		}
		view.Added = slices.DeleteFunc(view.Added, func(r approvals.Rule) bool { return !slices.Contains(added, r.ID) })
	}
	return v.show(page{Template: "suggestions", Title: "Suggestions", Data: view, Problem: failure})
}

func (v *visit) applySuggestions() error {
	done, err := v.gate.ApplySuggestions(v.ctx(), v.caller, approvals.SuggestionChoice{IDs: v.r.PostForm["id"], TTL: v.field("ttl")})
	if err != nil {
		return v.showSuggestions(v.explain(err))
	}
	query := url.Values{}
	for _, rule := range done.Added {
		query.Add("added", rule.ID)
	}
	return v.redirect("/suggestions?" + query.Encode())
}

func (v *visit) revokeUnused() error {
	if _, err := v.revokeRule(); err != nil {
		return v.showSuggestions(v.explain(err))
	}
	return v.redirect("/suggestions#unused")
}
