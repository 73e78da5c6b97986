package permissions_test

import (
	"cmp"
	"os"
	"path"
	"strings"
	"testing"

	"overslash/internal/app/config"
	"overslash/permissions"
)

func TestEachExampleDoesWhatItSays(t *testing.T) {
	var tested []string
	eachCase(t, "decisions/examples.yaml", func(t *testing.T, c struct {
		Action string
		Calls  map[string][]string
	},
	) {
		t.Helper()
		file := path.Base(t.Name())
		tested = append(tested, file)
		example := must(config.Parse(file, must(os.ReadFile("../examples/"+file)), config.Environment{}))
		same(t, "warnings", example.Warnings, nil)
		service, name, _ := strings.Cut(c.Action, ":")
		action := example.Services[service].Actions[name]

		r := decisionCase{Chain: []level{{Allow: []string{service + ":*:*"}}, {}}, Keys: []string{c.Action + ":x"}, Risk: action.Risk}.request()
		r.Service, r.Policies, r.Ceiling = service, example.Gate.Policies, permissions.Ceiling(example.Gate.Groups, "default", "alice", service)
		for want, calls := range c.Calls {
			for _, args := range calls {
				r.Facts = permissions.Facts{Action: name, Params: []byte(args), Verb: cmp.Or(action.Verb, action.Risk.Verb()), Labels: action.Labels}
				d := permissions.Decide(r)
				same(t, args, strings.TrimSpace(string(d.Effect)+" "+cmp.Or(d.Policy, &permissions.Policy{}).Name), want)
			}
		}
	})
	same(t, "the number of examples tested", len(tested), len(must(os.ReadDir("../examples"))))
}
