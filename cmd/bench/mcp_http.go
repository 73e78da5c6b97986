package main

import (
	"bytes"
	"context"
	"errors"
	"net/http"
	"strings"
)

// streamable is a session of Streamable HTTP.
type streamable struct {
	*conn
	session string
	// asked is set while a request's response is unread.
	asked bool
	// unread holds the messages of the last response.
	unread [][]byte
}

// mcp opens a session on a connection of its own.
func (h *harness) mcp(ctx context.Context, address, key, tool string) (*client, error) {
	c, err := h.dial(ctx, address, key)
	if err != nil {
		return nil, err
	}
	c.headers += "Accept: application/json, text/event-stream\r\nMcp-Protocol-Version: " + protocol + "\r\n"
	return connect(&streamable{conn: c}, tool)
}

func (s *streamable) send(message []byte) error {
	if s.asked { // a notification, whose response has nothing in it
		if err := s.readMessages(); err != nil {
			return err
		}
	}
	s.asked = true
	return s.write(http.MethodPost, "/mcp", message)
}

func (s *streamable) receive() ([]byte, error) {
	if s.asked {
		if err := s.readMessages(); err != nil {
			return nil, err
		}
	}
	if len(s.unread) == 0 {
		return nil, errors.New("the response ended without a result")
	}
	message := s.unread[0]
	s.unread = s.unread[1:]
	return message, nil
}

func (s *streamable) readMessages() error {
	header, body, err := s.read()
	if err != nil {
		return err
	}
	if session := header.Get("Mcp-Session-Id"); s.session == "" && session != "" {
		s.session = session
		s.headers += "Mcp-Session-Id: " + session + "\r\n"
	}
	s.asked, s.unread = false, nil
	if !strings.HasPrefix(header.Get("Content-Type"), "text/event-stream") {
		s.unread = append(s.unread, body)
		return nil
	}
	for line := range bytes.Lines(body) {
		if data, ok := bytes.CutPrefix(line, []byte("data:")); ok && len(bytes.TrimSpace(data)) > 0 {
			s.unread = append(s.unread, data)
		}
	}
	return nil
}
