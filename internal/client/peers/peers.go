// Package peers speaks to the other gateways whose requests are mirrored here.
package peers

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"overslash/approvals"
	"overslash/internal/base/background"
	"overslash/internal/base/fault"
	"overslash/internal/base/inert"
	"overslash/internal/base/wire"
	"overslash/internal/client/routes"
)

const (
	maxResponse    = 64 << 20
	respondTimeout = 30 * time.Second
	// A person is waiting, so a decision is tried only a few times, soon after each other.
	attempts     = 3
	firstBackoff = 250 * time.Millisecond
)

var (
	client      = wire.OneShotClient()
	collections = map[approvals.Kind]string{approvals.FunctionCall: routes.FunctionCalls.Path, approvals.HumanContact: routes.HumanContacts.Path}
)

// Remote is another gateway whose pending requests are mirrored here.
type Remote struct {
	approvals.Remote
	URL, Key string
	// Problem, if set, is why this process cannot reach it.
	Problem error
}

// Remotes returns the remotes of the config in force. It implements approvals.Remotes.
type Remotes func() []Remote

// Remotes implements approvals.Remotes.
func (rs Remotes) Remotes() (reachable []approvals.Remote) {
	for _, r := range rs() {
		if r.Problem == nil {
			reachable = append(reachable, r.Remote)
		}
	}
	return reachable
}

func (rs Remotes) named(name string) (Remote, error) {
	all := rs()
	at := slices.IndexFunc(all, func(r Remote) bool { return r.Name == name })
	switch {
	case at < 0:
		return Remote{}, fault.Unavailable.Errorf("the remote %s is no longer in the config", name)
	case all[at].Problem != nil:
		return Remote{}, fault.Unavailable.Errorf("%w", all[at].Problem)
	}
	return all[at], nil
}

// Fetch implements approvals.Remotes. An item that is missing counts as resolved, so
// any failure fails the whole fetch.
func (rs Remotes) Fetch(ctx context.Context, name string) ([]approvals.Item, error) {
	remote, err := rs.named(name)
	if err != nil {
		return nil, err
	}
	var all []approvals.Item
	for _, kind := range []approvals.Kind{approvals.FunctionCall, approvals.HumanContact} {
		status, body, err := send(ctx, remote, http.MethodGet, collections[kind]+"?status=pending", nil)
		if err != nil {
			return nil, err
		}
		if status != http.StatusOK {
			return nil, fault.Unavailable.Errorf("%s answered %d: %s", name, status, errorText(remote, body))
		}
		var items []json.RawMessage
		if err := wire.Decode(body, &items); err != nil {
			return nil, fault.Unavailable.Errorf("%s did not answer with a list of requests: %w", name, err)
		}
		for _, text := range items {
			var item approvals.Item
			if wire.Decode(text, &item) != nil { // one bad item must not hide the rest
				continue
			}
			if item.Type = kind; item.Status == "" || item.Status == string(approvals.Pending) {
				all = append(all, item)
			}
		}
	}
	return all, nil
}

// Respond implements approvals.Remotes. Sending a decision twice is safe: the
// remote takes only the first.
func (rs Remotes) Respond(ctx context.Context, to approvals.Mirror, kind approvals.Kind, d approvals.Decision) (pending bool, err error) {
	remote, err := rs.named(to.Remote)
	if err != nil {
		return false, err
	}
	body := wire.Encode(routes.Ruling{Decision: routes.Approve, Reason: d.Reason, Revision: to.Revision})
	switch d.Resolution {
	case approvals.Respond:
		body = wire.Encode(routes.Reply{Response: d.Response})
	case approvals.Deny:
		body = wire.Encode(routes.Ruling{Decision: routes.Deny, Reason: d.Reason})
	default:
	}
	ctx, cancel := context.WithTimeout(ctx, respondTimeout)
	defer cancel()
	for attempt, backoff := 1, firstBackoff; ; attempt, backoff = attempt+1, 2*backoff {
		pending, err := respond(ctx, remote, collections[kind]+"/"+url.PathEscape(to.CallID)+"/respond", body)
		if !errors.Is(err, fault.Unavailable) || attempt == attempts || !background.Sleep(ctx, backoff) {
			return pending, err
		}
	}
}

func respond(ctx context.Context, remote Remote, path string, body json.RawMessage) (pending bool, err error) {
	switch status, answer, err := send(ctx, remote, http.MethodPost, path, body); {
	case err != nil:
		return false, err
	case status < http.StatusMultipleChoices:
		return wire.ObjectOf(answer).Text("status") == string(approvals.Pending), nil
	case status == http.StatusConflict:
		return false, fault.AlreadyResolved.Errorf("%s had its decision already: %s", remote.Name, errorText(remote, answer))
	case status == http.StatusNotFound:
		return false, fault.NotFound.Errorf("%s no longer has this request", remote.Name)
	case status >= http.StatusInternalServerError, status == http.StatusTooManyRequests:
		return false, fault.Unavailable.Errorf("%s answered %d, so the request is still pending. Try again", remote.Name, status)
	default:
		return false, fault.InvalidArgument.Errorf("%s refused the decision (%d): %s", remote.Name, status, errorText(remote, answer))
	}
}

func send(ctx context.Context, remote Remote, method, path string, body []byte) (status int, answer []byte, err error) {
	request, err := http.NewRequestWithContext(ctx, method, strings.TrimRight(remote.URL, "/")+path, bytes.NewReader(body))
	if err != nil {
		return 0, nil, err
	}
	request.Header.Set("Authorization", "Bearer "+remote.Key)
	request.Header.Set("Content-Type", "application/json")
	response, err := client.Do(request)
	if err == nil {
		defer response.Body.Close()
		status = response.StatusCode
		answer, err = io.ReadAll(io.LimitReader(response.Body, maxResponse))
	}
	if err != nil {
		return 0, nil, fault.Unavailable.Errorf("cannot reach %s: %w", remote.Name, cmp.Or(errors.Unwrap(err), err))
	}
	return status, answer, nil
}

// errorText returns a remote's error message, made safe to show.
func errorText(remote Remote, body []byte) string {
	text := cmp.Or(wire.ObjectOf(body).Text("message"), string(body))
	return inert.Line(inert.Clip(strings.ReplaceAll(text, remote.Key, "[redacted]"), 300))
}
