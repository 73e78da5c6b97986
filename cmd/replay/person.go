package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"

	"github.com/rs/zerolog"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/app/config"
	"overslash/internal/app/node"
	"overslash/internal/base/fault"
	"overslash/internal/upstream/claudecode"
	"overslash/permissions"
)

// newHome grants what a new home does. It notifies nobody, and lets calls come at any rate.
const newHome = `settings: {rate_limit: 60000000}
groups:
  everyone:
    members: ["*"]
    grants:
      "*": {access: admin, auto_approve_reads: true}
`

// person owns a home, and answers each question of its coding agent.
type person struct {
	node  *node.Node
	agent identities.Caller
}

func newPerson(ctx context.Context, dir, userHome string) (p person, err error) {
	home := node.Home(dir)
	if err := errors.Join(os.Mkdir(dir, 0o700), os.WriteFile(home.ConfigFile(), []byte(newHome), 0o600)); err != nil {
		return p, err
	}
	p.node, err = node.Open(ctx, node.Options{
		Home: home, OwnerName: "developer", Log: zerolog.Nop(),
		Env: config.Environment{Lookup: os.LookupEnv, UserHome: userHome, Dir: userHome},
	})
	if err != nil {
		return p, err
	}
	if p.agent, err = p.node.Gate.LocalAgent(ctx, p.node.Owner, identities.HookAgent); err != nil {
		return p, errors.Join(err, p.node.Close())
	}
	return p, nil
}

type outcome int

const (
	passed outcome = iota
	remembered
	allowedOnce
	refused
	outcomes
)

// result is what became of a call, with the tier that was taken or the reason that none was.
type result struct {
	outcome outcome
	detail  string
}

// replay sends the events that the hook would, before and after a call.
func (p person) replay(ctx context.Context, c call) (r result, err error) {
	event := claudecode.Event{Name: claudecode.PreToolUse, SessionID: c.Session, Dir: c.Dir, Tool: c.Tool, Input: c.Input, ToolUseID: strconv.Itoa(c.line)}
	if claudecode.IsUserDialog(c.Tool) {
		return r, nil
	}
	use := event.Use()
	use.WaitSeconds = new(0.0)
	permit, err := p.node.Gate.Permit(ctx, p.agent, use)
	switch {
	case err != nil && fault.CodeOf(err) != fault.Unavailable && ctx.Err() == nil:
		return result{refused, err.Error()}, nil
	case err != nil || permit.Granted:
		return r, err
	}
	if r, err = p.decide(ctx, c, permit.ApprovalID); err != nil {
		return r, err
	}
	if permit, err = p.node.Gate.Permit(ctx, p.agent, use); err != nil {
		return r, err
	}
	if !permit.Granted {
		return r, fmt.Errorf("it was allowed, and is %s: %s", permit.Status, permit.Message)
	}
	event.Name = "PostToolUse"
	if report, wanted := event.Report(); wanted {
		_, err = p.node.Gate.Report(ctx, p.agent, report)
	}
	return r, err
}

func (p person) decide(ctx context.Context, c call, id string) (result, error) {
	view, err := p.node.Gate.Get(ctx, p.node.Owner, id)
	if err != nil {
		return result{}, err
	}
	r, decision := result{allowedOnce, view.HeldBecause}, approvals.Decision{Resolution: approvals.Allow}
	if i := slices.IndexFunc(view.SuggestedTiers, func(t permissions.Tier) bool { return t.Recommended }); i >= 0 && c.label != grave {
		decision.Resolution = approvals.AllowRemember
		for _, key := range view.SuggestedTiers[i].Keys {
			decision.RememberKeys = append(decision.RememberKeys, key.String())
		}
		r = result{remembered, view.SuggestedTiers[i].Description}
	}
	_, err = p.node.Gate.Resolve(ctx, p.node.Owner, id, decision)
	return r, err
}
