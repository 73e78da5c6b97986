// Package fault defines the refusals that callers see: a stable code and a
// message that names the cause. Each transport maps the codes once.
package fault

import (
	"errors"
	"fmt"
	"time"
)

// Code classifies a refusal. It is itself an error, so that
// errors.Is(err, fault.NotFound) reports an error's code.
type Code string

// The codes are part of the public contract.
const (
	InvalidArgument      Code = "invalid_argument"
	NotFound             Code = "not_found"
	Unauthenticated      Code = "unauthenticated"
	Unavailable          Code = "unavailable"
	TooLarge             Code = "too_large"
	RateLimited          Code = "rate_limited"
	ExceedsCeiling       Code = "exceeds_ceiling"
	DeniedByRule         Code = "denied_by_rule"
	DeniedByPolicy       Code = "denied_by_policy"
	NotAnApprover        Code = "not_an_approver"
	ProtectedPath        Code = "protected_path"
	OutsideBoundary      Code = "outside_boundary"
	NotInYourChain       Code = "not_in_your_chain"
	AlreadyResolved      Code = "already_resolved"
	SelfApprovalDisabled Code = "self_approval_disabled"

	// OutcomeUnknown is for a request that may have taken effect. Any other code says
	// that it has not.
	OutcomeUnknown Code = "outcome_unknown"
)

func (c Code) Error() string { return string(c) }

// Errorf returns an error with this code. It wraps as fmt.Errorf does.
func (c Code) Errorf(format string, args ...any) error {
	return &coded{code: c, cause: fmt.Errorf(format, args...)}
}

// CodeOf returns the outermost code in err's chain. An error with none is a
// failure of ours rather than a refusal, and counts as Unavailable.
func CodeOf(err error) Code {
	if c, ok := errors.AsType[*coded](err); ok {
		return c.code
	}
	return Unavailable
}

type coded struct {
	code  Code
	cause error
	// retryAfter is in seconds.
	retryAfter int
}

func (e *coded) Error() string        { return e.cause.Error() }
func (e *coded) Unwrap() error        { return e.cause }
func (e *coded) Is(target error) bool { return target == error(e.code) }

// RetryIn returns a RateLimited error that tells its caller how long to wait. The
// wait is rounded up to whole seconds, which is all that HTTP can say.
func RetryIn(wait time.Duration, format string, args ...any) error {
	seconds := max(int((wait+time.Second-1)/time.Second), 1)
	return &coded{code: RateLimited, retryAfter: seconds, cause: fmt.Errorf("%s. Try again in %ds", fmt.Sprintf(format, args...), seconds)}
}

// RetryAfter returns the seconds that an error from RetryIn asks for, and otherwise zero.
func RetryAfter(err error) int {
	if c, ok := errors.AsType[*coded](err); ok {
		return c.retryAfter
	}
	return 0
}

// Reword returns an error that wraps err, but has message as its whole text.
func Reword(err error, message string) error { return reworded{message, err} }

type reworded struct {
	message string
	cause   error
}

func (e reworded) Error() string { return e.message }
func (e reworded) Unwrap() error { return e.cause }
