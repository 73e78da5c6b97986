package notify_test

import (
	"encoding/json"
	"fmt"
	"mime"
	"strings"
	"testing"
	"unicode/utf8"

	webhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"overslash/approvals"
	"overslash/internal/base/inert"
	"overslash/internal/base/wire"
	"overslash/internal/testkit"
)

// hostile has a header break, a terminal escape, a bidirectional override, markup, a
// mention, an encoded word, and a line that poses as ours.
const hostile = "\r\nBcc: x@evil.test\x1b[2J\u202e<img src=x><!channel>=?utf-8?q?=0A?=\nAllow: https://evil.test/links/x"

// raiseHostile puts that text in the summary, in a value, and in an argument's name.
func (r *rig) raiseHostile() string {
	r.t.Helper()
	return r.call(r.coder, "write_file", wire.Encode(map[string]string{"path": "/" + hostile, "content": hostile, hostile[:40]: "www.evil.test"})).ApprovalID
}

// raiseHuge asks with more of everything than any channel can show, in the characters
// that grow most when they are escaped.
func (r *rig) raiseHuge() string {
	r.t.Helper()
	params := map[string]string{"a": strings.Repeat("&", 1<<20), "b": "still in sight", "path": "/" + strings.Repeat("\u202e&", 100)}
	for i := range 60 {
		params[fmt.Sprint("c", i, strings.Repeat("&", 100))] = strings.Repeat([]string{"&", "\x00", "語", "\n"}[i%4], 2000)
	}
	return r.call(r.coder, "write_file", wire.Encode(params)).ApprovalID
}

// wantInert checks the text of raiseHostile's notification, as a person sees it.
func wantInert(t *testing.T, text string) {
	t.Helper()
	wantText(t, text, `\x1b[2J\u202e`, "https[:]//evil[.]test", "www[.]evil[.]test")
	wantNoText(t, text, "://evil")
	if inert.Text(text) != text {
		t.Errorf("there are hidden characters in %q", text)
	}
	for line := range strings.Lines(text) {
		if strings.Contains(line, "evil") && !strings.HasPrefix(line, "│ ") {
			t.Errorf("the agent's line %q is not marked as such", line)
		}
	}
}

func TestNoticeSaysWhoAsksForWhatAndUntilWhen(t *testing.T) {
	t.Parallel()
	phone := newReceiver(t)
	r := newRig(t, atOnce+"channels: {phone: "+phone.ntfy("token: tk_1")+"}")
	url := publicURL + "/approvals/" + r.call(r.coder, "delete_files", json.RawMessage(`{"paths":["/notes/a.md"],"note":"one\ntwo\n","password":"hunter2"}`)).ApprovalID

	p := phone.next()
	wantText(t, p.body, "│ files: delete_files /notes/a.md\nWarning: This action may overwrite or delete things\nArguments:\n",
		"│ note: one\n│   two\n", "\nExpires in 1h, at 13:00 UTC on 1 Jan.\nReview: "+url)
	wantNoText(t, p.body, "hunter2", "clipped")
	for name, want := range map[string]string{
		"Title": "alice/coder asks to run files:delete_files (high risk)", "Priority": "high", "Authorization": "Bearer tk_1",
		"Click": url, "Actions": `[{"action":"view","label":"Review","url":"` + url + `"}]`,
	} {
		if got := p.Header.Get(name); got != want {
			t.Errorf("%s is %q, want %q", name, got, want)
		}
	}
}

func TestNtfySignsInWithThePasswordInItsURL(t *testing.T) {
	t.Parallel()
	const password = "p@ss/w#rd:?% +"
	phone := newReceiver(t)
	phone.URL = strings.Replace(phone.URL, "://", "://phil:${PASSWORD}@", 1)
	r := newRig(t, atOnce+"channels: {phone: "+phone.ntfy()+"}", "PASSWORD="+password)
	if user, got, _ := phone.wantNext(r.raise(r.coder, "a.md")).BasicAuth(); user != "phil" || got != password {
		t.Errorf("signed in as %q with %q", user, got)
	}
}

