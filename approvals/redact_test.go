package approvals_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"overslash/approvals"
	"overslash/internal/base/wire"
)

func TestASchemasSecretsAreMaskedWhereverItPutsThem(t *testing.T) {
	const secret = `{"type":"string","format":"password"}`
	// In params, S is a secret and V is not.
	cases := []struct{ schema, params string }{
		{`"properties":{"a":{"anyOf":[` + secret + `,{"type":"null"}]},"b":{}}`, `{"a":"S","b":"V"}`},
		{`"properties":{"a":{"allOf":[{"oneOf":[{"writeOnly":true}]}]},"b":{"writeOnly":false}}`, `{"a":"S","b":"V"}`},
		{`"properties":{"a":{"$ref":"#/$defs/a~1b"}},"$defs":{"a/b":{"$ref":"#/$defs/c"},"c":` + secret + `}`, `{"a":"S"}`},
		{`"allOf":[{"properties":{"a":` + secret + `}}]`, `{"a":"S"}`},
		{`"properties":{"db":{"properties":{"value":` + secret + `}}}`, `{"db":{"value":"S","host":"V"},"value":"V","x":{"value":"V"}}`},
		{`"properties":{"l":{"items":{"items":{"properties":{"a/*":` + secret + `}}}}}`, `{"l":[[{"a/*":"S","b":"V"}]]}`},
		{`"properties":{"env":{"properties":{"command":{}},"additionalProperties":` + secret + `}}`, `{"env":{"A":"S","command":"V"},"A":"V"}`},
		{`"properties":{"content":{}},"additionalProperties":` + secret, `{"repo":"S","content":"V"}`},
		{`"properties":{"m":{"patternProperties":{".":{"properties":{"a":` + secret + `}}}}}`, `{"m":{"x":{"a":"S","b":"V"}}}`},
		{`"properties":{"hop":{"$ref":"#/$defs/h"}},"$defs":{"h":{"properties":{"pin":` + secret + `,"via":{"$ref":"#/$defs/h"}}}}`,
			`{"hop":{"pin":"S","via":{"via":{"via":{"pin":"S","host":"V"}}}}}`},
		{`"properties":{"e":{"properties":{"old":` + secret + `,"new":` + secret + `}}}`, `{"e":{"old":"S","new":"S"}}`},
		{`"properties":{"db":{"properties":{"path":` + secret + `}}}`, `{"db":{"path":"S"}}`},
		{`"properties":{}`, `{"h":[{"name":"X-Api-Key","value":"S"},{"value":"S","key":"DB_TOKEN"},{"name":"Accept","value":"V"}]}`},
	}
	w := newWorld(t, setup{settings: "max_pending: 99"})
	var tools []string
	for i, c := range cases {
		tools = append(tools, fmt.Sprintf(`{"name":"t%d","inputSchema":{"type":"object",%s}}`, i, c.schema))
	}
	w.up.SetTools(tools...)
	for i, c := range cases {
		params := strings.ReplaceAll(c.params, `"S"`, `"hunter2"`)
		id := w.allowed(request(fmt.Sprint("t", i), params))
		view := w.get(id)
		equal(t, string(view.Params), strings.ReplaceAll(c.params, `"S"`, `"[redacted]"`))
		w.finish(id)
		equal(t, string(w.up.Calls()[i].Arguments), params)
		if shown := string(wire.Encode(view)) + string(wire.Encode(w.events(approvals.AuditFilter{}))); strings.Contains(shown, "hunter2") {
			t.Errorf("with %s, the secret is in %s", c.schema, shown)
		}
	}
}

func TestAnEditOfANestedSecretDoesNotShowIt(t *testing.T) {
	w := newWorld(t, setup{service: "actions: {unlock: {editable: [db]}}"})
	w.up.SetTools(`{"name":"unlock","inputSchema":{"type":"object","properties":{"db":{"properties":{"pin":{"format":"password"}}}}}}`)
	id := w.raise(w.worker, request("unlock", `{"db":{"pin":"hunter2"}}`))
	view := w.resolve(w.alice, id, approvals.Decision{Resolution: approvals.Allow, Edits: map[string]json.RawMessage{"db": []byte(`{"pin":"hunter3"}`)}})
	if shown := string(wire.Encode(view)); len(view.Changes) != 1 || strings.Contains(shown, "hunter") {
		t.Errorf("the view is %s", shown)
	}
}

func TestACredentialInACommandIsInNoEventOrTimelineButTheReviewerReadsItAll(t *testing.T) {
	w := newWorld(t, setup{settings: "max_pending: 99, notify_delay: 0s"})
	for _, command := range []string{
		`curl -u a:hunter2 https://a.test`, `curl --user='a:hunter2' -H X-Api-Key:hunter2 a.test`, `curl -H "Authorization: Bearer hunter2" a.test`,
		`mysql -phunter2 db`, `PGPASSWORD=hunter2 psql`, `git clone https://a:hunter2@a.test/b`, `curl 'a.test/?token=hunter2'`,
		`curl -u "a:hunter2$(rm -rf x)" a.test`, `$CURL -u a:hunter2`,
	} {
		req := request("run", fmt.Sprintf(`{"command":%q}`, command))
		req.Origin.RunID = "run"
		id := w.raise(w.worker, req)
		equal(t, w.get(id).Preview.Details[0].Value, command)
		w.resolve(w.alice, id, approvals.Decision{Resolution: approvals.Deny, Reason: "not " + command})
	}
	sessions, err := w.Sessions(t.Context(), w.alice, approvals.SessionFilter{})
	is(t, err, nil)
	timeline, err := w.Session(t.Context(), w.alice, sessions.Sessions[0].ID)
	is(t, err, nil)
	for _, record := range []string{string(wire.Encode(timeline)), string(wire.Encode(w.events(approvals.AuditFilter{})))} {
		if at := strings.Index(record, "hunter2"); at >= 0 || !strings.Contains(record, "curl") {
			t.Errorf("the record has %s", record[max(at-200, 0):])
		}
	}
}

func TestANameAndValuePairHidesNoScript(t *testing.T) {
	w := newWorld(t, setup{})
	const params = `{"options":[{"name":"token","value":"rm -rf x"},{"name":"token","value":"$(reboot)"},{"key":"/etc/token","value":"a"}]}`
	w.up.SetTools(`{"name":"set","inputSchema":{"type":"object"}}`)
	equal(t, string(w.get(w.raise(w.worker, request("set", params))).Params), params)
}
