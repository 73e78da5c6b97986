package upstream

import (
	"errors"
	"net/url"
	"slices"
	"strings"

	"overslash/internal/base/fault"
	"overslash/internal/base/inert"
	"overslash/internal/upstream/spec"
)

const (
	// shortestSecret keeps values such as "1" or "true" from being hidden everywhere.
	shortestSecret = 6
	maxMessage     = 2000
)

// unavailable returns err as callers may see it: with the service's name, and
// without its credentials.
func unavailable(svc spec.Service, err error) error {
	text := err.Error()
	if e, ok := errors.AsType[*url.Error](err); ok {
		text = strings.Replace(text, e.Error(), e.Err.Error(), 1) // the URL may hold a token
	}
	for _, noise := range []string{"transport error: ", "failed to send request: "} {
		text = strings.ReplaceAll(text, noise, "")
	}
	return fault.Unavailable.Errorf("%s: %w", svc.Name, reworded{conceal(svc, text), err})
}

type reworded struct {
	text  string
	cause error
}

func (e reworded) Error() string { return e.text }
func (e reworded) Unwrap() error { return e.cause }

// conceal makes an upstream's text fit for a log or an error.
func conceal(svc spec.Service, text string) string {
	return inert.Line(inert.Clip(redact(svc, text), maxMessage))
}

// redact hides whatever in text may be one of a service's credentials.
func redact(svc spec.Service, text string) string {
	secrets := append(secretsInURL(svc.URL), svc.Secrets...)
	for _, header := range svc.Headers {
		secrets = append(secrets, header.Value[strings.LastIndex(header.Value, " ")+1:]) // the token after "Bearer"
	}
	for name, variable := range svc.Env {
		if name != "PATH" && name != "HOME" {
			secrets = append(secrets, variable.Value)
		}
	}
	// The longest goes first, since hiding a part of it would leave the rest.
	slices.SortFunc(secrets, func(a, b string) int { return len(b) - len(a) })
	for _, secret := range secrets {
		if len(secret) >= shortestSecret {
			text = strings.ReplaceAll(text, secret, "[redacted]")
		}
	}
	return text
}

// secretsInURL returns the password, and each value in the query in both spellings.
func secretsInURL(address string) []string {
	parsed, err := url.Parse(address)
	if err != nil {
		return nil
	}
	password, _ := parsed.User.Password()
	secrets := []string{password}
	for pair := range strings.SplitSeq(parsed.RawQuery, "&") {
		_, written, _ := strings.Cut(pair, "=")
		plain, _ := url.QueryUnescape(written)
		secrets = append(secrets, written, plain)
	}
	return secrets
}
