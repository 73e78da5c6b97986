package rest_test

import (
	"net/http"
	"testing"

	"overslash/internal/testkit"
)

func TestAnEmptyInboxIsAnEmptyList(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	g.allowed("/notes/a")
	testkit.WantParts(t, g.want(http.StatusOK, "user", "GET /function_calls?status=pending", ""), "[]")
	g.held("/notes/b")
	testkit.WantParts(t, g.want(http.StatusOK, "user", "GET /human_contacts?status=pending", ""), "[]")
	testkit.WantParts(t, g.want(http.StatusOK, "stranger", "GET /function_calls?status=pending", ""), "[]")
}

func TestAFunctionCallTakesOneDecisionAndADenialNeedsAReason(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	id := g.held("/notes/a")
	testkit.WantParts(t, g.want(http.StatusOK, "user", "GET /function_calls?status=pending", ""),
		`"call_id":"`+id, `"type":"function_call"`, `"status":"pending"`, `"function_name":"files__write_file"`, `"function_args":{"path":"/notes/a"}`)
	respond := "POST /function_calls/" + id + "/respond"
	for _, bad := range []string{`{"decision":"deny"}`, `{"decision":"deny","reason":" "}`, `{"decision":"respond"}`, `{}`} {
		g.want(http.StatusBadRequest, "user", respond, bad)
	}
	g.want(http.StatusBadRequest, "user", "POST /human_contacts/"+id+"/respond", `{"response":"yes"}`)
	testkit.WantParts(t, g.want(http.StatusOK, "user", respond, `{"decision":"deny","reason":"no"}`), `"status":"denied"`)
	g.want(http.StatusConflict, "user", respond, `{"decision":"approve"}`)
}

func TestAQuestionTakesOneAnswerThatIsNotEmpty(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	id := g.asked("Which?")
	testkit.WantParts(t, g.want(http.StatusOK, "user", "GET /human_contacts?status=pending", ""), `"call_id":"`+id, `"type":"human_contact"`, `"question":"Which?"`)
	respond := "POST /human_contacts/" + id + "/respond"
	g.want(http.StatusBadRequest, "user", respond, `{"response":""}`)
	g.want(http.StatusBadRequest, "user", "POST /function_calls/"+id+"/respond", `{"decision":"approve"}`)
	g.want(http.StatusOK, "user", respond, `{"response":"blue"}`)
	g.want(http.StatusConflict, "user", respond, `{"response":"red"}`)
	testkit.WantParts(t, g.want(http.StatusOK, "requester", "POST /v1/actions/call", `{"approval_id":"`+id+`"}`), `"status":"answered"`, `"response":"blue"`)
}

func TestARunIDPutsACallInItsSession(t *testing.T) {
	t.Parallel()
	g := newGateway(t)
	g.want(http.StatusAccepted, "requester", "POST /v1/actions/call", `{"service":"files","action":"deploy","run_id":"a/b","parent_run_id":"a","tool_use_id":"u"}`)
	testkit.WantParts(t, g.want(http.StatusOK, "user", "GET /v1/sessions/a%2Fb", ""), `"parent_run_id":"a"`, `"status":"waiting_input"`, `"tool_use_id":"u"`)
	g.want(http.StatusBadRequest, "user", "GET /v1/sessions?status=stuck", "")
}
