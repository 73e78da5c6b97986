// Package dashboard is the gate as web pages, for people.
//
// It decides nothing: each page and form is an operation of the gate, called as
// whoever is signed in. Pages are rendered here and work without scripts;
// static/app.js only keeps them fresh, and guards against accidental clicks.
package dashboard

import (
	"embed"
	"io/fs"
	"net/http"
	"net/url"

	"github.com/rs/zerolog"

	"overslash/approvals"
	"overslash/internal/base/fault"
)

const (
	// maxForm fits the longest answer or a few long edits, with every byte escaped.
	maxForm = 1 << 20

	contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)

//go:embed templates static
var files embed.FS

// Options are what the dashboard is made from.
type Options struct {
	Gate *approvals.Gate
	// PublicURL returns the config's public_url, which may be empty.
	PublicURL func() string
	Log       zerolog.Logger
}

// New returns the handler for every path that is not MCP's or the API's.
func New(opts Options) http.Handler {
	mux := http.NewServeMux()
	route := func(pattern string, answer handler) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			v := &visit{gate: opts.Gate, publicURL: opts.PublicURL(), log: opts.Log, w: w, r: r}
			v.serve(answer)
		})
	}
	route("/", (*visit).notFound)
	route("GET /static/{file}", (*visit).static)
	route("GET /signin", (*visit).signInPage)
	route("POST /signin", (*visit).signInByKey)
	route("GET /signin/{secret}", (*visit).signInByInvitation)
	route("GET /links/{token}", (*visit).linkPage)
	route("POST /links/{token}", (*visit).useLink)
	route("GET /links/done", (*visit).linkReceipt)
	route("GET /changes", (*visit).changes)

	route("POST /signout", signedIn((*visit).signOut))
	route("GET /{$}", signedIn((*visit).inbox))
	route("GET /approvals/{id}", signedIn((*visit).review))
	route("POST /approvals/{id}/resolve", signedIn(onApproval((*visit).resolve)))
	route("POST /approvals/{id}/remember", signedIn((*visit).rememberOwn))
	route("POST /approvals/{id}/call", signedIn(onApproval((*visit).run)))
	route("POST /approvals/{id}/cancel", signedIn(onApproval((*visit).cancel)))
	route("GET /sessions", signedIn((*visit).sessions))
	route("GET /sessions/{id}", signedIn((*visit).session))
	route("GET /history", signedIn((*visit).history))
	route("GET /agents", signedIn((*visit).agents))
	route("POST /agents/flags", signedIn(onAgents((*visit).setAgent)))
	route("POST /rules/{id}/revoke", signedIn(onAgents((*visit).revokeRule)))
	route("POST /connections/{id}/flags", signedIn(onAgents((*visit).setConnection)))
	route("POST /connections/{id}/revoke", signedIn(onAgents((*visit).revokeConnection)))
	route("GET /suggestions", signedIn((*visit).suggestions))
	route("POST /suggestions/apply", signedIn((*visit).applySuggestions))
	route("POST /suggestions/unused/{id}/revoke", signedIn((*visit).revokeUnused))
	route("GET /services", signedIn((*visit).services))
	route("GET /audit", signedIn((*visit).audit))
	route("GET /audit.csv", signedIn((*visit).auditCSV))
	return mux
}

// serve sets the security headers and checks the request, for every route.
func (v *visit) serve(answer handler) {
	header := v.w.Header()
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("X-Frame-Options", "DENY")
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
	header.Set("Cache-Control", "no-store")

	err := v.checkOrigin()
	if err == nil {
		err = v.readForm()
	}
	if err == nil {
		err = answer(v)
	}
	if err != nil {
		v.fail(err)
	}
}

// checkOrigin refuses a form that another site has a browser send. It is set up
// for each request because public_url can change while we run.
func (v *visit) checkOrigin() error {
	var protection http.CrossOriginProtection
	if public, err := url.Parse(v.publicURL); err == nil && public.Host != "" {
		if err := protection.AddTrustedOrigin(public.Scheme + "://" + public.Host); err != nil {
			return err
		}
	}
	if protection.Check(v.r) != nil {
		return fault.NotInYourChain.Errorf("this form was sent from another site, so nothing was done")
	}
	return nil
}

func (v *visit) static() error {
	name := "static/" + v.r.PathValue("file")
	if info, err := fs.Stat(files, name); err != nil || info.IsDir() {
		return v.notFound()
	}
	http.ServeFileFS(v.w, v.r, files, name)
	return nil
}

func (v *visit) notFound() error { return fault.NotFound.Errorf("there is no page at this address") }
