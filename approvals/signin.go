package approvals

import (
	"context"
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
)

const (
	signInPurpose = "sign_in"
	// invitationTerm is how long a sign-in link can be used, once.
	invitationTerm = 10 * time.Minute
)

// Invitation is a link that signs a browser in, once.
type Invitation struct {
	// Path is the link without its base, and URL with it. URL is empty if no node
	// serves pages.
	Path      string    `json:"path"`
	URL       string    `json:"url"`
	ExpiresAt time.Time `json:"expires_at"`
}

// Invite returns a link that signs a browser in as the caller, who is a user.
func (g *Gate) Invite(ctx context.Context, caller identities.Caller) (Invitation, error) {
	return as(ctx, g.write, caller, func(t *txn) (Invitation, error) {
		if !t.who.IsUser() {
			return Invitation{}, errNotAPerson
		}
		secret, hash := ids.NewSecret("")
		invitation := Invitation{Path: "/signin/" + secret, ExpiresAt: t.Now().Add(invitationTerm)}
		base, err := t.baseURL()
		if err != nil {
			return invitation, err
		}
		if base != "" {
			invitation.URL = base + invitation.Path
		}
		return invitation, t.PutTicket(Ticket{Hash: hash, Purpose: signInPurpose, Holder: caller, ExpiresAt: invitation.ExpiresAt})
	})
}

var errNotAPerson = fault.NotInYourChain.Errorf("only people can sign in, and this is an agent's key")

// SignInByInvitation uses up the secret of an Invitation, and returns a browser's
// connection. Its Key is what the browser shows from then on.
func (g *Gate) SignInByInvitation(ctx context.Context, secret string) (IssuedConnection, error) {
	return g.signIn(ctx, func(t *txn) (identities.Caller, error) {
		ticket, found, err := t.Ticket(ids.Hash(secret))
		if err != nil {
			return identities.Caller{}, err
		}
		if !found || ticket.Purpose != signInPurpose || !ticket.UsedAt.IsZero() {
			return identities.Caller{}, fault.Unauthenticated.Errorf("this sign-in link has been used, or has expired")
		}
		ticket.UsedAt = t.Now()
		return ticket.Holder, t.PutTicket(ticket)
	})
}

// SignInByKey is SignInByInvitation, for a user's API key. Revoking that key
// signs the browser out.
func (g *Gate) SignInByKey(ctx context.Context, key string) (IssuedConnection, error) {
	return g.signIn(ctx, func(t *txn) (identities.Caller, error) { return identities.Authenticate(t, key) })
}

func (g *Gate) signIn(ctx context.Context, prove func(*txn) (identities.Caller, error)) (issued IssuedConnection, err error) {
	err = g.write(ctx, func(t *txn) error {
		caller, err := prove(t)
		if err != nil {
			return err
		}
		if t.who, err = identities.Load(t, caller); err != nil {
			return err
		}
		if !t.who.IsUser() {
			return errNotAPerson
		}
		if issued.Connection, issued.Key, err = identities.SignIn(t, t.who); err != nil {
			return err
		}
		return t.record(eventConnectionAdded, t.who.Self(), EventData{ConnectionID: issued.ID, Summary: string(issued.Kind)})
	})
	return issued, err
}

// AuthenticateBrowser returns the caller that a signed-in browser's secret belongs to.
func (g *Gate) AuthenticateBrowser(ctx context.Context, secret string) (caller identities.Caller, err error) {
	err = g.store.View(ctx, func(tx Tx) error {
		caller, err = identities.AuthenticateBrowser(tx, secret)
		return err
	})
	return caller, err
}

// Fingerprint tells this home from others on the same host, and gives away nothing.
func (g *Gate) Fingerprint() string { return ids.Hash(g.signer.MAC("fingerprint", nil))[:8] }
