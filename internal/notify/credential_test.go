package notify_test

import (
	"strings"
	"testing"

	"overslash/internal/base/wire"
)

func TestNoChannelIsSentACredentialButEachIsSentWhatWouldRun(t *testing.T) {
	t.Parallel()
	phone, chat, program := newReceiver(t), newReceiver(t), newReceiver(t)
	r := newRig(t, atOnce+"channels: {phone: "+phone.ntfy()+", chat: {type: slack, url: "+chat.URL+"}, program: "+program.webhook()+"}")
	r.call(r.coder, "run", wire.Encode(struct {
		Command string     `json:"command"`
		Headers [][]string `json:"headers"`
	}{`curl -u a:hunter2 -H X-Api-Key:hunter2 -U "a:$(rm -rf x)"`, [][]string{{"Authorization", "Bearer hunter2"}}}))
	for _, channel := range []*receiver{phone, chat, program} {
		body := channel.next().body
		wantText(t, body, "curl -u a:[redacted]", "$(rm -rf x)")
		wantNoText(t, body, "hunter2")
		if channel != program {
			wantText(t, body, "masks what looks like a credential")
		}
	}
}

func TestClippingANoticeLeavesNoStartOfACredential(t *testing.T) {
	t.Parallel()
	phone := newReceiver(t)
	r := newRig(t, atOnce+"channels: {phone: "+phone.ntfy()+"}")
	r.call(r.coder, "write_file", wire.Encode(map[string]string{"path": "/a", "content": strings.Repeat("x ", 243) + "sk-hunter2hunter2hunter2"}))
	wantNoText(t, phone.next().body, "hunter")
}
