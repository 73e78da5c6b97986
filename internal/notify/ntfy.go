package notify

import (
	"context"
	"mime"
	"net/http"
	"strings"

	"golang.org/x/net/http/httpguts"

	"overslash/internal/base/wire"
	"overslash/internal/gate/outbox"
)

// ntfySize leaves a margin below 4,096 bytes, from which ntfy makes a message an attachment.
const ntfySize = 3800

var ntfyType = Type{Required: []string{"url"}, Optional: []string{"token"}, Audience: always(Shared), Open: openNtfy}

// ntfy publishes to a topic.
type ntfy struct {
	endpoint
	token string
}

func openNtfy(s Settings) (Sender, error) {
	const example = "https://ntfy.example.com/approvals"
	to, err := openEndpoint(s, example)
	token := s.Values["token"]
	switch {
	case err != nil:
		return nil, err
	case strings.Trim(to.url.Path, "/") == "":
		return nil, &SettingError{"url", "end the URL with the topic, as in " + example}
	case token != "" && to.url.User != nil:
		return nil, &SettingError{"token", "give a token, or a user and password in the url, not both"}
	case !httpguts.ValidHeaderFieldValue(token):
		return nil, &SettingError{"token", "a token cannot hold a line break or other control character"}
	}
	return ntfy{to, token}, nil
}

type ntfyAction struct {
	Action string `json:"action"`
	Label  string `json:"label"`
	URL    string `json:"url"`
}

func (t ntfy) Send(ctx context.Context, n outbox.Notice) error {
	m := composeWithin(n, ntfySize)
	header := http.Header{"Content-Type": {"text/plain; charset=utf-8"}}
	header.Set("Title", mime.BEncoding.Encode("utf-8", headerText(m.Title)))
	if t.token != "" {
		header.Set("Authorization", "Bearer "+t.token)
	}
	if n.Approval.Risk == "high" {
		header.Set("Priority", "high")
	}
	if len(m.Links) > 0 {
		var actions []ntfyAction
		for _, l := range m.Links {
			actions = append(actions, ntfyAction{"view", l.Label, l.URL})
		}
		header.Set("Actions", string(wire.Encode(actions)))
		header.Set("Click", m.Links[0].URL)
	}
	return t.post(ctx, header, []byte(m.body()))
}
