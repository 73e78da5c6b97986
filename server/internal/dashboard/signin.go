package dashboard

import (
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"strings"

	"overslash/approvals"
	"overslash/internal/base/fault"
)

var (
	// localPage matches the only places that a sign-in may redirect to. They are
	// spelled out, since browsers read "//host" and "/\host" as other sites.
	localPage    = regexp.MustCompile(`^/(?:approvals/\w+|sessions(?:/\w+)?|history|agents|services|audit)?(?:\?[\w%&=.+~-]*)?$`)
	approvalPage = regexp.MustCompile(`^/approvals/(\w+)`)
)

// signedIn lets only a signed-in browser through. Any other is sent to sign in,
// and from there back to the page that it was on.
func signedIn(next handler) handler {
	return func(v *visit) error {
		err := v.authenticate()
		if err == nil {
			err = next(v)
		}
		if !errors.Is(err, fault.Unauthenticated) {
			return err
		}
		from := v.r.URL
		if v.r.Method == http.MethodPost {
			if from, err = url.Parse(v.r.Referer()); err != nil {
				from = &url.URL{}
			}
		}
		if back := safeNext(from.RequestURI()); back != "/" {
			return v.redirect("/signin?next=" + url.QueryEscape(back))
		}
		return v.redirect("/signin")
	}
}

func safeNext(next string) string {
	if localPage.MatchString(next) {
		return next
	}
	return "/"
}

func (v *visit) authenticate() error {
	var secret string
	if cookie, err := v.r.Cookie(v.cookieName()); err == nil {
		secret = cookie.Value
	}
	caller, err := v.gate.AuthenticateBrowser(v.ctx(), secret)
	if err == nil {
		v.caller = caller
	}
	return err
}

// cookieName differs between homes, since browsers share cookies between ports.
func (v *visit) cookieName() string { return "overslash_" + v.gate.Fingerprint() }

func (v *visit) setCookie(secret string, maxAge int) {
	http.SetCookie(v.w, &http.Cookie{ //nolint:gosec // Secure would lock out a gateway that is reached over plain HTTP
		Name: v.cookieName(), Value: secret, Path: "/", MaxAge: maxAge,
		HttpOnly: true, SameSite: http.SameSiteLaxMode, Secure: strings.HasPrefix(v.publicURL, "https:"),
	})
}

type signInView struct {
	Next string
	// ApprovalID is set if Next is the page of an approval.
	ApprovalID string
}

func (v *visit) signInPage() error {
	next := safeNext(v.query("next"))
	switch err := v.authenticate(); {
	case err == nil:
		return v.redirect(next)
	case errors.Is(err, fault.Unauthenticated):
		return v.showSignIn(next, nil)
	default:
		return err
	}
}

func (v *visit) showSignIn(next string, failure *problem) error {
	view := signInView{Next: next}
	if match := approvalPage.FindStringSubmatch(next); match != nil {
		view.ApprovalID = match[1]
	}
	return v.show(page{Template: "signin", Title: "Sign in", Data: view, Problem: failure, Source: "/signin?next=" + url.QueryEscape(next)})
}

func (v *visit) signInByKey() error {
	issued, err := v.gate.SignInByKey(v.ctx(), strings.TrimSpace(v.field("key")))
	return v.finishSignIn(issued, err, v.field("next"))
}

func (v *visit) signInByInvitation() error {
	if v.r.Method == http.MethodHead { // something is checking the link, and must not use it up
		return nil
	}
	issued, err := v.gate.SignInByInvitation(v.ctx(), v.r.PathValue("secret"))
	return v.finishSignIn(issued, err, v.query("next"))
}

// finishSignIn sets the cookie and redirects, or shows why the sign-in failed.
func (v *visit) finishSignIn(issued approvals.IssuedConnection, err error, next string) error {
	if next = safeNext(next); err != nil {
		failure := v.explain(err)
		failure.Title = "That did not sign you in"
		return v.showSignIn(next, failure)
	}
	v.setCookie(issued.Key, int(issued.ExpiresAt.Sub(issued.CreatedAt).Seconds()))
	return v.redirect(next)
}

func (v *visit) signOut() error {
	if _, err := v.gate.RevokeConnection(v.ctx(), v.caller, v.caller.ConnectionID); err != nil {
		return err
	}
	v.setCookie("", -1)
	return v.redirect("/signin")
}
