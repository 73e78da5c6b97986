package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/duration"
	"overslash/internal/base/fault"
	"overslash/internal/base/strictjson"
	"overslash/internal/base/wire"
	"overslash/internal/client/routes"
	"overslash/internal/upstream/claudecode"
)

// hookMargin is the part of the client's time-out that is reserved for starting and answering.
const hookMargin = 10 * time.Second

// blockError is a hook's failure. The client goes ahead after any exit code but 2.
type blockError struct{ error }

func (e blockError) Unwrap() error { return e.error }

func hookCommand(a *app) *cobra.Command {
	var agent, timeout string
	cmd := command("hook", "Gate Claude Code's own tools, as its PreToolUse and PostToolUse hook", func(ctx context.Context, _ []string) error {
		limit, err := duration.Parse(timeout)
		if err != nil {
			return usagef("--timeout: %w", err)
		}
		margin := min(hookMargin, limit/4)
		ctx, cancel := context.WithTimeout(ctx, limit-margin/2)
		defer cancel()

		// The client lets a tool run if its hook hangs, so nothing may keep this from
		// returning: not a locked database, nor an input that never ends.
		done := make(chan error, 1)
		go func() {
			defer func() {
				if p := recover(); p != nil {
					done <- fmt.Errorf("the hook failed: %v", p)
				}
			}()
			done <- a.hook(ctx, agent, time.Now().Add(limit-margin))
		}()
		select {
		case err = <-done:
		case <-ctx.Done():
			err = fault.Unavailable.Errorf("the hook was stopped, or ran out of time, before it had an answer")
		}
		if err != nil {
			return blockError{err}
		}
		return nil
	})
	cmd.Flags().StringVar(&agent, "agent", identities.HookAgent, "act as the agent with this `name`, which is created on first use")
	cmd.Flags().StringVar(&timeout, "timeout", "10m", "the hook's `timeout` in Claude Code's settings; it answers before that")
	return cmd
}

func (a *app) hook(ctx context.Context, agent string, answerBy time.Time) error {
	var event claudecode.Event
	input, err := io.ReadAll(io.LimitReader(a.in, 8*strictjson.MaxSize))
	if err == nil {
		err = wire.Decode(input, &event)
	}
	if err != nil {
		return fault.InvalidArgument.Errorf("the hook's input is not an event in JSON: %w", err)
	}
	switch {
	case event.Name != claudecode.PreToolUse && event.Name != "":
		report, wanted := event.Report()
		if !wanted {
			return event.CheckName()
		}
		return a.withGateway(ctx, agent, func(g gateway) error {
			_, err := call(ctx, g, routes.Report, routes.Body(report))
			return err
		})
	case event.Tool == "":
		return fault.InvalidArgument.Errorf("the hook's input has no tool_name")
	case claudecode.IsUserDialog(event.Tool):
		return nil
	}
	return a.withGateway(ctx, agent, func(g gateway) error {
		permit, err := askPermit(ctx, g, event.Use(), answerBy)
		if err != nil {
			return err
		}
		_, err = fmt.Fprintf(a.out, "%s\n", claudecode.HookOutput(permit))
		return err
	})
}

// askPermit returns the gate's refusal as a denial, and any other failure as an error.
func askPermit(ctx context.Context, g gateway, use approvals.Use, answerBy time.Time) (approvals.Permit, error) {
	if err := g.Listen(ctx); err != nil {
		return approvals.Permit{}, err
	}
	use.WaitSeconds = new(max(time.Until(answerBy).Seconds(), 0))
	permit, err := g.Permit(ctx, use)
	if err != nil && fault.CodeOf(err) != fault.Unavailable && !errors.Is(err, fault.Unauthenticated) {
		return approvals.Permit{Verdict: approvals.Refusal(err)}, nil
	}
	return permit, err
}
