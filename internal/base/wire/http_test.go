package wire_test

import (
	"cmp"
	"context"
	"crypto/tls"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/net/http2"

	"overslash/internal/base/wire"
)

// resettingServer reads each request whole, counts it, and breaks off: on HTTP/2 with PROTOCOL_ERROR.
func resettingServer(t *testing.T, arrived func()) *httptest.Server {
	t.Helper()
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		arrived()
		panic(http.ErrAbortHandler)
	}))
	server.TLS = &tls.Config{NextProtos: []string{"h2", "http/1.1"}}
	server.Config.TLSNextProto = map[string]func(*http.Server, *tls.Conn, http.Handler){"h2": func(_ *http.Server, conn *tls.Conn, _ http.Handler) {
		_, _ = io.CopyN(io.Discard, conn, int64(len(http2.ClientPreface)))
		framer := http2.NewFramer(conn, conn)
		for err := framer.WriteSettings(); err == nil; {
			var frame http2.Frame
			frame, err = framer.ReadFrame()
			if data, ok := frame.(*http2.DataFrame); ok && data.StreamEnded() {
				arrived()
				err = framer.WriteRSTStream(data.StreamID, http2.ErrCodeProtocol)
			}
		}
	}}
	server.StartTLS()
	t.Cleanup(server.Close)
	return server
}

func TestARequestWhoseStreamIsResetIsNotSentAgain(t *testing.T) {
	for name, transport := range map[string]*http.Transport{
		"to an upstream": wire.NewSingleUseTransport(),
		"to a gateway":   wire.OneShotClient().Transport.(*http.Transport),
	} {
		ctx, giveUp := context.WithCancel(t.Context())
		var arrivals atomic.Int32
		server := resettingServer(t, func() {
			if arrivals.Add(1) > 1 {
				giveUp()
			}
		})
		transport.TLSClientConfig = cmp.Or(transport.TLSClientConfig, new(tls.Config))
		transport.TLSClientConfig.RootCAs = server.Client().Transport.(*http.Transport).TLSClientConfig.RootCAs
		request, err := http.NewRequestWithContext(ctx, http.MethodPost, server.URL, strings.NewReader("{}"))
		if err != nil {
			t.Fatal(err)
		}
		if response, err := transport.RoundTrip(request); err == nil {
			_ = response.Body.Close()
			t.Errorf("a request %s got an answer", name)
		}
		if giveUp(); arrivals.Load() != 1 {
			t.Errorf("a request %s arrived %d times", name, arrivals.Load())
		}
		transport.CloseIdleConnections()
	}
}
