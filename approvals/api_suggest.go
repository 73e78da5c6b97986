package approvals

import (
	"context"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/gate/suggest"
	"overslash/permissions"
)

// Suggest returns the rules that would have spared the caller, a user, the most questions,
// and those of their agents' rules that are unused or wider than their use. since, such as
// "7d", is how far to look back, and may be empty.
func (g *Gate) Suggest(ctx context.Context, caller identities.Caller, since string) (Suggestions, error) {
	if err := g.syncLog(ctx); err != nil {
		return Suggestions{}, err
	}
	history, err := as(ctx, g.read, caller, func(t *txn) (suggest.History, error) {
		return suggest.Reader{Tx: t, Who: t.who.Principal, Action: g.knownActions(ctx), Ceiling: t.config.Ceiling(t.who.Chain)}.Read(since)
	})
	if err != nil {
		return Suggestions{}, err
	}
	return suggest.Analyse(history), nil
}

// ApplySuggestions writes the rules of all the chosen suggestions or, if one is no longer made, of none.
func (g *Gate) ApplySuggestions(ctx context.Context, caller identities.Caller, choice SuggestionChoice) (AppliedSuggestions, error) {
	current, err := g.Suggest(ctx, caller, choice.Since)
	if err != nil {
		return AppliedSuggestions{}, err
	}
	if len(choice.IDs) == 0 {
		return AppliedSuggestions{}, fault.InvalidArgument.Errorf("no suggestion was chosen, so there is nothing to apply")
	}
	return as(ctx, g.write, caller, func(t *txn) (AppliedSuggestions, error) { return suggest.Apply(t, t.who.Principal, current, choice) })
}

// knownActions returns a function that tells what is known of an action, and waits for no upstream.
func (g *Gate) knownActions(ctx context.Context) func(service, name string) permissions.Call {
	lists := map[string][]*Action{}
	return func(service, name string) permissions.Call {
		s, defined := g.services.Service(service)
		if defined && s.Info().RunByClient {
			if a, err := s.Action(ctx, name); err == nil {
				lists[service] = []*Action{a}
			}
		} else if _, listed := lists[service]; defined && !listed {
			lists[service], _ = s.Known() // a service that is down still has its last list
		}
		for _, a := range lists[service] {
			if defined && a.Name == name {
				return permissions.Call{Risk: a.Risk, Scope: a.Scope, Declared: a.Declared, Traits: a.Traits, Paths: s.Info().Paths, Credentials: g.config().Credentials}
			}
		}
		return permissions.Call{}
	}
}
