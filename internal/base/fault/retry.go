package fault

import (
	"errors"
	"fmt"
	"time"
)

// Later returns a RateLimited error that tells its caller how long to wait. The
// wait is rounded up to whole seconds, which is all that HTTP can say.
func Later(wait time.Duration, format string, args ...any) error {
	seconds := max(int((wait+time.Second-1)/time.Second), 1)
	return &coded{code: RateLimited, retryAfter: seconds, cause: fmt.Errorf("%s. Try again in %ds", fmt.Sprintf(format, args...), seconds)}
}

// RetryAfter returns the seconds that an error from Later asks for, and otherwise zero.
func RetryAfter(err error) int {
	if c, ok := errors.AsType[*coded](err); ok {
		return c.retryAfter
	}
	return 0
}
