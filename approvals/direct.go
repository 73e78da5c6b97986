package approvals

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"overslash/internal/base/duration"
	"overslash/internal/base/fault"
	"overslash/permissions"
)

const outcomeUnknown = "The call was sent, so its outcome is unknown: check what it did before trying again"

// runNow sends a call that needs no approval. It ends when its caller does, as
// it would with no gateway in between.
func (g *Gate) runNow(ctx context.Context, c call, admitted admission) (Outcome, error) {
	var (
		result Result
		end    Execution
	)
	if c.action.Risk != permissions.Read {
		g.trackSoon(admitted.sighting)
	}
	began := time.Now()
	err := c.service.Ready(ctx)
	if err == nil {
		timeout := c.timeout(admitted.settings)
		ctx, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		result, err = g.invoke(ctx, c, Invocation{
			Action: c.action, Params: c.Params, Progress: c.Progress,
			SendBy: time.Now().Add(timeout), Harmless: c.action.Risk == permissions.Read,
		})
		end.conclude(result, err)
		if errors.Is(ctx.Err(), context.DeadlineExceeded) && err != nil && !errors.Is(err, ErrNotSent) {
			end.timeOut(timeout)
		}
	} else {
		err = fmt.Errorf("%w; %w", err, ErrNotSent)
		end.conclude(result, err)
	}

	if c.action.Risk != permissions.Read || end.Status == Failed {
		ended := admitted.event.ended(end, time.Since(began))
		g.report(g.logSoon(ended, admitted.sighting.ended(end.Status, ended.CreatedAt)), "cannot log the end of a call")
	}
	if errors.Is(err, ErrNotSent) {
		return Outcome{}, fault.Unavailable.Errorf("%w", err)
	}
	return Outcome{
		Verdict: Verdict{Status: end.Status, Code: end.ErrorCode, Message: end.Error, Truncated: end.Truncated},
		Result:  end.Result,
	}, nil
}

func (c call) timeout(settings Settings) time.Duration {
	return cmp.Or(c.service.Info().Timeout, settings.ExecutionTimeout)
}

// conclude gives e the end that an upstream's answer, or the lack of one, means.
func (e *Execution) conclude(result Result, err error) {
	e.Result, e.Truncated = result.Body, result.Truncated
	switch {
	case errors.Is(err, ErrNotSent):
		e.fail(string(fault.Unavailable), err.Error())
	case err != nil:
		e.fail(codeConnectionLost, fmt.Sprintf("%v. %s", err, outcomeUnknown))
	case result.Failed:
		e.fail(codeUpstream, "the upstream answered with an error")
	default:
		e.Status, e.ErrorCode, e.Error = Executed, "", ""
	}
}

func (e *Execution) timeOut(after time.Duration) {
	e.fail(codeTimeout, fmt.Sprintf("the upstream did not answer within %s. %s", duration.Format(after), outcomeUnknown))
}

func (e *Execution) fail(code, cause string) {
	e.Status = Failed
	e.explain(code, cause)
}

func (e *Execution) explain(code, cause string) { e.ErrorCode, e.Error = code, code+": "+cause }
