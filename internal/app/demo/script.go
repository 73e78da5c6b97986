package demo

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"time"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/app/node"
	"overslash/internal/app/terminal"
	"overslash/internal/client"
)

// pipedInputWait is how long a decision is waited for when no person is typing.
const pipedInputWait = 2 * time.Second

type script struct {
	node            *node.Node
	endpoint, notes string
	keyboard        *terminal.Keyboard
	planner, worker agent
	plannerRule     string
	steps           []Step
}

// args are the arguments of one of the gateway's tools, as an agent writes them.
type args map[string]any

func (s *script) run(ctx context.Context) error {
	s.say("A gateway is running in a throwaway home, in front of a small notes server.")
	s.say("A planner and its worker connect to it over MCP. You are the person above both.")
	if err := s.addPlanner(ctx); err != nil {
		return err
	}
	defer s.planner.Close()
	if err := s.addWorker(ctx); err != nil {
		return err
	}
	defer s.worker.Close()

	for _, step := range []func(context.Context) error{s.read, s.heldWrite, s.rememberedWrite, s.heldDelete} {
		if err := step(ctx); err != nil {
			return err
		}
	}
	s.say("\nThat is all, and the demo's home is removed. To gate your own tools, see: overslash stdio --help")
	return nil
}

func (s *script) addPlanner(ctx context.Context) error {
	gate, you := s.node.Gate, s.node.Owner
	planner, err := gate.AddAgent(ctx, you, identities.NewAgent{Name: "planner"})
	if err != nil {
		return err
	}
	files := s.notes + "/*"
	if runtime.GOOS == "windows" {
		files = "*" // a rule there cannot name a folder
	}
	rule, err := gate.AddRule(ctx, you, approvals.NewRule{Identity: planner.Name, Key: "notes:write_note:" + files})
	if err != nil {
		return err
	}
	s.plannerRule = rule.Key.String()
	s.say("\n  %s has one rule: %s", planner.Name, rule.Key)
	s.planner, err = connect(ctx, s.endpoint, planner.Key)
	return err
}

func (s *script) addWorker(ctx context.Context) error {
	worker, err := ask[approvals.Issued](ctx, s.planner, "overslash_auth", args{"action": "create_subagent", "name": "worker"})
	if err != nil {
		return err
	}
	s.say("  %s, which the planner has just created, has none.", worker.Name)
	s.worker, err = connect(ctx, s.endpoint, worker.Key)
	return err
}

func (s *script) read(ctx context.Context) error {
	s.say("\n1. A read needs no approval.")
	_, err := s.callNotes(ctx, "read_note", "ideas.md", "")
	return err
}

func (s *script) heldWrite(ctx context.Context) error {
	s.say("\n2. A write is held. The planner may write there, so it decides, and you are not disturbed.")
	held, err := s.callNotes(ctx, "write_note", "plan.md", "First, write the plan.")
	if err != nil {
		return err
	}
	s.showFile("plan.md")

	pending, err := ask[approvals.Page](ctx, s.planner, "overslash_list", args{})
	if err != nil || len(pending.Approvals) == 0 {
		return errors.Join(errors.New("the planner sees no request"), err)
	}
	const ttl = "1h"
	decision := args{"approval_id": pending.Approvals[0].ID, "resolution": approvals.AllowRemember, "remember_keys": []string{s.plannerRule}, "ttl": ttl}
	if _, err := s.planner.call(ctx, "overslash_approve", decision); err != nil {
		return err
	}
	s.say("   planner  allows it, and remembers %s for %s", s.plannerRule, ttl)
	return s.awaitResult(ctx, held, "plan.md")
}

func (s *script) rememberedWrite(ctx context.Context) error {
	s.say("\n3. The same write again is covered by the remembered rule.")
	_, err := s.callNotes(ctx, "write_note", "plan.md", "First, write the plan.")
	return err
}

func (s *script) heldDelete(ctx context.Context) error {
	s.say("\n4. No agent in the chain may delete, so this one comes to you.")
	held, err := s.callNotes(ctx, "delete_note", "ideas.md", "")
	if err != nil {
		return err
	}
	if err := s.askThePerson(ctx, held.ApprovalID); err != nil {
		return err
	}
	s.say("")
	return s.awaitResult(ctx, held, "ideas.md")
}

// askThePerson denies the request if nobody decides it.
func (s *script) askThePerson(ctx context.Context, id string) error {
	gate, you := s.node.Gate, s.node.Owner
	request, err := gate.Get(ctx, you, id)
	if err != nil {
		return err
	}
	waitCtx := ctx
	if !s.keyboard.Interactive() {
		var cancel context.CancelFunc
		waitCtx, cancel = context.WithTimeout(ctx, pipedInputWait)
		defer cancel()
	}
	if err := (terminal.Reviewer{Client: client.Local(gate, you), Keyboard: s.keyboard}).Review(waitCtx, request); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if request, err = gate.Get(ctx, you, id); err != nil || request.Status != approvals.Pending {
		return err
	}
	s.say("Nobody decided, so the demo denies it.")
	_, err = gate.Resolve(ctx, you, id, approvals.Decision{Resolution: approvals.Deny, Reason: "nobody decided"})
	return err
}

// callNotes has the worker call a tool of the notes server.
func (s *script) callNotes(ctx context.Context, action, file, text string) (reply, error) {
	r, err := s.worker.call(ctx, "notes__"+action, note{filepath.Join(s.notes, file), text})
	if err == nil {
		s.narrate(action+" "+file, r)
	}
	return r, err
}

// awaitResult has the worker wait for a held call.
func (s *script) awaitResult(ctx context.Context, held reply, file string) error {
	r, err := s.worker.call(ctx, "overslash_call", args{"approval_id": held.ApprovalID})
	if err == nil {
		s.narrate("waits for "+held.ApprovalID, r)
		s.showFile(file)
	}
	return err
}

func (s *script) narrate(call string, r reply) {
	s.steps = append(s.steps, Step{call, r.Status})
	detail := r.Message
	switch r.Status {
	case approvals.Executed:
		detail = fmt.Sprintf("%q", r.text)
	case approvals.PendingApproval:
		detail = "it is for " + r.CurrentResolver + " to decide"
	default:
	}
	s.say("   worker   %s → %s: %s", call, r.Status, detail)
}

// showFile says what is really on the disk.
func (s *script) showFile(file string) {
	state := "exists"
	if _, err := os.Stat(filepath.Join(s.notes, file)); err != nil {
		state = "does not exist"
	}
	s.say("   disk     %s %s", file, state)
}

func (s *script) say(format string, args ...any) { fmt.Fprintf(s.keyboard.Out, format+"\n", args...) }
