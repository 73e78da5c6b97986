package wire

import (
	"net/http"
	"strconv"

	"overslash/internal/base/fault"
)

// HTTPStatus returns the status with which a route or a page reports err.
func HTTPStatus(err error) int {
	switch fault.CodeOf(err) {
	case fault.InvalidArgument:
		return http.StatusBadRequest
	case fault.Unauthenticated:
		return http.StatusUnauthorized
	case fault.NotFound:
		return http.StatusNotFound
	case fault.AlreadyResolved:
		return http.StatusConflict
	case fault.TooLarge:
		return http.StatusRequestEntityTooLarge
	case fault.RateLimited:
		return http.StatusTooManyRequests
	case fault.Unavailable:
		return http.StatusServiceUnavailable
	case fault.OutcomeUnknown: // not 503, which clients take as safe to retry
		return http.StatusGatewayTimeout
	default:
		return http.StatusForbidden
	}
}

// SetRetryAfter tells a client when to try again, if err says.
func SetRetryAfter(header http.Header, err error) {
	if seconds := fault.RetryAfter(err); seconds > 0 {
		header.Set("Retry-After", strconv.Itoa(seconds))
	}
}
