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

// scriptWait is how long a decision is waited for when no person is typing.
const scriptWait = 2 * time.Second

type story struct {
	node            *node.Node
	endpoint, notes string
	keyboard        *terminal.Keyboard
	planner, worker agent
	plannersKey     string
	steps           []Step
}

// The arguments of the gateway's tools, as an agent writes them.
type (
	following struct {
		ApprovalID string `json:"approval_id"`
	}
	deciding struct {
		following
		approvals.Decision
	}
	creating struct {
		Action string `json:"action"`
		Name   string `json:"name"`
	}
)

func (s *story) tell(ctx context.Context) error {
	s.say("A gateway is running in a throwaway home, in front of a small notes server.")
	s.say("A planner and its worker connect to it over MCP. You are the person above both.")
	if err := s.hirePlanner(ctx); err != nil {
		return err
	}
	defer s.planner.Close()
	if err := s.hireWorker(ctx); err != nil {
		return err
	}
	defer s.worker.Close()

	for _, scene := range []func(context.Context) error{s.read, s.heldWrite, s.rememberedWrite, s.heldDelete} {
		if err := scene(ctx); err != nil {
			return err
		}
	}
	s.say("\nThat is all, and the demo's home is removed. To gate your own tools, see: overslash stdio --help")
	return nil
}

func (s *story) hirePlanner(ctx context.Context) error {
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
	s.plannersKey = rule.Key.String()
	s.say("\n  %s has one rule: %s", planner.Name, rule.Key)
	s.planner, err = connect(ctx, s.endpoint, planner.Key)
	return err
}

func (s *story) hireWorker(ctx context.Context) error {
	worker, err := ask[approvals.Issued](ctx, s.planner, "overslash_auth", creating{"create_subagent", "worker"})
	if err != nil {
		return err
	}
	s.say("  %s, which the planner has just created, has none.", worker.Name)
	s.worker, err = connect(ctx, s.endpoint, worker.Key)
	return err
}

func (s *story) read(ctx context.Context) error {
	s.say("\n1. A read needs no approval.")
	_, err := s.work(ctx, "read_note", "ideas.md", "")
	return err
}

func (s *story) heldWrite(ctx context.Context) error {
	s.say("\n2. A write is held. The planner may write there, so it decides, and you are not disturbed.")
	held, err := s.work(ctx, "write_note", "plan.md", "First, write the plan.")
	if err != nil {
		return err
	}
	s.look("plan.md")

	inbox, err := ask[approvals.Page](ctx, s.planner, "overslash_list", struct{}{})
	if err != nil || len(inbox.Approvals) == 0 {
		return errors.Join(errors.New("the planner sees no request"), err)
	}
	request := inbox.Approvals[0]
	decision := approvals.Decision{Resolution: approvals.AllowRemember, RememberKeys: []string{s.plannersKey}, TTL: "1h"}
	if _, err := s.planner.call(ctx, "overslash_approve", deciding{following{request.ID}, decision}); err != nil {
		return err
	}
	s.say("   planner  allows it, and remembers %s for %s", s.plannersKey, decision.TTL)
	return s.collect(ctx, held, "plan.md")
}

func (s *story) rememberedWrite(ctx context.Context) error {
	s.say("\n3. The same write again is covered by the remembered rule.")
	_, err := s.work(ctx, "write_note", "plan.md", "First, write the plan.")
	return err
}

func (s *story) heldDelete(ctx context.Context) error {
	s.say("\n4. No agent in the chain may delete, so this one comes to you.")
	held, err := s.work(ctx, "delete_note", "ideas.md", "")
	if err != nil {
		return err
	}
	if err := s.askThePerson(ctx, held.ApprovalID); err != nil {
		return err
	}
	s.say("")
	return s.collect(ctx, held, "ideas.md")
}

// askThePerson denies the request if nobody decides it.
func (s *story) askThePerson(ctx context.Context, id string) error {
	gate, you := s.node.Gate, s.node.Owner
	request, err := gate.Get(ctx, you, id)
	if err != nil {
		return err
	}
	patience := ctx
	if !s.keyboard.Interactive() {
		var cancel context.CancelFunc
		patience, cancel = context.WithTimeout(ctx, scriptWait)
		defer cancel()
	}
	if err := (terminal.Reviewer{Client: client.Local(gate, you), Keyboard: s.keyboard}).Review(patience, request); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if request, err = gate.Get(ctx, you, id); err != nil || request.Status != approvals.Pending {
		return err
	}
	s.say("Nobody decided, so the demo denies it.")
	_, err = gate.Resolve(ctx, you, id, approvals.Decision{Resolution: approvals.Deny, Reason: "nobody decided"})
	return err
}

// work has the worker call a tool of the notes server.
func (s *story) work(ctx context.Context, action, file, text string) (reply, error) {
	r, err := s.worker.call(ctx, "notes__"+action, note{filepath.Join(s.notes, file), text})
	if err == nil {
		s.narrate(action+" "+file, r)
	}
	return r, err
}

// collect has the worker wait for a held call.
func (s *story) collect(ctx context.Context, held reply, file string) error {
	r, err := s.worker.call(ctx, "overslash_call", following{held.ApprovalID})
	if err == nil {
		s.narrate("waits for "+held.ApprovalID, r)
		s.look(file)
	}
	return err
}

func (s *story) narrate(call string, r reply) {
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

// look says what is really on the disk.
func (s *story) look(file string) {
	state := "exists"
	if _, err := os.Stat(filepath.Join(s.notes, file)); err != nil {
		state = "does not exist"
	}
	s.say("   disk     %s %s", file, state)
}

func (s *story) say(format string, args ...any) { fmt.Fprintf(s.keyboard.Out, format+"\n", args...) }
