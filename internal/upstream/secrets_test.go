package upstream_test

import (
	"slices"
	"testing"

	"overslash/internal/testkit"
)

func TestAnOpenAPIDocumentsSecretsAreRedactedAtAnyDepth(t *testing.T) {
	t.Parallel()
	r, _ := openAPIRig(t, newRestAPI(t, nil), `
openapi: 3.0.3
paths:
  /accounts:
    post:
      operationId: act
      parameters: [{name: otp, in: query, schema: {nullable: true, allOf: [{$ref: "#/components/schemas/Secret"}]}}]
      requestBody:
        content: {application/json: {schema: {type: object, properties: {users: {type: array, items: {$ref: "#/components/schemas/User"}}}}}}
components:
  schemas:
    Secret: {type: string, format: password}
    User: {type: object, properties: {name: {type: string}, pin: {$ref: "#/components/schemas/Secret"}, seed: {writeOnly: true}}}
`, "")
	action := testkit.Must(r.files().Action(t.Context(), "act"))(t)
	if got := action.Presentation.Redact; !slices.Equal(got, []string{"/users/pin", "/users/seed", "otp"}) {
		t.Errorf("it redacts %q", got)
	}
}
