package identities

import (
	"strings"
	"time"

	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
)

const (
	// A browser's secret is no API key, nor the other way round.
	browserPrefix = "osb_"
	browserTerm   = 30 * 24 * time.Hour
)

// SignIn gives p, a user, a connection for a browser, and returns its secret.
func SignIn(tx Tx, p Principal) (c Connection, secret string, err error) {
	c = newConnection(tx, p, p.Self(), Browser)
	c.ExpiresAt = tx.Now().Add(browserTerm)
	secret, c.KeyHash = ids.NewSecret(browserPrefix)
	return c, secret, tx.PutConnection(c)
}

// AuthenticateBrowser returns the caller that a browser's secret belongs to.
func AuthenticateBrowser(tx Tx, secret string) (Caller, error) {
	if !strings.HasPrefix(secret, browserPrefix) {
		return Caller{}, fault.Unauthenticated.Errorf("this browser is not signed in")
	}
	return holderOf(tx, secret)
}
