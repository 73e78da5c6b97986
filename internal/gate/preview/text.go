package preview

import (
	"encoding/json"
	"slices"

	"overslash/internal/base/credential"
	"overslash/internal/base/inert"
	"overslash/internal/base/strictjson"
	"overslash/permissions"
)

const (
	// MaxLogged is the longest text in one field of an event.
	MaxLogged = 4 << 10
	// maxLoggedKeys is the most text that an event has for all of a call's permission keys.
	maxLoggedKeys = 64 << 10
)

// OneLine returns s as one short line, with no control characters.
func OneLine(s string) string { return inert.Line(inert.Clip(s, maxSummary)) }

// PlainText returns a string as it is, and any other value as JSON.
func PlainText(value json.RawMessage) string {
	if text, isString := strictjson.Unquote(value); isString {
		return text
	}
	return string(value)
}

// Scrub makes text fit for the log: short, and without the credentials that can
// be told by their shape.
func Scrub(text string) string {
	return inert.Clip(credential.Mask(inert.Clip(text, 2*MaxLogged)), MaxLogged)
}

// KeyTexts returns permission keys as they are written.
func KeyTexts(keys []permissions.Key) []string {
	texts := make([]string, len(keys))
	for i, key := range keys {
		texts[i] = key.String()
	}
	return texts
}

// LoggedKeys lists every key. Where they are too long together, the longest are cut.
func LoggedKeys(keys []permissions.Key) []string {
	texts := KeyTexts(keys)
	share := fairShare(texts, maxLoggedKeys)
	for i, text := range texts {
		texts[i] = inert.Clip(Scrub(inert.Clip(text, 2*share)), share)
	}
	return texts
}

// fairShare returns the length to cut texts to, for them to fit a budget together.
func fairShare(texts []string, budget int) int {
	lengths := make([]int, len(texts))
	for i, text := range texts {
		lengths[i] = len(text)
	}
	slices.Sort(lengths)
	left := budget
	for i, length := range lengths {
		if share := left / (len(lengths) - i); length > share {
			return share
		}
		left -= length
	}
	return budget
}
