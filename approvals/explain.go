package approvals

import (
	"cmp"
	"context"

	"overslash/identities"
	"overslash/internal/gate/preview"
	"overslash/permissions"
)

// Explain decides a call as if the named identity, or else the caller, made it, and changes nothing.
func (g *Gate) Explain(ctx context.Context, caller identities.Caller, identity string, req Request) (Explanation, error) {
	c, invalid := g.prepare(ctx, req)
	return as(ctx, g.read, caller, func(t *txn) (Explanation, error) {
		chain, err := identities.Find(t, t.who.Principal, cmp.Or(identity, t.who.Self().Name))
		if err != nil {
			return Explanation{}, err
		}
		evaluated, err := t.evaluate(chain, c, invalid)
		if err != nil {
			return Explanation{}, err
		}
		e := Explanation{
			Identity: chain.Self().Name, Decision: evaluated.Effect, Code: evaluated.entry.Event.Data.Code, Why: evaluated.Why,
			Risk: c.action.Risk, Ceiling: t.config.Ceiling(chain)(c.Service).String(), PermissionKeys: preview.KeyTexts(c.keys),
			ApprovalID: evaluated.approvalID,
		}
		if evaluated.Policy != nil {
			e.Policy = evaluated.Policy.Name
		}
		if evaluated.Effect != permissions.Hold {
			return e, nil
		}
		for _, level := range evaluated.Gaps {
			e.Gaps = append(e.Gaps, level.Name)
		}
		would, err := t.actingAs(chain).draft(c, evaluated.Decision)
		e.Resolver, e.SuggestedTiers = would.Resolver.Name, would.Tiers()
		return e, err
	})
}
