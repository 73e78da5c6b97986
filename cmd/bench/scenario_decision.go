package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/cedar-policy/cedar-go"

	"overslash/permissions"
)

const (
	chainLength = 4
	rulesEach   = 10
)

// folderRule allows or denies an action on all that is in a folder.
type folderRule struct {
	action, folder string
	deny           bool
}

// rulesOf returns the rules of one agent in the chain. All may write in /src/shared,
// by their last rule, but not in its folder of secrets.
func rulesOf(level int) []folderRule {
	rules := []folderRule{{action: "write_file", folder: "/src/shared/secrets", deny: true}}
	actions := []string{"write_file", "edit_file", "move_file"}
	for i := range rulesEach - 2 {
		rules = append(rules, folderRule{action: actions[i%len(actions)], folder: fmt.Sprintf("/src/agent%d/project%d", level, i)})
	}
	return append(rules, folderRule{action: "write_file", folder: "/src/shared"})
}

// An engine prepares a question, and returns the function that answers it.
type engine func(action, file string) func() permissions.Effect

// decisionAlone puts the same questions to both engines, in this process, and holds
// both to the same answers. Rules and requests are built outside the time.
func decisionAlone(ctx context.Context, h *harness) ([]row, error) {
	ours, ourErr := ourEngine()
	theirs, theirErr := cedarEngine()
	if err := errors.Join(ourErr, theirErr); err != nil {
		return nil, err
	}
	var rows []row
	for _, q := range []struct {
		file string
		want permissions.Effect
	}{
		{"/src/shared/notes/plan.md", permissions.Run},
		{"/src/agent0/project0/main.go", permissions.Hold},
		{"/src/shared/secrets/key.pem", permissions.Refuse},
	} {
		peer := newPath("cedar-go, "+string(q.want), nil, batched(theirs("write_file", q.file), q.want))
		own := newPath("overslash, "+string(q.want), nil, batched(ours("write_file", q.file), q.want))
		if err := sized(h, schedule{warmUp: 2, rounds: 50, count: 20}, schedule{rounds: 2, count: 2}).interleave(ctx, peer, own); err != nil {
			return nil, err
		}
		share := own.against(peer.sample)
		rows = append(rows, peer.row(""), own.row("%.2f× cedar-go", share).atMost(share, 1, "×"))
	}
	return rows, nil
}

// batched times the mean of a few decisions, as one is too near the clock's own cost.
func batched(decide func() permissions.Effect, want permissions.Effect) operation {
	const batch = 20
	return func() (time.Duration, error) {
		start := time.Now()
		for range batch {
			if got := decide(); got != want {
				return 0, fmt.Errorf("want %s, got %s", want, got)
			}
		}
		return time.Since(start) / batch, nil
	}
}

func ourEngine() (engine, error) {
	var chain permissions.Chain
	for i := range chainLength {
		level := permissions.Level{Name: fmt.Sprint("agent", i)}
		for _, rule := range rulesOf(i) {
			pattern, err := permissions.ParsePattern("files:" + rule.action + ":" + rule.folder + "/*")
			if err != nil {
				return nil, err
			}
			level.Rules = append(level.Rules, permissions.Rule{Pattern: pattern, Deny: rule.deny})
		}
		chain = append(chain, level)
	}
	chain = append(chain, permissions.Level{Name: owner})
	return func(action, file string) func() permissions.Effect {
		request := permissions.Request{
			Service: "files", Keys: []permissions.Key{{Service: "files", Action: action, Kind: permissions.Path, Value: file}},
			Risk: permissions.Write, Ceiling: permissions.Grant{Access: permissions.WriteAccess}, Chain: chain, Now: time.Now(),
		}
		return func() permissions.Effect { return permissions.Decide(request).Effect }
	}, nil
}

// cedarEngine asks once for each level, since Cedar allows on any one permit and a
// chain needs one at every level. Each level has a set of its own, so that no policy
// is evaluated twice.
func cedarEngine() (engine, error) {
	var levels []*cedar.PolicySet
	for i := range chainLength {
		var text strings.Builder
		for _, rule := range rulesOf(i) {
			effect := "permit"
			if rule.deny {
				effect = "forbid"
			}
			fmt.Fprintf(&text, "%s (principal, action == Action::%q, resource) when { context.path like %q };\n", effect, "files:"+rule.action, rule.folder+"/*")
		}
		set, err := cedar.NewPolicySetFromBytes("rules.cedar", []byte(text.String()))
		if err != nil {
			return nil, err
		}
		levels = append(levels, set)
	}
	return func(action, file string) func() permissions.Effect {
		entities := cedar.EntityMap{}
		request := cedar.Request{
			Principal: cedar.NewEntityUID("Agent", "agent0"),
			Action:    cedar.NewEntityUID("Action", cedar.String("files:"+action)),
			Resource:  cedar.NewEntityUID("Service", "files"),
			Context:   cedar.NewRecord(cedar.RecordMap{"path": cedar.String(file)}),
		}
		return func() permissions.Effect {
			effect := permissions.Run
			for _, set := range levels {
				switch decision, why := cedar.Authorize(set, entities, request); {
				case decision == cedar.Allow:
				case len(why.Reasons) > 0:
					return permissions.Refuse
				default:
					effect = permissions.Hold
				}
			}
			return effect
		}
	}, nil
}
