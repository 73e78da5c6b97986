package mirror

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"overslash/internal/base/ids"
	"overslash/internal/base/strictjson"
	"overslash/internal/gate/large"
	"overslash/internal/gate/preview"
	"overslash/internal/gate/record"
	"overslash/internal/gate/views"
	"overslash/permissions"
)

// These keep what another gateway says of an item, beside its arguments, short.
const maxMirroredRisks, maxMirroredDir = 100, 32 << 10

// drafts returns an approval for each item that is well-formed. It reads all their
// arguments, so it comes before the transaction.
func (c *Client) drafts(remote string, items []views.Item) (drafts []record.Approval) {
	for _, item := range items {
		if a, err := draftOf(item, remote); err != nil {
			c.Tasks.Log.Debug().Str("remote", remote).Err(err).Msgf("skipped the item %.40q, which is malformed", callIDOf(item))
		} else {
			drafts = append(drafts, a)
		}
	}
	return drafts
}

func draftOf(i views.Item, remote string) (record.Approval, error) {
	params, err := paramsOf(i)
	if err != nil {
		return record.Approval{}, err
	}
	a := record.Approval{
		Kind: i.Type, Status: record.Pending, Requester: record.Ref{Name: preview.OneLine(strings.TrimSuffix(remote+":"+i.Requester, ":"))},
		Service: remote, Action: preview.OneLine(i.FunctionName), Params: params, Grounds: groundsOf(i, remote), ExpiresAt: i.TimeoutAt,
	}
	if i.Type == record.HumanContact {
		a.Action = record.AskAction
	}
	a.Grounds = large.Summarised(a)
	// An item that is edited there is a new request here.
	digest, err := strictjson.Digest(params)
	a.Digest = ids.Hash(fmt.Sprintf("%s %q %q %q %d", a.Kind, callIDOf(i), a.Action, digest, *cmp.Or(i.Revision, new(0))))
	return a, err
}

func callIDOf(i views.Item) string { return cmp.Or(i.CallID, i.ID) }

// paramsOf returns what an item is stored with, unless it is malformed.
func paramsOf(i views.Item) (json.RawMessage, error) {
	switch err := record.CheckOrigin(i.Origin); {
	case err != nil:
		return nil, err
	case strings.Trim(callIDOf(i), ".") == "" || len(callIDOf(i)) > record.MaxRunID: // it becomes part of a path
		return nil, errors.New("it has no usable call_id")
	case len(i.Dir) > maxMirroredDir:
		return nil, errors.New("its cwd is too long")
	case i.Type == record.HumanContact:
		return record.QuestionParams(record.Question{Question: i.Question, Options: i.Options})
	case i.FunctionName == "":
		return nil, errors.New("it has no function_name")
	}
	return strictjson.Object(i.FunctionArgs)
}

func groundsOf(i views.Item, remote string) record.Grounds {
	g := record.Grounds{
		Risk: permissions.Delete, Why: "it is pending on " + remote, Origin: i.Origin, Dir: i.Dir,
		Presentation: preview.Presentation{Title: preview.OneLine(i.Summary)},
	}
	for _, risk := range []permissions.Risk{permissions.Read, permissions.Write} {
		if record.RiskName(risk) == i.Risk {
			g.Risk = risk
		}
	}
	for _, risk := range i.Risks[:min(len(i.Risks), maxMirroredRisks)] {
		g.Presentation.Risks = append(g.Presentation.Risks, preview.OneLine(risk))
	}
	if i.Type == record.HumanContact {
		g = record.QuestionGrounds(i.Origin)
	}
	g.Mirror = &record.Mirror{Remote: remote, CallID: callIDOf(i), Revision: i.Revision}
	return g
}