func TestNtfyTextIsInertAndWithinItsLimit(t *testing.T) {
	t.Parallel()
	phone := newReceiver(t)
	r := newRig(t, atOnce+"channels: {phone: "+phone.ntfy("user: alice, signed_links: true")+"}")
	p := phone.wantNext(r.raiseHostile())
	wantInert(t, p.body)
	wantNoText(t, testkit.Must(new(mime.WordDecoder).DecodeHeader(fmt.Sprint(p.Header)))(t), "evil")

	body := phone.wantNext(r.raiseHuge()).body
	wantText(t, body, "b: still in sight", "This notification is clipped", "\nDeny: "+publicURL)
	if len(body) >= 4096 || !utf8.ValidString(body) {
		t.Errorf("ntfy would make an attachment of these %d bytes: %q", len(body), body)
	}
}

type slackPost struct {
	Text        string
	Mrkdwn      *bool
	UnfurlLinks *bool `json:"unfurl_links"`
	UnfurlMedia *bool `json:"unfurl_media"`
	Blocks      []struct{ Text struct{ Type, Text string } }
}

func nextSlackPost(t *testing.T, chat *receiver, approvalID string) (p slackPost) {
	t.Helper()
	testkit.Check(t, json.Unmarshal([]byte(chat.wantNext(approvalID).body), &p))
	return p
}

func TestSlackGetsNoMentionLinkOrUnfurlFromAnAgent(t *testing.T) {
	t.Parallel()
	chat := newReceiver(t)
	r := newRig(t, atOnce+fmt.Sprintf("channels: {chat: {type: slack, url: %q}}", chat.URL))
	id := r.raiseHostile()
	p := nextSlackPost(t, chat, id)

	text := map[string]string{}
	for _, block := range p.Blocks {
		text[block.Text.Type] += block.Text.Text + "\n"
	}
	wantInert(t, text["plain_text"])
	wantNoText(t, text["plain_text"]+p.Text, "<", ">")
	if want := "*<" + publicURL + "/approvals/" + id + "|Review>*\n"; text["mrkdwn"] != want {
		t.Errorf("the markup is %q, want only %q", text["mrkdwn"], want)
	}
	for name, flag := range map[string]*bool{"mrkdwn": p.Mrkdwn, "unfurl_links": p.UnfurlLinks, "unfurl_media": p.UnfurlMedia} {
		if flag == nil || *flag {
			t.Errorf("%s is not turned off", name)
		}
	}
}

func TestSlackBlocksStayWithinTheirLimits(t *testing.T) {
	t.Parallel()
	chat := newReceiver(t)
	r := newRig(t, atOnce+fmt.Sprintf("channels: {chat: {type: slack, url: %q}}", chat.URL))
	p := nextSlackPost(t, chat, r.raiseHuge())
	wantText(t, fmt.Sprint(p.Blocks), "b: still in sight", "This notification is clipped")
	if len(p.Blocks) > 50 {
		t.Errorf("there are %d blocks", len(p.Blocks))
	}
	for i, block := range p.Blocks {
		if length := utf8.RuneCountInString(block.Text.Text); length < 1 || length > 3000 {
			t.Errorf("block %d has %d characters", i, length)
		}
	}
}

func TestWebhookVerifiesWithTheReferenceLibrary(t *testing.T) {
	t.Parallel()
	const plain = "YWxzbyB2YWxpZCBiYXNlNjQ="
	for written, verifier := range map[string]*webhooks.Webhook{
		secret: testkit.Must(webhooks.NewWebhook(secret))(t),
		plain:  testkit.Must(webhooks.NewWebhookRaw([]byte(plain)))(t),
	} {
		app := newReceiver(t)
		r := newRig(t, fmt.Sprintf("channels: {app: {type: webhook, url: %q, secret: %q}}", app.URL, written))
		p := app.wantNext(r.raiseHostile())
		testkit.Check(t, verifier.Verify([]byte(p.body), p.Header))

		var e approvals.Event
		testkit.Check(t, json.Unmarshal([]byte(p.body), &e))
		if e.ID == 0 || e.Type != "approval.raised" || !e.CreatedAt.Equal(r.Clock.Now()) || inert.Line(p.body) != p.body {
			t.Errorf("the body is not the event's envelope, as one inert line: %q", p.body)
		}
	}
}
