package rest

import (
	"errors"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"overslash/approvals"
	"overslash/internal/base/fault"
	"overslash/internal/base/wire"
	"overslash/internal/client/routes"
)

// refusal is an error as huma writes and documents it.
type refusal struct {
	routes.Refusal
	httpStatus int
	header     http.Header
}

func (r *refusal) Error() string           { return r.Message }
func (r *refusal) GetStatus() int          { return r.httpStatus }
func (r *refusal) GetHeaders() http.Header { return r.header }

func refusalOf(err error) *refusal {
	v, header := approvals.Refusal(err), http.Header{}
	wire.SetRetryAfter(header, err)
	return &refusal{routes.Refusal{Status: string(v.Status), Code: v.Code, Message: v.Message}, wire.HTTPStatus(err), header}
}

// Refuse answers a request with an error.
func Refuse(w http.ResponseWriter, err error) {
	wire.SetRetryAfter(w.Header(), err)
	wire.WriteJSON(w, wire.HTTPStatus(err), append(wire.Encode(refusalOf(err)), '\n'))
}

// This variable is huma's one way to shape the errors that it makes itself.
func init() {
	huma.NewError = func(status int, message string, details ...error) huma.StatusError {
		var causes []string
		for _, err := range details {
			if detail, ok := errors.AsType[*huma.ErrorDetail](err); ok {
				causes = append(causes, strings.TrimPrefix(detail.Location+": "+detail.Message, "body: "))
			}
		}
		if len(causes) > 0 {
			message = strings.Join(causes, "; ")
		}
		if status >= http.StatusInternalServerError {
			return refusalOf(fault.Unavailable.Errorf("%s", message))
		}
		return refusalOf(fault.InvalidArgument.Errorf("%s", message))
	}
}
