package notify

import (
	"fmt"
	"regexp"
	"strings"

	"overslash/internal/base/credential"
	"overslash/internal/base/duration"
	"overslash/internal/base/inert"
	"overslash/internal/gate/outbox"
	"overslash/internal/gate/preview"
	"overslash/internal/gate/views"
)

// The bounds of a message, in bytes of escaped text and in counts. The review
// page has the rest.
const (
	maxName    = 60
	maxChain   = 160
	maxSummary = 400
	maxWarning = 300
	maxValue   = 500

	maxWarnings = 4
	maxDetails  = 10
	maxLines    = 12
)

// quotePrefix starts each line that an agent wrote, so that none can pass for ours.
const quotePrefix = "│ "

// message is a notification in words. Its text has no hidden characters, no credentials
// and no live URLs, and only a detail's value has line breaks. Each channel must still
// escape its own markup.
type message struct {
	Title string
	// Question is set if it wants an answer rather than a decision.
	Question bool
	Summary  string
	Warnings []string
	Details  []preview.Detail
	// Footer gives the time left, and says if anything was clipped.
	Footer string
	// Links are our own: the review page first, then any signed links.
	Links []link
}

type link struct{ Label, URL string }

// compose writes the message for a notification, with at most valueLimit bytes of each detail. Each has
// its own allowance, so that a long one cannot push another out of sight.
func compose(n outbox.Notice, valueLimit int) message {
	var c clipper
	a := n.Approval
	m := message{
		Title:   fmt.Sprintf("%s asks to run %s (%s risk)", c.line(a.Requester, maxChain), c.line(a.Service+":"+a.Action, maxName), a.Risk),
		Summary: c.line(a.Preview.Summary, maxSummary),
		Footer:  fmt.Sprintf("Expires in %s, at %s.", duration.Format(a.ExpiresAt.Sub(n.At)), a.ExpiresAt.UTC().Format("15:04 MST on 2 Jan")),
	}
	details, verb, caution, cliHint := a.Preview.Details, "Review", "request before you allow it", "To review it, run: overslash show "+a.ID
	if m.Question = a.Question != nil; m.Question {
		m.Title = c.line(a.Requester, maxChain) + " has a question"
		details, verb, caution, cliHint = questionDetails(a), "Answer", "question before you answer it", "To answer it, run: overslash answer "+a.ID+" TEXT"
	}
	for _, warning := range first(&c, a.Preview.Risks, maxWarnings) {
		m.Warnings = append(m.Warnings, c.line(warning, maxWarning))
	}
	for _, d := range first(&c, details, maxDetails) {
		m.Details = append(m.Details, preview.Detail{Name: c.line(d.Name, maxName), Value: c.text(d.Value, valueLimit)})
	}
	switch {
	case c.clipped:
		m.Footer = "This notification is clipped: read the whole " + caution + ". " + m.Footer
	case c.masked:
		m.Footer = "This notification masks what looks like a credential: read the whole " + caution + ". " + m.Footer
	}
	if a.URL == "" && a.ID != "" {
		m.Footer += " " + cliHint
	}
	for _, l := range []link{{verb, a.URL}, {"Allow", n.AllowURL}, {"Deny", n.DenyURL}} {
		if l.URL != "" {
			m.Links = append(m.Links, l)
		}
	}
	return m
}

// questionDetails repeats the question only if its summary is not the whole of it.
func questionDetails(a views.View) (details []preview.Detail) {
	if a.Question.Question != a.Preview.Summary {
		details = append(details, preview.Detail{Name: "in full", Value: a.Question.Question})
	}
	for i, option := range a.Question.Options {
		details = append(details, preview.Detail{Name: fmt.Sprint("option ", i+1), Value: option})
	}
	return details
}

// subject is the line that a mail client lists.
func (m message) subject() string {
	if m.Question {
		return "Question: " + m.Summary
	}
	return "Approval needed: " + m.Summary
}

// body returns all but the title, as plain text.
func (m message) body() string {
	lines := []string{quotePrefix + m.Summary}
	for _, warning := range m.Warnings {
		lines = append(lines, "Warning: "+warning)
	}
	if len(m.Details) > 0 && !m.Question {
		lines = append(lines, "Arguments:")
	}
	for _, d := range m.Details {
		lines = append(lines, quoteDetail(d))
	}
	lines = append(lines, m.Footer)
	for _, l := range m.Links {
		lines = append(lines, l.Label+": "+l.URL)
	}
	return strings.Join(lines, "\n")
}

func quoteDetail(d preview.Detail) string {
	return quotePrefix + d.Name + ": " + strings.ReplaceAll(d.Value, "\n", "\n"+quotePrefix+"  ")
}

// composeWithin shortens the details until the body is at most size bytes, or
// nothing is left of them.
func composeWithin(n outbox.Notice, size int) message {
	for limit := maxValue; ; limit /= 2 {
		if m := compose(n, limit); len(m.body()) <= size || limit == 0 {
			return m
		}
	}
}

// clipper makes text inert, short and free of credentials, and remembers whether any was lost.
type clipper struct{ clipped, masked bool }

// maskMargin is read past a limit, so that a credential which crosses it is still recognised.
const maskMargin = 4 << 10

// head returns the start of s, with its credentials masked.
func (c *clipper) head(s string, limit int) string {
	s = c.clip(s, limit+maskMargin)
	masked := credential.Mask(s)
	c.masked = c.masked || masked != s
	return c.clip(masked, limit)
}

// line clips before it escapes as well as after, since a value may be megabytes long.
func (c *clipper) line(s string, limit int) string {
	return c.clip(defang(inert.Line(c.head(s, limit))), limit)
}

func (c *clipper) text(s string, limit int) string {
	lines := strings.Split(strings.TrimSuffix(c.head(s, limit), "\n"), "\n")
	if len(lines) > maxLines {
		lines = append(first(c, lines, maxLines), "…")
	}
	return c.clip(defang(inert.Text(strings.Join(lines, "\n"))), limit)
}

func (c *clipper) clip(s string, limit int) string {
	c.clipped = c.clipped || len(s) > limit
	return inert.Clip(s, limit)
}

func first[T any](c *clipper, items []T, count int) []T {
	c.clipped = c.clipped || len(items) > count
	return items[:min(len(items), count)]
}

var (
	linkStart   = regexp.MustCompile(`(?i)(://|\bwww\.)[^\s/]*`)
	linkBreaker = strings.NewReplacer("://", "[:]//", ".", "[.]")
)

// defang writes URLs as https[:]//example[.]com. Mail and chat apps make a link of
// any that they find in plain text, and an agent's would sit beside ours.
func defang(s string) string { return linkStart.ReplaceAllStringFunc(s, linkBreaker.Replace) }

// escapeMarkup is for Slack and for desktops, which know these entities and no others.
var escapeMarkup = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace

// headerText breaks up what a reader of headers would decode as an RFC 2047 word,
// which could spell any character at all.
func headerText(s string) string { return strings.ReplaceAll(s, "=?", "= ?") }
