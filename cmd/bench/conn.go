package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"time"

	"overslash/approvals"
	"overslash/internal/client/routes"
)

// conn is one HTTP/1.1 connection, for one goroutine. It spares each request the
// hand-overs between goroutines that http.Client makes.
type conn struct {
	socket net.Conn
	reader *bufio.Reader
	// headers are sent with each request.
	headers string
	request []byte
	body    bytes.Buffer
}

// dial opens a connection that ends with the scenario. The key may be empty.
func (h *harness) dial(ctx context.Context, address, key string) (*conn, error) {
	socket, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	h.atEnd(func() { _ = socket.Close() })
	c := &conn{socket: socket, reader: bufio.NewReader(socket), headers: "Host: " + address + "\r\nContent-Type: application/json\r\n"}
	if key != "" {
		c.headers += "Authorization: Bearer " + key + "\r\n"
	}
	return c, socket.SetDeadline(time.Now().Add(5 * timeout))
}

func (c *conn) write(method, path string, body []byte) error {
	c.request = fmt.Appendf(c.request[:0], "%s %s HTTP/1.1\r\n%sContent-Length: %d\r\n\r\n%s", method, path, c.headers, len(body), body)
	_, err := c.socket.Write(c.request)
	return err
}

// read returns a response that is a success. Its body is valid until the next read.
func (c *conn) read() (http.Header, []byte, error) {
	response, err := http.ReadResponse(c.reader, nil)
	if err != nil {
		return nil, nil, err
	}
	defer response.Body.Close()
	c.body.Reset()
	if _, err := c.body.ReadFrom(response.Body); err != nil {
		return nil, nil, err
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		return nil, nil, fmt.Errorf("%s: %.300s", response.Status, c.body.Bytes())
	}
	return response.Header, c.body.Bytes(), nil
}

// signIn opens a connection for the REST API. It uses it at once, since a node closes
// one that stays silent.
func (n node) signIn(ctx context.Context, key string) (*conn, error) {
	c, err := n.harness.dial(ctx, n.address, key)
	if err == nil {
		_, err = rest[struct{}](c, http.MethodGet, "/v1/me", nil)
	}
	return c, err
}

// rest makes a request of the REST API.
func rest[Reply any](c *conn, method, path string, body []byte) (reply Reply, err error) {
	if err := c.write(method, path, body); err != nil {
		return reply, err
	}
	_, text, err := c.read()
	if err != nil {
		return reply, fmt.Errorf("%s %s: %w", method, path, err)
	}
	err = json.Unmarshal(text, &reply)
	return reply, err
}

func (c *conn) addAgent(name, parent string) (issued, error) {
	return rest[issued](c, http.MethodPost, "/v1/identities", encode(routes.NewIdentity{Name: name, Parent: parent}))
}

func (c *conn) addRule(agent, key string) error {
	_, err := rest[struct{}](c, http.MethodPost, "/v1/rules", encode(approvals.NewRule{Identity: agent, Key: key}))
	return err
}

func (c *conn) approve(h held) error {
	decided, err := rest[verdict](c, http.MethodPost, "/v1/approvals/"+h.id+"/resolve", []byte(`{"resolution":"allow"}`))
	if err == nil && decided.Status != "allowed" {
		err = fmt.Errorf("want %s allowed, got %q", h.id, decided.Status)
	}
	return err
}
