// Package signin signs a person's browser in, by a one-time link or by an API key.
package signin

import (
	"time"

	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/ids"
	"overslash/internal/gate/audit"
	"overslash/internal/gate/directory"
	"overslash/internal/gate/record"
)

const (
	purpose = "sign_in"
	// invitationTTL is how long a sign-in link can be used, once.
	invitationTTL = 10 * time.Minute
)

// Tx is what this package needs of a transaction.
type Tx interface {
	identities.Tx
	audit.Writer
	record.TicketStore
}

// Invitation is a link that signs a browser in, once.
type Invitation struct {
	// Path is the link without its base, and URL with it. URL is empty if no node
	// serves pages.
	Path      string    `json:"path"`
	URL       string    `json:"url"`
	ExpiresAt time.Time `json:"expires_at"`
}

var errNotAPerson = fault.NotInYourChain.Errorf("only people can sign in, and this is an agent's API key")

// Invite returns a link that signs a browser in as the caller. baseURL may be empty.
func Invite(tx Tx, who identities.Principal, baseURL string) (Invitation, error) {
	if !who.IsUser() {
		return Invitation{}, errNotAPerson
	}
	secret, hash := ids.NewSecret("")
	invitation := Invitation{Path: "/signin/" + secret, ExpiresAt: tx.Now().Add(invitationTTL)}
	if baseURL != "" {
		invitation.URL = baseURL + invitation.Path
	}
	holder := identities.Caller{IdentityID: who.Self().ID, ConnectionID: who.Connection.ID}
	return invitation, tx.PutTicket(record.Ticket{Hash: hash, Purpose: purpose, Holder: holder, ExpiresAt: invitation.ExpiresAt})
}

// ByInvitation uses up the secret of an Invitation, and returns a browser's connection.
func ByInvitation(tx Tx, secret string) (issued directory.IssuedConnection, err error) {
	ticket, found, err := tx.Ticket(ids.Hash(secret))
	if err != nil {
		return issued, err
	}
	if !found || ticket.Purpose != purpose || !ticket.UsedAt.IsZero() {
		return issued, fault.Unauthenticated.Errorf("this sign-in link has been used, or has expired")
	}
	ticket.UsedAt = tx.Now()
	if err := tx.PutTicket(ticket); err != nil {
		return issued, err
	}
	return connect(tx, ticket.Holder)
}

// ByKey returns a browser's connection for the user with this API key.
func ByKey(tx Tx, apiKey string) (issued directory.IssuedConnection, err error) {
	caller, err := identities.Authenticate(tx, apiKey)
	if err != nil {
		return issued, err
	}
	return connect(tx, caller)
}

func connect(tx Tx, caller identities.Caller) (issued directory.IssuedConnection, err error) {
	who, err := identities.Load(tx, caller)
	if err != nil {
		return issued, err
	}
	if !who.IsUser() {
		return issued, errNotAPerson
	}
	if issued.Connection, issued.Key, err = identities.SignIn(tx, who); err != nil {
		return issued, err
	}
	return issued, audit.Log(tx, who, audit.ConnectionAdded, who.Self(), audit.EventData{ConnectionID: issued.ID, Summary: string(issued.Kind)})
}
