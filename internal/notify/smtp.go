package notify

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/textproto"
	"net/url"
	"os"
	"slices"
	"strings"

	"github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"

	"overslash/internal/gate/outbox"
)

var (
	smtpPorts = map[string]string{"smtp": "587", "smtps": "465"}

	errNoLogin = errors.New("it offers none of the PLAIN, LOGIN and CRAM-MD5 ways to sign in")
)

// smtpServer is where mail is submitted.
type smtpServer struct {
	host, address string
	account       *url.Userinfo
	// implicitTLS is set for smtps, which has no use for startTLS.
	implicitTLS bool
	startTLS    mail.TLSPolicy
	tls         *tls.Config
}

func openSMTP(s Settings) (smtpServer, error) {
	u, err := url.Parse(s.Values["smtp"])
	if err != nil || smtpPorts[u.Scheme] == "" || u.Hostname() == "" || strings.Trim(u.Path, "/") != "" || u.Fragment != "" {
		return smtpServer{}, &SettingError{"smtp", "write a URL such as smtp://user:${SMTP_PASSWORD}@mail.example.com:587, or smtps://… for TLS from the start"}
	}
	host := u.Hostname()
	r := smtpServer{
		host: host, address: net.JoinHostPort(host, cmp.Or(u.Port(), smtpPorts[u.Scheme])), account: u.User,
		implicitTLS: u.Scheme == "smtps", startTLS: mail.TLSMandatory, tls: &tls.Config{ServerName: host, MinVersion: tls.VersionTLS12},
	}
	switch {
	case u.RawQuery == "starttls=off" && !r.implicitTLS:
		r.startTLS = mail.NoTLS
	case u.RawQuery != "":
		return smtpServer{}, &SettingError{"smtp", "the only option is ?starttls=off, on an smtp:// URL"}
	case !r.implicitTLS && (strings.EqualFold(host, "localhost") || net.ParseIP(host).IsLoopback()):
		// Plain text would do here, so a local server's self-signed certificate does too.
		r.startTLS, r.tls.InsecureSkipVerify = mail.TLSOpportunistic, true
	}

	if file := s.Values["ca_file"]; file != "" {
		r.tls.RootCAs, r.tls.InsecureSkipVerify = x509.NewCertPool(), false
		if pem, err := os.ReadFile(file); err != nil || !r.tls.RootCAs.AppendCertsFromPEM(pem) {
			return smtpServer{}, &SettingError{"ca_file", "cannot read PEM certificates from " + file}
		}
		if r.startTLS == mail.TLSOpportunistic {
			r.startTLS = mail.TLSMandatory
		}
	}
	return r, nil
}

func (r smtpServer) send(ctx context.Context, msg *mail.Msg) error {
	ctx, disconnect := context.WithCancel(ctx)
	defer disconnect()
	options := []mail.Option{
		mail.WithTLSPolicy(r.startTLS), mail.WithTLSConfig(r.tls),
		mail.WithDialContextFunc(func(context.Context, string, string) (net.Conn, error) { return r.dial(ctx) }),
	}
	if r.implicitTLS {
		options = append(options, mail.WithSSL())
	}
	if r.account != nil {
		options = append(options, mail.WithSMTPAuthCustom(&login{account: r.account}))
	}
	client, err := mail.NewClient(r.host, options...)
	if err == nil {
		err = client.DialAndSendWithContext(ctx, msg)
	}
	if err == nil || msg.IsDelivered() { // a failed QUIT is no reason to send it again
		return nil
	}
	return r.explain(ctx, err)
}

// dial returns a connection that ends with ctx. The library heeds a context only
// until it has connected.
func (r smtpServer) dial(ctx context.Context) (net.Conn, error) {
	conn, err := new(net.Dialer).DialContext(ctx, "tcp", r.address)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	if r.implicitTLS {
		return tls.Client(conn, r.tls), nil
	}
	return conn, nil
}

// explain gives a server's codes and not its text: a spam filter quotes the links
// that it objects to.
func (r smtpServer) explain(ctx context.Context, err error) error {
	if refusal, ok := errors.AsType[*mail.SendError](err); ok && refusal.ErrorCode() != 0 {
		return &outbox.Rejection{
			Reason: fmt.Sprintf("%s answered %d on %s", r.address, refusal.ErrorCode(), refusal.Reason),
			// A refusal of the sender is one that an admin can still fix.
			Final: refusal.ErrorCode() >= 500 && refusal.Reason != mail.ErrSMTPMailFrom,
		}
	}
	reply, replied := errors.AsType[*textproto.Error](err)
	switch {
	case replied && reply.Code/10 == 53:
		return fmt.Errorf("%s refused the user and password, with %d", r.address, reply.Code)
	case replied:
		return fmt.Errorf("%s turned the session down, with %d", r.address, reply.Code)
	case errors.Is(err, errNoLogin):
		return fmt.Errorf("cannot sign in to %s: %w", r.address, errNoLogin)
	case strings.Contains(err.Error(), "does not support STARTTLS"): // the library has no value for it
		return fmt.Errorf("%s does not offer STARTTLS. Use smtps://, or add ?starttls=off to send unencrypted", r.address)
	}
	return unreachable(ctx, r.address, err)
}

// login signs in by a mechanism that the server offers. Whether the connection must
// be encrypted has been checked by then.
type login struct {
	smtp.Auth
	account *url.Userinfo
}

func (l *login) Start(server *smtp.ServerInfo) (mechanism string, response []byte, err error) {
	const allowUnencrypted = true
	user := l.account.Username()
	password, _ := l.account.Password()
	switch {
	case slices.Contains(server.Auth, "PLAIN"):
		l.Auth = smtp.PlainAuth("", user, password, server.Name, allowUnencrypted)
	case slices.Contains(server.Auth, "LOGIN"):
		l.Auth = smtp.LoginAuth(user, password, server.Name, allowUnencrypted)
	case slices.Contains(server.Auth, "CRAM-MD5"):
		l.Auth = smtp.CRAMMD5Auth(user, password)
	default:
		return "", nil, errNoLogin
	}
	return l.Auth.Start(server)
}
