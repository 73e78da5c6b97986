package dashboard

import (
	"context"
	"errors"
	"net/http"

	"github.com/rs/zerolog"

	"overslash/approvals"
	"overslash/identities"
	"overslash/internal/base/fault"
	"overslash/internal/base/wire"
)

// visit is one request, with what it takes to answer it.
type visit struct {
	gate      *approvals.Gate
	publicURL string
	log       zerolog.Logger

	w http.ResponseWriter
	r *http.Request
	// caller is set once the browser has shown that it is signed in.
	caller identities.Caller
}

// handler answers a visit, or else writes nothing and returns why it cannot.
type handler func(*visit) error

func (v *visit) ctx() context.Context { return v.r.Context() }

// query returns a parameter of the URL, and field one of a posted form.
func (v *visit) query(name string) string { return v.r.URL.Query().Get(name) }
func (v *visit) field(name string) string { return v.r.PostForm.Get(name) }

func (v *visit) readForm() error {
	v.r.Body = http.MaxBytesReader(v.w, v.r.Body, maxForm)
	err := v.r.ParseForm()
	if _, tooLong := errors.AsType[*http.MaxBytesError](err); tooLong {
		return fault.TooLarge.Errorf("the form is too long, so nothing was done")
	} else if err != nil {
		return fault.InvalidArgument.Errorf("the form or the address is malformed")
	}
	return nil
}

func (v *visit) redirect(path string) error {
	http.Redirect(v.w, v.r, path, http.StatusSeeOther)
	return nil
}

// problem is an error, as a page shows it.
type problem struct {
	Status         int
	Title, Message string
	// InForm is set if it is shown beside the field that caused it, and not at the top.
	InForm bool
}

var problemTitles = map[int]string{
	http.StatusBadRequest:            "That did not work",
	http.StatusUnauthorized:          "Not signed in",
	http.StatusForbidden:             "That is not allowed",
	http.StatusNotFound:              "Nothing here",
	http.StatusConflict:              "This was decided a moment ago",
	http.StatusRequestEntityTooLarge: "That is too long",
	http.StatusTooManyRequests:       "Too much at once",
	http.StatusServiceUnavailable:    "Something went wrong",
	http.StatusGatewayTimeout:        "That may or may not have worked",
}

// explain puts err into words. An internal error goes to the log instead, under
// the route's pattern: the path itself may hold a secret.
func (v *visit) explain(err error) *problem {
	status := wire.HTTPStatus(err)
	wire.SetRetryAfter(v.w.Header(), err)
	p := &problem{Status: status, Title: problemTitles[status], Message: err.Error()}
	if !errors.Is(err, fault.CodeOf(err)) {
		p.Message = "The gateway could not answer, and its log says why. If you were deciding a request, look at it again to see where it stands."
		if v.ctx().Err() == nil {
			v.log.Error().Err(err).Str("route", v.r.Pattern).Msg("cannot serve a page")
		}
	}
	return p
}

// fail answers with a page that says only what went wrong.
func (v *visit) fail(err error) {
	p := v.explain(err)
	if v.show(page{Template: "problem", Title: p.Title, Problem: p}) != nil {
		http.Error(v.w, p.Message, p.Status)
	}
}
