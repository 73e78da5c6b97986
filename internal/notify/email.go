package notify

import (
	"cmp"
	"context"
	_ "embed"
	"html/template"
	netmail "net/mail"
	"strings"

	"github.com/wneessen/go-mail"

	"overslash/internal/gate/outbox"
)

var emailType = Type{
	Required: []string{"smtp", "from"},
	Optional: []string{"to", "ca_file"},
	Audience: func(s Settings) Audience {
		if _, fixed := s.Values["to"]; fixed {
			return Shared
		}
		return EachReviewer
	},
	Open: openEmail,
}

//go:embed email.html
var emailHTML string

var emailPage = template.Must(template.New("email").Parse(emailHTML))

// email writes to a fixed address or, with none, to the reviewer's own.
type email struct {
	server smtpServer
	from   *netmail.Address
	to     string
}

func openEmail(s Settings) (Sender, error) {
	server, err := openSMTP(s)
	if err != nil {
		return nil, err
	}
	from, err := netmail.ParseAddress(s.Values["from"])
	if err != nil {
		return nil, &SettingError{"from", `write one address, such as gate@example.com or "Gate <gate@example.com>"`}
	}
	to, fixed := s.Values["to"]
	if _, err := netmail.ParseAddress(to); fixed && err != nil {
		return nil, &SettingError{"to", "write one address, or leave this out to write to each reviewer's own"}
	}
	return email{server, from, to}, nil
}

func (e email) Send(ctx context.Context, n outbox.Notice) error {
	m := compose(n, maxValue)
	msg := mail.NewMsg(mail.WithNoDefaultUserAgent())
	msg.FromMailAddress(e.from)
	if msg.To(cmp.Or(e.to, n.Reviewer.Email)) != nil {
		return &outbox.Rejection{Reason: n.Reviewer.Name + " has no usable mail address", Final: true}
	}
	msg.Subject(headerText(m.subject()))
	msg.SetMessageIDWithValue(n.ID + e.from.Address[strings.LastIndex(e.from.Address, "@"):])
	// An out-of-office reply could quote the signed links to whoever reads the sender's mail.
	msg.SetGenHeader("Auto-Submitted", "auto-generated")
	msg.SetGenHeader(mail.HeaderXAutoResponseSuppress, "All")
	msg.SetBodyString(mail.TypeTextPlain, m.Title+"\n\n"+m.body()+"\n")
	if err := msg.AddAlternativeHTMLTemplate(emailPage, m); err != nil {
		return err
	}
	return e.server.send(ctx, msg)
}
