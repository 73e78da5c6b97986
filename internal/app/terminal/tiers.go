package terminal

import (
	"context"
	"fmt"
	"io"
	"strconv"

	"overslash/approvals"
	"overslash/internal/base/inert"
	"overslash/internal/client/wording"
)

// ShowTiers writes the tiers at which an approval can be remembered. An arrow marks the default.
func ShowTiers(w io.Writer, v approvals.View) {
	if len(v.SuggestedTiers) == 0 {
		fmt.Fprintln(w, "\n  This cannot be remembered.")
		return
	}
	fmt.Fprintf(w, "\n  Remembering would let %s run, %s:\n", wording.Grantees(v), wording.UntilRevoked)
	for i, tier := range v.SuggestedTiers {
		arrow, mark := " ", ""
		if v.IsDefaultTier(i) {
			arrow = ">"
		}
		if tier.Recommended {
			mark = "(recommended) "
		}
		fmt.Fprintf(w, "  %s %d  %s%s\n", arrow, i+1, mark, inert.Line(tier.Description))
		for _, key := range tier.Keys {
			fmt.Fprintf(w, "         %s\n", inert.Line(key.String()))
		}
	}
	if v.Recommended() == nil {
		fmt.Fprintf(w, "  %s\n", wording.NoneRecommended)
	}
}

// chooseTier returns no decision if the person backs out.
func (r Reviewer) chooseTier(ctx context.Context, v approvals.View) (approvals.Decision, error) {
	ShowTiers(r.Keyboard.Out, v)
	if len(v.SuggestedTiers) == 0 {
		r.menu(v)
		return approvals.Decision{}, nil
	}
	if v.DefaultTier != nil {
		r.say("Press its number, Enter for %d, or any other key to go back.", *v.DefaultTier+1)
	} else {
		r.say("Press its number, or any other key to go back.")
	}
	press, err := r.Keyboard.nextPress(ctx, nil)
	n, _ := strconv.Atoi(press)
	if press == enter && v.DefaultTier != nil {
		n = *v.DefaultTier + 1
	}
	if err != nil || n < 1 || n > len(v.SuggestedTiers) {
		r.menu(v)
		return approvals.Decision{}, err
	}
	return approvals.Decision{Resolution: approvals.AllowRemember, RememberKeys: v.KeysOfTier(n - 1)}, nil
}
