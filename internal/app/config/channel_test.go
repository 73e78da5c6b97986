package config_test

import (
	"slices"
	"strings"
	"testing"

	"overslash/internal/app/config"
	"overslash/internal/notify"
)

func parseChannels(channels string) (*config.Config, error) {
	return config.Parse("overslash.yaml", []byte("channels:\n"+channels), config.Environment{
		Lookup: func(name string) (string, bool) { return "hunter2", name == "NOT_A_URL" },
	})
}

func TestChannelMistakeIsNamedWithItsLineAndWithoutItsSecret(t *testing.T) {
	const (
		ntfy    = "type: ntfy\nurl: https://example.com/hunter2\n"
		webhook = "type: webhook\nurl: https://example.com\nsecret: hunter2\n"
		email   = "type: email\nsmtp: smtp://example.com\nfrom: a@example.com\n"
	)
	for _, c := range []struct{ keys, want string }{
		{"url: https://example.com", ":2: channels.c: a channel needs a type"},
		{"type: fax", ":3: channels.c.type: write one of [desktop email ntfy slack webhook]"},
		{"type: slack", ":2: channels.c: a channel of type slack needs its url"},
		{"type: slack\nurl: hooks.example.com/hunter2", ":4: channels.c.url: write a full URL"},
		{"type: ntfy\nurl: https://example.com", ":4: channels.c.url: end the URL with the topic"},
		{ntfy + "tokn: x", `:5: channels.c: unknown field "tokn"`},
		{ntfy + `org: ""`, ":5: channels.c.org: write a name"},
		{ntfy + "events: [approval.raised]", ":5: channels.c.events: only a webhook"},
		{ntfy + "signed_links: true", ":5: channels.c.signed_links: whoever reads"},
		{ntfy + "signed_links: true\nuser: bob\norg: '*'", ":5: channels.c.signed_links: whoever reads"},
		{email + "to: team@example.com\nsigned_links: true", ":7: channels.c.signed_links: whoever reads"},
		{email + "to: a@example.com, b@example.com", ":6: channels.c.to: write one address"},
		{"type: email\nsmtp: smtp://me:hunter2/x@example.com\nfrom: a@example.com", ":4: channels.c.smtp: write a URL"},
		{"type: email\nsmtp: smtp://example.com?tls=no\nfrom: a@example.com", ":4: channels.c.smtp: the only option"},
		{webhook + "signed_links: true\nuser: bob", ":6: channels.c.signed_links: signed links are never sent to a program"},
		{webhook + "user: bob", ":6: channels.c.user: this channel gets the events of a whole org"},
		{webhook + "events: []", ":6: channels.c.events: list at least one"},
		{webhook + "events: ['approval.[']", `:6: channels.c.events: "approval.[" is not a pattern`},
		{"type: webhook\nurl: https://example.com\nsecret: whsec_hunter2!", ":5: channels.c.secret: what follows whsec_ must be base64"},
		{"type: webhook\nurl: https://example.com\nsecret: ''", ":5: channels.c.secret: the secret is empty"},
	} {
		_, err := parseChannels("  c:\n    " + strings.ReplaceAll(c.keys, "\n", "\n    "))
		if err == nil || !strings.Contains(err.Error(), "overslash.yaml"+c.want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s\ngot  %v\nwant %s", c.keys, err, c.want)
		}
	}
}

func TestBadVariableBreaksOnlyItsOwnChannelAndOnlyInThisProcess(t *testing.T) {
	c, err := parseChannels(`
  unset: {type: email, smtp: "smtp://example.com", from: a@example.com, to: "${UNSET}"}
  wrong: {type: slack, url: "${NOT_A_URL}"}
  sound: {type: slack, url: "https://example.com/hook"}`)
	if err != nil {
		t.Fatal(err)
	}
	if offered := notify.Notifier(func() []notify.Channel { return c.Channels }).Channels(); !slices.Equal(offered, []string{"sound"}) {
		t.Errorf("this process offers %v", offered)
	}
	if len(c.Gate.Channels) != 3 || c.Gate.Channels[0].ByEmail {
		t.Errorf("it would queue other notices than a process with the variables: %+v", c.Gate.Channels)
	}
}
