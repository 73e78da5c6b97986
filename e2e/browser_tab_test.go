package e2e

import (
	"context"
	"os"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"overslash/internal/testkit"
)

// tab is a tab of headless Chromium. Its test fails if a page logs an error, which
// is also how the browser reports a breach of the content policy.
type tab struct {
	t   *testing.T
	ctx context.Context
}

// onPurpose matches what a page logs when a test stops the gateway, or is refused. A
// request that is sent as the gateway stops gets an empty response.
var onPurpose = regexp.MustCompile(`net::ERR_(CONNECTION|EMPTY_RESPONSE)|status of (400|409)`)

// polling is how often a wait for an element looks. The default keeps a core busy.
var polling = chromedp.RetryInterval(40 * time.Millisecond)

// chromium is the process that all tests share, once the first has started it.
var chromium = struct {
	ctx  context.Context
	stop func()
}{stop: func() {}}

func startChromium(t *testing.T) {
	t.Helper()
	// With no profile named, chromedp makes a new one, and removes it once the browser has gone.
	allocator, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()),
		chromedp.ExecPath(testkit.Program(t, "chromium")), chromedp.Headless, chromedp.DisableGPU, chromedp.NoFirstRun, chromedp.WindowSize(1280, 900),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-background-networking", true),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-sync", true),
		chromedp.Flag("disable-software-rasterizer", true), chromedp.Flag("animation-duration-scale", "0"),
		// Each window would otherwise render pages of its own, for a toolbar that nobody sees.
		chromedp.Flag("disable-features", "InitialWebUI,WebUIReloadButton,WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI,SpareRendererForSitePerProcess"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, _ := chromedp.NewContext(allocator) // it ends with the allocator
	if _, err := chromedp.Run(ctx, chromedp.Evaluate[bool]("true")); err != nil {
		stop()
		t.Fatalf("starting Chromium: %v", err)
	}
	chromium.ctx, chromium.stop = ctx, stop
}

// newBrowser returns a tab with no cookies. Its test must not be parallel: they share one
// profile, and a page ignores a click that comes just after it has gained the focus.
func newBrowser(t *testing.T) tab {
	t.Helper()
	if chromium.ctx == nil {
		startChromium(t)
	}
	testkit.Must(chromedp.Call(chromium.ctx, network.ClearBrowserCookies, cdp.Empty{}))(t)
	return tab{t, chromium.ctx}.newTab(chromedp.WithNewWindow(false)) // a window is slow to open
}

// newWindow returns another tab in view, with the same cookies.
func (b tab) newWindow() tab { return b.newTab(chromedp.WithNewWindow(true)) }

// newProfile returns another tab in view, with cookies of its own.
func (b tab) newProfile() tab { return b.newTab(chromedp.WithNewBrowserContext()) }

func (b tab) newTab(option chromedp.ContextOption) tab {
	b.t.Helper()
	ctx, stop := chromedp.NewContext(b.ctx, option)
	messages, done := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(done)
		for m, err := range messages {
			if err != nil {
				return
			}
			// The end of a test stops its nodes while its pages are still open.
			expected := onPurpose.MatchString(m.Text) || b.t.Context().Err() != nil && strings.HasPrefix(m.Text, "Failed to load resource")
			if (m.Type == chromedp.ConsoleError || m.Type == chromedp.ConsoleException) && !expected {
				b.t.Errorf("the page logged: %s", m.Text)
			}
		}
	}()
	b.t.Cleanup(func() { stop(); <-done })
	return tab{b.t, ctx}
}

func ask[T any](b tab, what string, action chromedp.Action[T]) T {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, testkit.Patience)
	defer cancel()
	answer, err := chromedp.Run(ctx, action)
	if err != nil {
		b.t.Fatalf("%s: %v", what, err)
	}
	return answer
}

func (b tab) visit(url string) {
	b.t.Helper()
	// Otherwise the first click would bring the tab forward, and be taken for a slip.
	testkit.Must(chromedp.Call(b.ctx, page.BringToFront, cdp.Empty{}))(b.t)
	ask(b, "visiting "+url, chromedp.Navigate(url))
}

// signIn follows the link that "overslash open" gives.
func (b tab) signIn(g *gateway) {
	b.t.Helper()
	b.visit(query[struct{ URL string }](g, "open", "--no-browser").URL)
	b.await("#inbox")
}

// signInAs gives the sign-in page a user's key.
func (b tab) signInAs(user issued, url string) {
	b.t.Helper()
	b.visit(url)
	b.write("input[name=key]", user.Key+"\r")
	b.await("body[data-signed-in]")
}

// await waits until an element is in view, and returns its text.
func (b tab) await(selector string) string {
	b.t.Helper()
	return ask(b, "waiting for "+selector, func(ctx context.Context, target *chromedp.Target) (string, error) {
		for {
			text, err := chromedp.Text(chromedp.CSS(selector), chromedp.NodeVisible, polling)(ctx, target)
			// The page may replace the element between its being found and its being read.
			if err == nil || !strings.Contains(err.Error(), "No node with given id") {
				return text, err
			}
		}
	})
}

// shows waits for an element, which must hold the given text.
func (b tab) shows(selector, text string) {
	b.t.Helper()
	if got := b.await(selector); !strings.Contains(got, text) {
		b.t.Fatalf("%s reads %q, want %q in it", selector, got, text)
	}
}

// click waits until the page has stopped guarding against slips, and then clicks.
func (b tab) click(selector string) {
	b.t.Helper()
	ask(b, "clicking "+selector, chromedp.Click(chromedp.CSS("html:not([data-cooldown]) "+selector), polling))
}

func (b tab) write(selector, text string) {
	b.t.Helper()
	ask(b, "typing into "+selector, chromedp.SendKeys(chromedp.CSS(selector), text))
}

// pressEnter presses Enter on an element, afresh or as a key that is held down.
func (b tab) pressEnter(selector string, held bool) {
	b.t.Helper()
	ask(b, "focusing "+selector, chromedp.Focus(chromedp.CSS(selector)))
	testkit.Must(chromedp.Call(b.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{
		Type: "keyDown", Key: "Enter", Text: "\r", AutoRepeat: &held,
	}))(b.t)
}

// holds fails the test unless a JavaScript expression is true.
func (b tab) holds(expression string) {
	b.t.Helper()
	equal(b.t, expression, ask(b, expression, chromedp.Evaluate[bool](expression)), true)
}
