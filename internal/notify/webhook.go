package notify

import (
	"context"
	"net/http"
	"strconv"
	"strings"
	"time"

	webhooks "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"overslash/internal/base/inert"
	"overslash/internal/base/wire"
	"overslash/internal/gate/outbox"
)

const howToGenerate = `To make one: echo "whsec_$(openssl rand -base64 32)"`

var webhookType = Type{Required: []string{"url", "secret"}, Audience: always(Programs), Open: openWebhook}

// webhook posts events, signed per Standard Webhooks.
type webhook struct {
	endpoint
	signer *webhooks.Webhook
}

func openWebhook(s Settings) (Sender, error) {
	to, err := openEndpoint(s, "https://example.com/hook")
	if err != nil {
		return nil, err
	}
	secret := s.Values["secret"]
	if secret == "" {
		return nil, &SettingError{"secret", "the secret is empty. " + howToGenerate}
	}
	// The prefix alone decides. To guess from whether a secret decodes would give
	// two passwords that look alike signing keys of different kinds.
	signer, err := webhooks.NewWebhookRaw([]byte(secret))
	if strings.HasPrefix(secret, "whsec_") {
		signer, err = webhooks.NewWebhook(secret)
	}
	if err != nil {
		return nil, &SettingError{"secret", "what follows whsec_ must be base64. " + howToGenerate}
	}
	return webhook{to, signer}, nil
}

func (w webhook) Send(ctx context.Context, n outbox.Notice) error {
	body := []byte(inert.JSON(wire.Encode(n.Event)))
	now := time.Now() // the receiver compares it with its own clock
	signature, err := w.signer.Sign(n.ID, now, body)
	if err != nil {
		return err
	}
	header := http.Header{"Content-Type": {"application/json"}}
	header.Set(webhooks.HeaderWebhookID, n.ID)
	header.Set(webhooks.HeaderWebhookTimestamp, strconv.FormatInt(now.Unix(), 10))
	header.Set(webhooks.HeaderWebhookSignature, signature)
	return w.post(ctx, header, body)
}
