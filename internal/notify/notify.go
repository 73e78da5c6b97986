// Package notify sends the gate's notifications: to a desktop, by mail, to chat, and to
// programs. The gate decides what is sent and when; each call here is one attempt.
//
// Its errors never quote a URL, a credential or a receiver's response, which may
// repeat either of those or a signed link.
package notify

import (
	"context"
	"errors"
	"fmt"

	"overslash/internal/gate/outbox"
)

// Types holds each type of channel, under its name in the config.
var Types = map[string]Type{
	"desktop": desktopType,
	"email":   emailType,
	"ntfy":    ntfyType,
	"slack":   slackType,
	"webhook": webhookType,
}

// Type is one way to send notifications.
type Type struct {
	// Required and Optional are its own fields in the config.
	Required, Optional []string
	// Audience may look only at which fields are given. Their values can differ
	// between nodes, and all nodes must queue the same notifications.
	Audience func(Settings) Audience
	// Open checks the settings, and connects to nothing. It fails with a
	// *SettingError or with ErrNotHere.
	Open func(Settings) (Sender, error)
}

// Audience is who reads a channel.
type Audience int

// The audiences.
const (
	// Shared is a place that any number of people may read.
	Shared Audience = iota
	// Owner is the person who owns the home.
	Owner
	// EachReviewer gets notifications at their own mail address.
	EachReviewer
	// Programs get events rather than messages.
	Programs
)

func always(a Audience) func(Settings) Audience { return func(Settings) Audience { return a } }

// Settings are what a channel is opened with.
type Settings struct {
	// Values holds each field that is given, with its variables expanded.
	Values    map[string]string
	LookupEnv func(name string) (string, bool)
}

// SettingError is a mistake in the value of one field.
type SettingError struct{ Field, Advice string }

func (e *SettingError) Error() string { return e.Advice }

// ErrNotHere marks a channel that is valid, but that this process cannot use.
var ErrNotHere = errors.New("this process leaves the channel to others")

// Sender makes one attempt at a notification, and gives up when ctx ends.
type Sender interface {
	Send(ctx context.Context, n outbox.Notice) error
}

// Channel is one channel of the config, as this process has it.
type Channel struct {
	outbox.Channel
	Type string
	// Sender is nil if there is a Problem.
	Sender  Sender
	Problem error
}

// Notifier is an outbox.Notifier over the channels that it returns, which are
// those of the config in force.
type Notifier func() []Channel

// Channels names those that this process can send on.
func (current Notifier) Channels() (names []string) {
	for _, c := range current() {
		if c.Problem == nil {
			names = append(names, c.Name)
		}
	}
	return names
}

// Send makes one attempt.
func (current Notifier) Send(ctx context.Context, channel string, n outbox.Notice) error {
	for _, c := range current() {
		if c.Name == channel && c.Problem == nil {
			return c.Sender.Send(ctx, n)
		}
	}
	return fmt.Errorf("this process can no longer send on the channel %s", channel)
}
