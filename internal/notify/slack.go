package notify

import (
	"context"
	"net/http"
	"strings"

	"overslash/internal/base/wire"
	"overslash/internal/gate/outbox"
)

var slackType = Type{Required: []string{"url"}, Audience: always(Shared), Open: openSlack}

// slack posts to an incoming webhook.
type slack struct{ endpoint }

func openSlack(s Settings) (Sender, error) {
	to, err := openEndpoint(s, "https://hooks.slack.com/services/…")
	return slack{to}, err
}

type slackMessage struct {
	// Text is for push notifications, which show no blocks.
	Text        string       `json:"text"`
	Blocks      []slackBlock `json:"blocks"`
	Markdown    bool         `json:"mrkdwn"`
	UnfurlLinks bool         `json:"unfurl_links"`
	UnfurlMedia bool         `json:"unfurl_media"`
}

type slackBlock struct {
	Type string    `json:"type"`
	Text slackText `json:"text"`
}

type slackText struct {
	Type string `json:"type"`
	Text string `json:"text"`
	// Emoji is valid only on plain_text, and Verbatim only on mrkdwn.
	Emoji    *bool `json:"emoji,omitzero"`
	Verbatim bool  `json:"verbatim,omitzero"`
}

// Send gives each part a block of its own. A block may hold 3,000 characters, which
// the longest part stays within even if every character of it is escaped.
func (s slack) Send(ctx context.Context, n outbox.Notice) error {
	m := compose(n, maxValue)
	blocks := []slackBlock{plainBlock(m.Title), plainBlock(quotePrefix + m.Summary)}
	for _, warning := range m.Warnings {
		blocks = append(blocks, plainBlock("Warning: "+warning))
	}
	for _, d := range m.Details {
		blocks = append(blocks, plainBlock(quoteDetail(d)))
	}
	blocks = append(blocks, plainBlock(m.Footer))
	if len(m.Links) > 0 {
		blocks = append(blocks, linkBlock(m.Links))
	}
	body := wire.Encode(slackMessage{Text: escapeMarkup(m.Title), Blocks: blocks})
	return s.post(ctx, http.Header{"Content-Type": {"application/json"}}, body)
}

// plainBlock holds text in which Slack finds no mention, link or emoji.
func plainBlock(text string) slackBlock {
	return slackBlock{"section", slackText{Type: "plain_text", Text: escapeMarkup(text), Emoji: new(false)}}
}

// linkBlock uses links and not buttons, whose clicks Slack wants an app to answer.
func linkBlock(links []link) slackBlock {
	var texts []string
	for _, l := range links {
		texts = append(texts, "*<"+escapeMarkup(l.URL)+"|"+l.Label+">*")
	}
	return slackBlock{"section", slackText{Type: "mrkdwn", Text: strings.Join(texts, "  ·  "), Verbatim: true}}
}
