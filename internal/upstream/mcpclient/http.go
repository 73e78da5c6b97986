package mcpclient

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"mime"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mark3labs/mcp-go/client/transport"

	"overslash/internal/base/spool"
	"overslash/internal/base/wire"
	"overslash/internal/upstream/spec"
)

const (
	maxRedirects = 5
	// noTimeout turns off a limit that our own contexts set instead.
	noTimeout = 365 * 24 * time.Hour
)

// A call that must not be repeated goes by singleUse.
var keptAlive, singleUse = wire.NewTransport(), wire.NewSingleUseTransport()

// dialers returns the ways to reach a service, the likeliest first.
func dialers(svc spec.Service) []dialer {
	address, _, _ := strings.Cut(svc.URL, "?")
	switch {
	case svc.URL == "":
		return []dialer{dialProcess}
	case svc.Transport == spec.StreamableHTTP:
		return []dialer{dialStreamable}
	case svc.Transport == spec.SSE:
		return []dialer{dialSSE}
	case strings.HasSuffix(strings.TrimRight(address, "/"), "/sse"):
		return []dialer{dialSSE, dialStreamable}
	default:
		return []dialer{dialStreamable, dialSSE}
	}
}

func dialStreamable(s *Session) (transport.Interface, error) {
	t, err := transport.NewStreamableHTTP(s.spec.URL,
		transport.WithHTTPBasicClient(httpClient(s)),
		transport.WithHTTPMaxMessageBytes(maxMessageSize),
		transport.WithHTTPLogger(slog.New(slog.DiscardHandler)),
		transport.WithContinuousListening()) //nolint:staticcheck // servers of the earlier revisions have no other way to say that their tools changed
	if err != nil {
		return nil, err
	}
	return anyProtocolVersion{t}, nil
}

// anyProtocolVersion lets a transport that listens for legacy notifications speak the
// modern revision too, in which it simply does not listen.
type anyProtocolVersion struct{ *transport.StreamableHTTP }

func (anyProtocolVersion) RequiresLegacyProtocol() bool { return false }

func dialSSE(s *Session) (transport.Interface, error) {
	t, err := transport.NewSSE(s.spec.URL,
		transport.WithHTTPClient(httpClient(s)),
		transport.WithMaxMessageBytes(maxMessageSize),
		transport.WithSSELogger(slog.New(slog.DiscardHandler)),
		transport.WithResponseTimeout(noTimeout))
	if err != nil {
		return nil, err
	}
	t.SetConnectionLostHandler(func(err error) { s.end(fmt.Errorf("its event stream ended: %v", err)) }) //nolint:errorlint // no call should match the cause
	return t, nil
}

func httpClient(s *Session) *http.Client {
	c := &roundTripper{header: s.spec.Header()}
	return &http.Client{Transport: c, CheckRedirect: c.checkRedirect}
}

// roundTripper carries one session's HTTP requests. It adds the credentials, and tells each
// sendState how far its request got.
type roundTripper struct {
	header http.Header
	// redirect is where the server redirected the handshake, as many do to add a
	// slash. Calls go straight there, since they never follow a redirect.
	redirect atomic.Pointer[[2]*url.URL]
	// inFlight maps the ID of each request to its *sendState, for the stream that answers it.
	inFlight sync.Map
}

func (c *roundTripper) RoundTrip(r *http.Request) (*http.Response, error) {
	ctx, via := r.Context(), keptAlive
	sent, tracked := sendStateOf(ctx)
	if tracked = tracked && r.Method == http.MethodPost; tracked {
		c.inFlight.Store(sent.id, sent)
		context.AfterFunc(ctx, func() { c.inFlight.Delete(sent.id) })
		if sent.unrepeatable {
			via = singleUse
		}
		ctx = httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{
			GotConn:      func(httptrace.GotConnInfo) { sent.writeStarted.Store(true) },
			WroteRequest: func(httptrace.WroteRequestInfo) { sent.writeDone.Store(true) },
		})
	}
	r = r.Clone(ctx)
	if move := c.redirect.Load(); move != nil && *move[0] == *r.URL {
		r.URL = move[1]
	}
	maps.Copy(r.Header, c.header.Clone())
	response, err := via.RoundTrip(r)
	if err != nil {
		return nil, err
	}
	if tracked {
		sent.status.Store(int32(response.StatusCode)) //nolint:gosec // three digits
	}
	switch media, _, _ := mime.ParseMediaType(response.Header.Get("Content-Type")); {
	case response.StatusCode != http.StatusOK:
	case media == "text/event-stream":
		response.Body = &spoolingStream{Closer: response.Body, lines: wire.NewLines(response.Body, maxMessageSize), waiting: c.waiting}
	case media == "application/json" && tracked:
		response.Body = &spoolingBody{response.Body, sent, spool.New(maxMessageSize)}
	}
	return response, nil
}

func (c *roundTripper) waiting(id json.RawMessage) *sendState {
	sent, _ := c.inFlight.Load(string(id))
	d, _ := sent.(*sendState)
	return d
}

func (c *roundTripper) checkRedirect(next *http.Request, earlier []*http.Request) error {
	first := earlier[0].URL
	switch _, isCall := sendStateOf(next.Context()); {
	case isCall:
		return errors.New("it redirected the call, which is not sent a second time")
	case next.URL.Scheme != first.Scheme || next.URL.Host != first.Host:
		return fmt.Errorf("it redirects to %s://%s, and credentials are not sent on; if that is right, make it the url", next.URL.Scheme, next.URL.Host)
	case len(earlier) > maxRedirects:
		return errors.New("it redirects in a circle")
	}
	c.redirect.Store(&[2]*url.URL{first, next.URL})
	return nil
}
